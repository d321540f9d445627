"""The markets on which claims are checked: a few that are known to be awkward, then random ones.

All are within the paper's model: one cell, equal power, a smooth convex cost, and an AP efficiency of 1.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from ...protocols.interface import Protocol
from .trial_market import Document, TrialMarket


def _apo(
    traffic: float,
    bandwidth: float,
    unit_revenue: float,
    unit_cost: float = 0.1,
    least_demand: float = 0,
    most_demand: float = 10,
) -> Document:
    return {
        "traffic": traffic,
        "cell_efficiency": 1,
        "bandwidth": bandwidth,
        "unit_revenue": unit_revenue,
        "unit_cost": unit_cost,
        "demand": {"kind": "uniform", "low": least_demand, "high": most_demand},
    }


def _power_cost(scale: float, exponent: float) -> Document:
    return {"kind": "power", "scale": scale, "exponent": exponent}


def _market(cost: Document, apos: list[Document], uncovered_traffic: float = 1) -> Document:
    return {
        "mno": {"cost": cost, "uncovered_traffic": uncovered_traffic, "uncovered_efficiency": 1},
        "apos": [{"name": f"a{number}", "ap_efficiency": 1, **apo} for number, apo in enumerate(apos, start=1)],
    }


# Each is a counterexample to some claim, so that no known counterexample depends on the seed.
AWKWARD_MARKETS = {
    # The first and the last APO lose by forming a group that bargains last.
    "four-identical": _market(_power_cost(scale=1, exponent=3), [_apo(traffic=1, bandwidth=5.5, unit_revenue=0.5)] * 4),
    # No efficient volume is at a bound, so an MNO that picks each volume buys too much early.
    "three-interior": _market(
        _power_cost(scale=0.1, exponent=2), [_apo(traffic=4, bandwidth=5.5, unit_revenue=1.5)] * 3
    ),
    # The cost's third derivative is negative, so a group hurts the APOs before it.
    "flattening-cost": _market(
        _power_cost(scale=1, exponent=1.5), [_apo(traffic=1, bandwidth=5.5, unit_revenue=0.5)] * 4
    ),
    # Demand is never below 3, so supply jumps at the top price, and choosing prices is not a convex problem.
    "steady-demand": _market(
        _power_cost(scale=1.9, exponent=1.01),
        [_apo(traffic=6, bandwidth=6, unit_revenue=1.5, least_demand=3, most_demand=6)] * 3,
    ),
    # The MNO buys just the bandwidth that a1 never uses, where the marginal payment jumps past the marginal cost.
    "spare-bandwidth": _market(
        _power_cost(scale=0.15, exponent=1.01),
        [
            _apo(traffic=4, bandwidth=11, unit_revenue=1.5),
            *[_apo(traffic=4, bandwidth=10, unit_revenue=0.55, unit_cost=0.05)] * 2,
        ],
    ),
}


def trial_markets(random_count: int, seed: int, stand_ins: Mapping[str, Protocol]) -> Iterator[TrialMarket]:
    """The awkward markets, and then `random_count` random ones. Each depends only on the seed and its own number."""
    for name, document in AWKWARD_MARKETS.items():
        yield TrialMarket(name, document, [0], stand_ins)
    for number in range(1, random_count + 1):
        own_seed = [seed, number]
        yield TrialMarket(f"random-{number}", _random_market(np.random.default_rng(own_seed)), own_seed, stand_ins)


def _random_market(rng: np.random.Generator) -> Document:
    """A market of three to six APOs."""
    demand_has_minimum = rng.random() < 0.3
    apos = [_random_apo(rng, demand_has_minimum) for _ in range(rng.integers(3, 7))]
    uncovered_traffic = _draw(rng, 1, 4)
    load = uncovered_traffic + sum(apo["traffic"] / apo["cell_efficiency"] for apo in apos)
    return _market(_random_cost(rng, load), apos, uncovered_traffic)


def _random_apo(rng: np.random.Generator, demand_has_minimum: bool) -> Document:
    apo = _apo(
        traffic=_draw(rng, 1, 5),
        bandwidth=float(rng.choice([1, 2, 5.5, 11])),
        unit_revenue=_draw(rng, 0.8, 2),
        unit_cost=_draw(rng, 0.05, 0.4),
        least_demand=_draw(rng, 0.5, 3) if demand_has_minimum else 0,
        most_demand=_draw(rng, 6, 12),
    )
    demand_is_uniform = rng.random() < 0.6
    if not demand_is_uniform:
        apo["demand"] = {"kind": "exponential", "mean": _draw(rng, 2, 6)}
    apo["cell_efficiency"] = _draw(rng, 0.8, 2)
    return apo


def _random_cost(rng: np.random.Generator, load: float) -> Document:
    """A power cost in half of the draws, and otherwise an exponential or a queueing one."""
    slope = _draw(rng, 2, 8)  # at the full load; it is enough for most APOs to sell
    exponent = _draw(rng, 1.1, 4)
    rate = _draw(rng, 1, 3) / load
    capacity = _draw(rng, 1.2, 3) * load
    power = _power_cost(slope / (exponent * load ** (exponent - 1)), exponent)
    exponential = {"kind": "exponential", "scale": slope / (rate * float(np.exp(rate * load))), "rate": rate}
    queueing = {"kind": "queueing", "scale": slope * (capacity - load) ** 2 / capacity, "capacity": capacity}
    costs = [power, power, exponential, queueing]
    return costs[rng.integers(len(costs))]


def _draw(rng: np.random.Generator, low: float, high: float) -> float:
    """A uniform draw, cut to three digits so that a saved counterexample is easy to read."""
    return float(f"{rng.uniform(low, high):.3g}")
