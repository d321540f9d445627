"""What the runs of a study amount to: means, paired differences and rankings, with confidence intervals."""
