"""One-to-many bargaining between a mobile operator and Wi-Fi owners.

The names in `__all__` are the public API; docs/api.md describes them. They load on first use, so that a
script that only solves never waits for Mesa.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "agents.book": ("Book", "Terms"),
    "agents.messages": ("Message",),
    "agents.strategy": ("STRATEGIES", "Move", "Strategy", "Talk"),
    "economics.allocation": ("efficient_allocation",),
    "economics.costs": ("COSTS", "Cost"),
    "economics.nash": ("nash_split",),
    "economics.splits": ("SPLITS",),
    "model": ("BargainingModel", "negotiate"),
    "protocols.graph": ("with_graph",),
    "protocols.outcome": ("Outcome",),
    "protocols.planning": ("plan_stage",),
    "protocols.protocol": ("PROTOCOLS", "Protocol"),
    "protocols.replay": ("replay",),
    "protocols.solver": ("solve",),
    "scenarios.loading": ("load",),
    "scenarios.orders": ("ORDER_RULES", "LiveOrder"),
    "scenarios.saving": ("save",),
    "scenarios.scenario": ("Scenario",),
    "studies.compare": ("compare",),
    "support.errors": ("InputError", "InputWarning", "StrategyError"),
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'bargainsim' has no attribute {name!r}")
    return getattr(import_module(f"bargainsim.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
