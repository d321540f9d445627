"""Further tabs. Each module here has a `TITLE` and a Solara component `Panel(scenario, apply)`.

`scenario` is the page's current `Scenario`, and `apply(changed)` starts a new negotiation on another.
"""

import importlib
import pkgutil
from collections.abc import Callable
from typing import Any


def find_panels() -> dict[str, Callable[..., Any]]:
    modules = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    return {module.TITLE: module.Panel for module in modules if hasattr(module, "Panel")}
