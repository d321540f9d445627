"""Batch studies: protocols run on many markets, with every result kept in one file.

`runner.batch` is the way in, and `results.Results` the way out. Between them, `planning/` turns a study into numbered
runs, `workers/` does the runs, `store/` keeps their rows, `statistics/` averages those, and `report/` shows them.
"""
