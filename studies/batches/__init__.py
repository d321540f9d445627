"""Batch studies: their files, workers, store and report."""
