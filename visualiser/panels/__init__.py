"""The tabs that study the scenario, and do not follow the rounds of its negotiation.

To add one, put a module here that has a `TITLE` and a Solara component `Panel(scenario, apply)`. `scenario` is the
page's present `Scenario`, and `apply(changed)` starts a new negotiation on another.
"""

import importlib
import pkgutil
from collections.abc import Callable

import solara


def find_panels() -> dict[str, Callable[..., solara.Element]]:
    """The `Panel` of each module in this folder that has one, by title."""
    modules = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    return {module.TITLE: module.Panel for module in modules if hasattr(module, "Panel")}
