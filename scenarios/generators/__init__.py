"""The built-in scenarios, which are made from a few parameters and a seed.

`generator.py` has the interface. To add a built-in, put a module here that registers a `Generator`.
"""
