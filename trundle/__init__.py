"""Block-diagram simulation of wheeled robots: written in Python, run as C."""

import lazy_loader as _lazy_loader

# The names are listed in the stub, and imported when first used, so that `trundle --help` loads no NumPy or CasADi.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
