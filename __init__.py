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
    "economics.optimum": ("efficient_allocation",),
    "economics.costs": ("COSTS", "Cost"),
    "economics.games": ("least_core", "nucleolus", "shapley_value"),
    "economics.group_games": ("Breakaway",),
    "economics.nash": ("nash_split",),
    "economics.splits": ("SPLITS", "game_split"),
    "model": ("BargainingModel", "negotiate"),
    "plots.lab": ("draw_grouping_effect", "draw_place_values"),
    "plots.maps": ("draw_map",),
    "protocols.graph": ("graph_of", "with_graph"),
    "protocols.graph_files": ("read_graph", "write_graph"),
    "protocols.outcome": ("Outcome",),
    "protocols.planning": ("plan_stage",),
    "protocols.protocol": ("PROTOCOLS", "Protocol"),
    "protocols.replay": ("replay",),
    "protocols.solver": ("solve",),
    "scenarios.formation": ("Formation",),
    "scenarios.loading": ("load",),
    "scenarios.maps.city": ("import_map",),
    "scenarios.maps.coordinates": ("MapColumns",),
    "scenarios.orders": ("ORDER_RULES", "LiveOrder"),
    "scenarios.saving": ("save",),
    "scenarios.scenario": ("Scenario",),
    "studies.batches.results": ("Results",),
    "studies.batches.runner": ("batch",),
    "studies.bluffs": ("best_bluffs",),
    "studies.city.day": ("negotiate_day",),
    "studies.city.geojson": ("write_geojson",),
    "studies.city.profile": ("read_profile",),
    "studies.compare": ("compare",),
    "studies.conformance": ("check_conformance",),
    "studies.lab.effects": ("grouping_effect",),
    "studies.lab.goals": ("GOALS",),
    "studies.lab.measures": ("MEASURES",),
    "studies.lab.order_search": ("best_order",),
    "studies.lab.partition_search": ("best_partition",),
    "studies.lab.places": ("place_values",),
    "studies.lab.stability": ("stability",),
    "studies.paper": ("check_claims", "reproduce_paper"),
    "support.errors": ("InputError", "InputWarning", "StrategyError"),
    "support.plugins": ("load_plugins",),
    "visualiser.components": ("NetworkFigure", "PayoffsFigure", "TalkFigure"),
    "visualiser.server": ("page", "view"),
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'bargainsim' has no attribute {name!r}")
    return getattr(import_module(f"bargainsim.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
