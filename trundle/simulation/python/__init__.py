"""The Python engine: the same model under SciPy's integrators. It needs no compiler."""
