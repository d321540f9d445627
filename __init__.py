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
    "economics.offloading.efficient": ("efficient_allocation",),
    "economics.offloading.costs": ("COSTS", "Cost"),
    "economics.cooperative.games": ("least_core", "nucleolus", "shapley_value"),
    "economics.cooperative.group_games": ("Breakaway",),
    "economics.equilibria.nash": ("nash_split",),
    "economics.cooperative.splits": ("SPLITS", "game_split"),
    "model": ("BargainingModel", "negotiate"),
    "plots.lab": ("draw_grouping_effect", "draw_place_values"),
    "plots.maps": ("draw_map",),
    "protocols.graph.conversion": ("graph_of", "with_graph"),
    "protocols.graph.files": ("read_graph", "write_graph"),
    "records.outcome": ("Outcome",),
    "protocols.stage_planning": ("plan_stage",),
    "protocols.interface": ("PROTOCOLS", "Protocol"),
    "records.replay": ("replay",),
    "solver": ("solve",),
    "scenarios.formation": ("Formation",),
    "scenarios.loading": ("load",),
    "scenarios.maps.city": ("import_map",),
    "scenarios.maps.coordinates": ("MapColumns",),
    "scenarios.order_rules": ("ORDER_RULES", "LiveOrder"),
    "scenarios.files.saving": ("save",),
    "scenarios.scenario": ("Scenario",),
    "studies.batches.results": ("Results",),
    "studies.batches.runner": ("batch",),
    "studies.bluffs": ("best_bluffs",),
    "studies.days.day": ("negotiate_day",),
    "records.geojson": ("write_geojson",),
    "studies.days.profile": ("read_profile",),
    "studies.compare": ("compare",),
    "studies.conformance": ("check_conformance",),
    "studies.coalitions.effects": ("grouping_effect",),
    "studies.orders.goals": ("GOALS",),
    "studies.batches.measures": ("MEASURES",),
    "studies.orders.search": ("best_order",),
    "studies.coalitions.search": ("best_partition",),
    "studies.orders.places": ("place_values",),
    "studies.coalitions.stability": ("stability",),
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
