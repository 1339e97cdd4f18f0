"""Systems of FMUs, in the SSP standard."""
