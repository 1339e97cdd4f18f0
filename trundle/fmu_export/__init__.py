"""A model as an FMU, around the native engine's own C runtime."""
