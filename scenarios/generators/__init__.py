"""The built-in scenarios, which are made from a few parameters and a seed."""
