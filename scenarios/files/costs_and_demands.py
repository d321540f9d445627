"""Costs and demands, to and from their tables in a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...economics.offloading import demand as demands
from ...economics.offloading.costs import COSTS, Cost, FunctionCost
from ...economics.offloading.demand import Demand
from ...support.errors import InputError, located, quoted, unknown_name
from ...support.parameters import build_checked, fields_of


@dataclass(frozen=True)
class _Scipy:
    name: str
    args: tuple[float, ...] = ()
    keywords: dict[str, float] = field(default_factory=dict)

    def demand(self) -> Demand:
        from scipy import stats

        family = getattr(stats, self.name, None)
        if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
            raise InputError(f"'name' must be a distribution in scipy.stats, not {quoted(self.name)}")
        try:
            return demands.from_distribution(family(*self.args, **self.keywords))
        except TypeError as error:
            raise InputError(f"wrong 'args' or 'keywords' for {self.name}: {error}") from None


DEMANDS: dict[str, type[Any]] = {
    "uniform": demands.Uniform,
    "exponential": demands.Exponential,
    "fixed": demands.Fixed,
    "empirical": demands.Empirical,
    "scipy": _Scipy,
}


def _from_table(what: str, given: Any, kinds: Mapping[str, type[Any]]) -> Any:
    if not isinstance(given, Mapping):
        raise InputError(f"{what!r} must be a table with a 'kind' ({', '.join(kinds)}), not {quoted(given)}")
    values = dict(given)
    if "kind" not in values:
        raise InputError(f"{what}: missing key 'kind' ({', '.join(kinds)})")
    kind = values.pop("kind")
    kind = next((name for name in kinds if name.lower() == str(kind).strip().lower()), kind)
    if not isinstance(kind, str) or kind not in kinds:
        raise unknown_name(f"{what} 'kind'", kind, kinds)
    with located(what):
        return build_checked(kinds[kind], values)


def read_cost(given: Any) -> Cost:
    if isinstance(given, Cost):
        return given
    return FunctionCost(given) if callable(given) else _from_table("cost", given, COSTS)


def read_demand(given: Any) -> Demand:
    if isinstance(given, Demand):
        return given
    if hasattr(given, "sf") and hasattr(given, "dist"):
        return demands.from_distribution(given)
    built = _from_table("demand", given, DEMANDS)
    return built.demand() if isinstance(built, _Scipy) else built


def _table(kind: str, instance: object) -> dict[str, Any]:
    return {"kind": kind, **{key: _listed(getattr(instance, key)) for key in fields_of(type(instance))}}


def _listed(value: Any) -> Any:
    return [_listed(item) for item in value] if isinstance(value, tuple | list | np.ndarray) else value


def cost_table(cost: Cost) -> dict[str, Any] | None:
    """The cost as a file states it; None for a Python function, which a file cannot hold."""
    kind = COSTS.name_of(type(cost))
    return None if kind is None else _table(kind, cost)


def demand_table(demand: Demand) -> dict[str, Any] | None:
    """The demand as a file states it; None for a distribution that scipy.stats does not know by name."""
    if not hasattr(demand, "frozen"):
        return _table(demand.kind, demand)
    from scipy import stats

    frozen: Any = demand.frozen
    if type(vars(stats).get(frozen.dist.name)) is not type(frozen.dist):
        return None
    keywords = {key: float(value) for key, value in frozen.kwds.items()}
    return _table("scipy", _Scipy(frozen.dist.name, tuple(map(float, frozen.args)), keywords))
