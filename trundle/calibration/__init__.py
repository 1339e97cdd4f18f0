"""Fitting a model to logs."""
