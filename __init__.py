"""A simulator of one-to-many bargaining between a mobile operator (MNO) and Wi-Fi access point owners (APOs).

Start with `negotiate`, in which agents bargain by messages, or `solve`, which computes the equilibrium directly.

`__init__.pyi` lists the public names. Each loads on first use, so a script that only solves never waits for Mesa.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
