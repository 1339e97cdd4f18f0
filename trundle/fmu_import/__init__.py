"""An FMU as a block."""
