"""Each protocol's mathematics: the payoffs when every talk ends at the Nash split."""
