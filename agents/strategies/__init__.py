"""The built-in strategies, a family to a file. `STRATEGIES` imports every module here, so no list is kept."""
