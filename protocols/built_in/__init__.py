"""The built-in protocols: a family to a file."""
