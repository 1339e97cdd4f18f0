"""What is learnt from runs: comparisons of variants, maps of them, and the curves of tires."""
