"""Scenario files: reading, checking and saving them."""
