"""What is learnt from runs: comparisons of variants."""
