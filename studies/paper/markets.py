"""The markets on which claims are checked: a few that are known to be awkward, then random ones.

All are within the paper's model: one cell, equal power, a smooth convex cost, and an AP efficiency of 1.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import minimize

from ...economics.numerics.arrays import Floats
from ...model import negotiate
from ...records.outcome import Outcome
from ...scenarios.loading import load

Document = dict[str, Any]


class Case:
    """One market, negotiated by agents on request. `protocols` may put other protocols in the place of ours."""

    def __init__(self, name: str, document: Document, seed: Sequence[int], protocols: Mapping[str, Any]) -> None:
        self.name, self.document, self._seed, self._protocols = name, document, seed, protocols
        self.scenario = load(document)
        self.market = self.scenario.market
        self.names = list(self.market.names)
        self._outcomes: dict[Any, Outcome] = {}

    def rng(self) -> np.random.Generator:
        """The same draws for every claim, so that one claim's verdict never depends on another's."""
        return np.random.default_rng([*self._seed, 1])

    def run(self, protocol: str, order: Sequence[str] = (), group: Sequence[str] = ()) -> Outcome:
        key = protocol, tuple(order or self.names), tuple(group)
        if key not in self._outcomes:
            settings: Document = {"order": list(key[1]), "groups": [list(group)] if group else []}
            self._outcomes[key] = negotiate(self.scenario, protocol=self._protocols.get(protocol, protocol), **settings)
        return self._outcomes[key]

    def with_apos(self, apos: list[Document]) -> "Case":
        return Case(self.name, self.document | {"apos": apos}, self._seed, self._protocols)

    def welfare(self, volume: Floats) -> float:
        """Ψ(x), straight from its definition."""
        market = self.market
        cost, load = market.cells[0].cost, market.loads[0]
        left = max(load - (volume / market.cell_efficiency).sum(), 0.0)
        return float(cost.value(load) - cost.value(left) - market.loss(volume).sum())

    @cached_property
    def best_welfare(self) -> float:
        """max Ψ by a general optimiser, which knows nothing of how the agents find their volumes."""
        capacity = self.market.capacity
        bounds = [(0.0, most) for most in capacity]
        found = minimize(lambda x: -self.welfare(x), capacity / 2, bounds=bounds, options={"ftol": 1e-13})
        return -float(found.fun)

    @cached_property
    def slack(self) -> float:
        """Amounts of money closer than this count as equal."""
        return 1e-8 * float(self.market.cells[0].cost.value(self.market.loads[0]))

    @property
    def slope_is_convex(self) -> bool:
        """Whether C‴ ≥ 0. Of the costs drawn here, only a power below 2 breaks it."""
        return bool(self.document["mno"]["cost"].get("exponent", 2) >= 2)

    @property
    def densities_never_rise(self) -> bool:
        return not any(apo["demand"].get("low") for apo in self.document["apos"])


def _apo(traffic: float, bandwidth: float, revenue: float, cost: float = 0.1, low: float = 0, high: float = 10) -> Any:
    return {
        "traffic": traffic,
        "cell_efficiency": 1,
        "bandwidth": bandwidth,
        "unit_revenue": revenue,
        "unit_cost": cost,
        "demand": {"kind": "uniform", "low": low, "high": high},
    }


def _power(scale: float, exponent: float) -> Document:
    return {"kind": "power", "scale": scale, "exponent": exponent}


def _document(cost: Document, apos: list[Document], uncovered: float = 1) -> Document:
    return {
        "mno": {"cost": cost, "uncovered_traffic": uncovered, "uncovered_efficiency": 1},
        "apos": [{"name": f"a{number}", "ap_efficiency": 1, **apo} for number, apo in enumerate(apos, start=1)],
    }


AWKWARD = {
    "four-identical": _document(_power(1, 3), [_apo(1, 5.5, 0.5)] * 4),
    "three-interior": _document(_power(0.1, 2), [_apo(4, 5.5, 1.5)] * 3),
    "flattening-cost": _document(_power(1, 1.5), [_apo(1, 5.5, 0.5)] * 4),
    "steady-demand": _document(_power(1.9, 1.01), [_apo(6, 6, 1.5, low=3, high=6)] * 3),
    "spare-bandwidth": _document(_power(0.15, 1.01), [_apo(4, 11, 1.5), *[_apo(4, 10, 0.55, cost=0.05)] * 2]),
}


def _random_document(rng: np.random.Generator) -> Document:
    def between(low: float, high: float) -> float:
        return float(f"{rng.uniform(low, high):.3g}")

    apos = []
    steady = rng.random() < 0.3
    for _ in range(rng.integers(3, 7)):
        apo = _apo(between(1, 5), float(rng.choice([1, 2, 5.5, 11])), between(0.8, 2), between(0.05, 0.4))
        uniform = {"kind": "uniform", "low": between(0.5, 3) if steady else 0, "high": between(6, 12)}
        demand = uniform if rng.random() < 0.6 else {"kind": "exponential", "mean": between(2, 6)}
        apos.append(apo | {"cell_efficiency": between(0.8, 2), "demand": demand})
    uncovered = between(1, 4)
    load = uncovered + sum(apo["traffic"] / apo["cell_efficiency"] for apo in apos)
    # Each cost has this slope at the full load, which is enough for most APOs to sell.
    slope, exponent, rate, capacity = between(2, 8), between(1.1, 4), between(1, 3) / load, between(1.2, 3) * load
    costs: list[Document] = [
        _power(slope / (exponent * load ** (exponent - 1)), exponent),
        _power(slope / (exponent * load ** (exponent - 1)), exponent),
        {"kind": "exponential", "scale": slope / (rate * float(np.exp(rate * load))), "rate": rate},
        {"kind": "queueing", "scale": slope * (capacity - load) ** 2 / capacity, "capacity": capacity},
    ]
    return _document(costs[rng.integers(4)], apos, uncovered)


def cases(count: int, seed: int, protocols: Mapping[str, Any]) -> Iterator[Case]:
    for name, document in AWKWARD.items():
        yield Case(name, document, [0], protocols)
    for number in range(1, count + 1):
        yield Case(
            f"random-{number}", _random_document(np.random.default_rng([seed, number])), [seed, number], protocols
        )
