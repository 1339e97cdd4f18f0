"""The native engine: a model's kernels compiled to C, and run by the C runtime."""
