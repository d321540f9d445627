"""Each APO's most profitable bluff, when everyone else tells the truth."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..agents.strategies.nash import Bluff
from ..records.outcome import Outcome
from ..scenarios.loading import Source, load
from ..scenarios.scenario import Scenario
from ..solver import solve
from ..support.errors import InputError, InputWarning, unknown_name
from .compare import outcomes_by_protocol

if TYPE_CHECKING:
    import pandas as pd

MOST_OVERSTATED = 20.0
_GRID = list(product(np.linspace(0, 1, 9).tolist(), (0.0, 0.25, 0.5, 0.75)))
_FINEST = 1e-3


class BestBluff(NamedTuple):
    """`overstate` and `hide` are the parameters of the `bluff` strategy. Payoffs are true ones."""

    protocol: str
    name: str
    overstate: float
    hide: float
    honest_payoff: float
    payoff: float
    gain: float
    welfare_lost: float


def best_bluffs(
    source: Source, protocols: Sequence[Any] | None = None, *, apos: Sequence[str] | None = None, **settings: Any
) -> "pd.DataFrame":
    """A row for each protocol and APO; by default all of both. `settings` are those of `load`.

    It is a search, so a better bluff may exist: each `gain` is a lower bound.
    """
    import pandas as pd

    return pd.DataFrame(list(search_bluffs(load(source, **settings), protocols, apos)[1]), columns=BestBluff._fields)


def search_bluffs(
    scenario: Scenario, protocols: Sequence[Any] | None, apos: Sequence[str] | None
) -> tuple[int, Iterator[BestBluff]]:
    """How many searches there are, and their results as they come."""
    index = scenario.market.index
    for name in apos or ():
        if name not in index:
            raise InputError(f"{scenario.source}: {unknown_name('APO', name, index)}")
    if scenario.strategies:
        warnings.warn("the search for bluffs takes everyone else to play nash", InputWarning, stacklevel=3)
        scenario = scenario.with_settings(strategies=[])
    cases = list(product(outcomes_by_protocol(scenario, protocols, "solve"), apos or index))
    given = {str(protocol): protocol for protocol in protocols or ()}
    return len(cases), (
        _best_bluff(scenario.with_settings(protocol=given.get(honest.protocol, honest.protocol)), honest, index[name])
        for honest, name in cases
    )


def _bluff_at(point: tuple[float, float]) -> Bluff:
    # Squared, so that the grid is finest among the small lies, where most best ones lie.
    return Bluff(overstate=round(MOST_OVERSTATED ** (point[0] ** 2), 6), hide=round(point[1], 6))


def _best_bluff(scenario: Scenario, honest: Outcome, apo: int) -> BestBluff:
    market = scenario.market
    truth = market.apos[apo]

    @cache
    def result(point: tuple[float, float]) -> tuple[float, float, float]:
        """The true payoff, its error bound and the true welfare."""
        claim, columns = _bluff_at(point).disclose(truth), {}
        for key in ("unit_revenue", "unit_cost", "bandwidth"):
            columns[key] = getattr(market, key).copy()
            columns[key][apo] = getattr(claim, key)
        try:
            outcome = solve(replace(scenario, market=replace(market, **columns)))
        except InputError:
            return 0.0, 0.0, 0.0  # the claim leaves these waves with no equilibrium
        padding = float(outcome.allocation.loss[apo]) - truth.loss(outcome.volume[apo])
        return float(outcome.payoff[apo]) + padding, outcome.error_bound, outcome.welfare + padding

    noise = 2 * honest.error_bound + 1e-12 * honest.welfare
    point = _climb(lambda point: result(point)[0], noise) if truth.capacity else (0.0, 0.0)
    if result(point)[0] <= honest.payoff[apo] + noise + result(point)[1]:
        point = (0.0, 0.0)
    (payoff, _, welfare), (before, _, best), bluff = result(point), result((0.0, 0.0)), _bluff_at(point)
    lost = best - welfare if abs(best - welfare) > noise else 0.0
    return BestBluff(honest.protocol, truth.name, bluff.overstate, bluff.hide, before, payoff, payoff - before, lost)


def _climb(height: Callable[[tuple[float, float]], float], noise: float) -> tuple[float, float]:
    """The best point of a grid on the unit square, improved by compass search: the payoff has cliffs."""
    best, step = _GRID[0], 1 / 8
    for point in _GRID:
        best = point if height(point) > height(best) + noise else best
    while step > _FINEST:
        moves = [(best[0] + step * x, best[1] + step * y) for x, y in product((0, 1, -1), repeat=2)]
        top = max((point for point in moves if min(point) >= 0 and max(point) <= 1), key=height)
        best, step = (top, step) if height(top) > height(best) + noise else (best, step / 2)
    return best
