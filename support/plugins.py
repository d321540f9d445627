"""Loading a user's own Python file, which adds to the registries as it runs."""

import runpy
from collections.abc import Iterable

from .errors import user_code
from .files import PathLike


def load_plugins(paths: Iterable[PathLike]) -> None:
    for path in paths:
        with user_code(f"the plug-in {path}"):
            runpy.run_path(str(path))
