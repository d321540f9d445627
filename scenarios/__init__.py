"""The `Scenario`, which is a market and its settings, and the ways to make one.

Start at `loading.py`. It takes a document, the keys and values of a scenario file, from `files/` or `generators/`.
`maps/` makes such a document from a city's map.
"""
