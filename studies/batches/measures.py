"""Figures that a study can record for each run, by listing names of `MEASURES` under `measures`."""

import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ...economics.cooperative.group_games import Breakaway
from ...scenarios.scenario import Scenario
from ...support.errors import InputWarning, located
from ...support.parameters import check_keys, parse_spec
from ...support.registry import Registry
from ..coalitions.effects import grouping_effect
from ..coalitions.search import best_partition
from ..coalitions.stability import stability
from ..evaluator import Evaluator
from ..orders.places import place_values
from ..orders.search import best_order

MEASURES: Registry[Callable[..., Mapping[str, float]]] = Registry(
    "measure", first=("orders", "best_order", "grouping", "best_partition", "stability")
)


@MEASURES.register("orders")
def order_values(scenario: Scenario) -> dict[str, float]:
    """The parties' mean payoff in first, last and a random place, and the most that any would pay to go first."""
    values = place_values(scenario)
    means = {f"mean_{key}_place": _mean(getattr(values, key)) for key in ("first", "last", "random")}
    return means | {"most_paid_for_first": float((values.first - values.present).max(initial=0.0))}


@MEASURES.register("best_order")
def order_for_goal(scenario: Scenario, goal: str = "least") -> dict[str, float]:
    """The goal's value in the best order and in the present one."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        best = best_order(scenario, goal)
    return {"goal_at_best": best.value, "goal_at_present": best.present_value, "best_order_exact": float(best.exact)}


@MEASURES.register("grouping")
def grouping_changes(scenario: Scenario, pair_cost: float = 0.0) -> dict[str, float]:
    """What the scenario's groups change for their members, for outsiders and for the MNO."""
    columns = grouping_effect(scenario, pair_cost=pair_cost).apo_columns()
    change, role = np.array(columns["change"]), np.array(columns["role"])
    names = {"members_change": "member", "outsiders_change": "outsider", "mno_change": "operator"}
    return {name: float(change[role == each].sum()) for name, each in names.items()}


@MEASURES.register("best_partition")
def partition_figures(
    scenario: Scenario,
    pair_cost: float = 0.0,
    size_limit: int | None = None,
    team_up: Any = None,
    clique: bool = False,
) -> dict[str, float]:
    """The best partition's net payoff, its gain over everyone alone, and its shape."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        best = best_partition(scenario, pair_cost=pair_cost, size_limit=size_limit, team_up=team_up, clique=clique)
    return {
        "best_net_payoff": best.net_payoff,
        "best_gain": best.net_payoff - float(best.effect.alone.payoff.sum()),
        "best_mno_payoff": best.effect.grouped.mno_payoff,
        "best_parties": len(best.groups),
        "best_largest_group": max(map(len, best.groups), default=0),
        "best_partition_exact": float(best.exact),
    }


@MEASURES.register("stability")
def stability_verdicts(
    scenario: Scenario,
    pair_cost: float = 0.0,
    size_limit: int | None = None,
    team_up: Any = None,
    clique: bool = False,
    place: str = Breakaway.place,
    rest: str = Breakaway.rest,
    outsiders: str = Breakaway.outsiders,
) -> dict[str, float]:
    """1 for each test that the scenario's groups pass, 0 for one that they fail, and nothing if it is undecided."""
    if not Evaluator(scenario).protocol.takes_groups:
        return {}
    breakaway = Breakaway(place, rest, outsiders)
    result = stability(
        scenario, pair_cost=pair_cost, size_limit=size_limit, team_up=team_up, clique=clique, breakaway=breakaway
    )
    verdicts = {"stable": result.stable} | {f"stable_{test}": each.stable for test, each in result.verdicts.items()}
    return {name: math.nan if stable is None else float(stable) for name, stable in verdicts.items()}


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else 0.0


def find_measure(given: str) -> Callable[[Scenario], Mapping[str, float]]:
    """A measure from `name` or `name:key=value,key=value`, the keys being its keyword parameters."""
    name, values = parse_spec(given)
    measure = MEASURES.find(name)
    with located(f"measure {name!r}"):
        check_keys(values, list(inspect.signature(measure).parameters)[1:], "parameter")
    return partial(measure, **values)
