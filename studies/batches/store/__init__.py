"""The store: the one SQLite file in which a batch keeps its study and its results."""
