"""What each party's deal is worth to the MNO over all cells, and the choice of a method for each cell.

The MNO's savings add up over its cells, so a party's worth is the sum of its worths in the cells that it relieves.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Floats, Ints
from ...offloading.allocation import Allocation
from ...offloading.market import Market
from ...offloading.parties import Parties
from .exponentials import Exponentials
from .hermite import Hermite
from .moments import Moments
from .recursion_methods import recursion_method_for
from .remaining_talks import ContinuationMethod, RemainingTalks, WorthEstimate

_FEWEST_PARTIES_FOR_HERMITE = 16  # for fewer, the backward recursion is about as quick


def method_for(talks: RemainingTalks) -> ContinuationMethod:
    """The quickest method that is accurate for these talks. The package's docstring lists them all."""
    coefficients = talks.cost.as_polynomial(talks.least_load, talks.load)
    if coefficients is not None:
        return Moments(talks, coefficients)
    # With negative weights, `Exponentials` takes twice the terms, and checks one half against the other.
    fineness = 2 if talks.has_negative_weights else 1
    exponentials = talks.cost.as_exponentials(talks.load, talks.total_relief, fineness)
    if exponentials is not None:
        return Exponentials(talks, *exponentials)
    if talks.one_party_per_stage and not talks.cost.kinked and talks.stage_count >= _FEWEST_PARTIES_FOR_HERMITE:
        return Hermite(talks)
    return recursion_method_for(talks)


class _CellRelief(NamedTuple):
    """Relief that is at stake in one cell, at a stage as that cell counts them."""

    cell: int
    stage: int
    relief: float


class ContinuationValues:
    """What each party's deal is worth to the MNO, kept up to date as talks fail.

    Party n bargains in `stage[n]`, which never falls along the order, and earlier stages count it as missing with
    `missing_weight[n]`.

    Attributes:
        worth: Each party's worth when all before it have signed.
        errors: The error of each party's worth, as last given by `worth` or `worth_now`.
    """

    def __init__(
        self, market: Market, allocation: Allocation, parties: Parties, missing_weight: Floats, stage: Ints
    ) -> None:
        self.worth = np.zeros(len(parties))
        self.errors = np.zeros(len(parties))
        self._places_in_cell: dict[int, Ints] = {}
        self._method_of_cell: dict[int, ContinuationMethod] = {}
        self._failed_relief_in_cell: dict[int, float] = defaultdict(float)
        for cell, (places, relief) in allocation.party_relief(parties).items():
            cost, load = market.cells[cell].cost, float(market.loads[cell])
            method = method_for(
                RemainingTalks(cost, load, relief, missing_weight[places], _without_gaps(stage[places]))
            )
            in_cell = method.worths_in_order()
            self.worth[places] += in_cell.worth
            self.errors[places] += in_cell.error
            self._places_in_cell[cell] = places
            self._method_of_cell[cell] = method

    def worth_now(self, place: int) -> float:
        """The worth of the party at `place`, after the failures that `record_failures` was told of."""
        if not self._failed_relief_in_cell:
            return float(self.worth[place])
        estimate = self._worth_of(self._reliefs_of_party[place])
        self.errors[place] = estimate.error
        return estimate.worth

    def record_failures(self, places: Iterable[int]) -> float:
        """Record that these parties, all of one stage, did not sign. Returns the worth that the MNO loses by it."""
        lost_relief: dict[tuple[int, int], float] = defaultdict(float)
        for place in places:
            for cell, stage, relief in self._reliefs_of_party[place]:
                lost_relief[cell, stage] += relief
        lost = [_CellRelief(cell, stage, relief) for (cell, stage), relief in lost_relief.items()]
        lost_worth = self._worth_of(lost).worth
        for cell, _, relief in lost:
            self._failed_relief_in_cell[cell] += relief
        return lost_worth

    @cached_property
    def _reliefs_of_party(self) -> dict[int, list[_CellRelief]]:
        """For each party's place, its relief in every cell that it relieves."""
        reliefs = defaultdict(list)
        for cell, places in self._places_in_cell.items():
            talks = self._method_of_cell[cell].talks
            for place, stage, relief in zip(places.tolist(), talks.stage.tolist(), talks.relief.tolist(), strict=True):
                reliefs[place].append(_CellRelief(cell, stage, relief))
        return reliefs

    def _worth_of(self, reliefs: list[_CellRelief]) -> WorthEstimate:
        in_cells = [
            self._method_of_cell[cell].worth_at_stage(stage, self._failed_relief_in_cell[cell], relief)
            for cell, stage, relief in reliefs
        ]
        return WorthEstimate(float(sum(one.worth for one in in_cells)), float(sum(one.error for one in in_cells)))


def _without_gaps(stage: Ints) -> Ints:
    """The same stages numbered 0, 1, 2, …, since a cell does not count those in which it has no party."""
    renumbered = np.zeros(len(stage), np.intp)
    np.cumsum(np.diff(stage) > 0, out=renumbered[1:])
    return renumbered


def worths_among_others(
    market: Market, allocation: Allocation, parties: Parties, missing_chance: Floats
) -> WorthEstimate:
    """Each party's expected worth when every other party i is missing with probability `missing_chance[i]`."""
    worth = np.zeros(len(parties))
    error = np.zeros(len(parties))
    for cell, (places, relief) in allocation.party_relief(parties).items():
        cost, load = market.cells[cell].cost, float(market.loads[cell])
        talks = RemainingTalks(cost, load, relief, missing_chance[places], stage=np.arange(len(places)))
        in_cell = method_for(talks).worths_among_others()
        worth[places] += in_cell.worth
        error[places] += in_cell.error
    return WorthEstimate(worth, error)
