"""What groups are worth, which partition of the APOs is best, and whether it would last."""
