"""Searches over orders and coalitions."""
