"""A market over the periods of a day."""
