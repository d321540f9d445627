"""The searches over orders and coalitions, against the obvious way to each answer: calling `solve` often."""

import numpy as np
from harness import Ratio, best_times, show

from bargainsim import load, solve
from bargainsim.studies.coalitions.search import best_partition
from bargainsim.studies.orders.places import place_values

PARTITIONS = {9: 21_147, 12: 4_213_597}  # Bell's numbers
SAMPLE = 300


def random_groups(names, rng):
    """A uniformly random partition, by Stam's method: draw a number of urns, and throw the APOs into them."""
    urns = np.arange(1, 60)
    chance = urns ** float(len(names)) / np.cumprod(urns, dtype=float)
    urn = rng.integers(rng.choice(urns, p=chance / chance.sum()), size=len(names))
    groups = ([name for name, own in zip(names, urn, strict=True) if own == number] for number in set(urn))
    return [group for group in groups if len(group) > 1]


def places(label, overrides):
    scenario, rng = load("random", overrides={"apos": 1000, **overrides}), np.random.default_rng(0)
    orders = [rng.permutation(scenario.market.names).tolist() for _ in range(1000)]
    times = best_times(
        lambda: place_values(scenario), lambda: [solve(scenario, order=order) for order in orders], repeats=2
    )
    return Ratio(f"First, last and random place of 1,000 APOs, {label} cost, against 1,000 orders", *times, at_most=1)


def exact(protocol, apos):
    scenario, rng = load("random", overrides={"apos": apos}, protocol=protocol), np.random.default_rng(0)
    sample = [random_groups(scenario.market.names, rng) for _ in range(SAMPLE)]
    ours, sampled = best_times(
        lambda: best_partition(scenario, pair_cost=1.2 / apos, method="exact"),
        lambda: [solve(scenario, groups=groups, split="equal") for groups in sample],
    )
    work = f"Exact best partition of {apos} APOs under {protocol}, against solving each (estimated from {SAMPLE})"
    return Ratio(work, ours, sampled / SAMPLE * PARTITIONS[apos], at_most=0.1)


def heuristic(protocol):
    scenario = load("random", overrides={"apos": 200}, protocol=protocol)
    ours, sampled = best_times(
        lambda: best_partition(scenario, pair_cost=0.006, method="heuristic"),
        lambda: [solve(scenario) for _ in range(1000)],
    )
    work = f"Heuristic partition of 200 APOs under {protocol}, against 10,000 solves (estimated from 1,000)"
    return Ratio(work, ours, 10 * sampled, at_most=1)


def measure():
    yield places("cubic", {})
    yield places("b^1.5", {"mno.cost": {"kind": "power", "scale": 0.05, "exponent": 1.5}})
    yield exact("concurrent", 12)
    yield exact("sequential", 9)
    yield heuristic("sequential")
    yield heuristic("concurrent")


if __name__ == "__main__":
    show(measure())
