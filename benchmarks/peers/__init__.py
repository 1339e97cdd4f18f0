"""Trundle beside PathSim, bdsim, python-control, Jaxonomy and SciPy, on the same equations at about the same error."""
