"""What a place in the bargaining order is worth, and which order is best."""
