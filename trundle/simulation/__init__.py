"""Runs a model: the native engine with its C runtime, the Python engine, and what they give back."""
