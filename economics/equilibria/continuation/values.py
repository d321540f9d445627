"""The MNO's outlook over all its cells: what each party's relief is worth, given the talks to come."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ...numerics.arrays import Floats, Ints
from ...offloading.allocation import Allocation
from ...offloading.market import Market
from ...offloading.parties import Parties
from .backward_recursion import carried_method
from .exponentials import Exponentials
from .hermite import Hermite
from .moments import Moments
from .remaining_talks import Method, RemainingTalks

_NEARLY_NORMAL = 16  # parties; for fewer, carried rules are about as quick


def method_for(queue: RemainingTalks) -> Method:
    coefficients = queue.cost.as_polynomial(queue.floor, queue.load)
    if coefficients is not None:
        return Moments(queue, coefficients)
    terms = queue.cost.as_exponentials(queue.load, queue.span, 2 if queue.signed else 1)
    if terms is not None:
        return Exponentials(queue, *terms)
    if queue.one_by_one and not queue.cost.kinked and queue.stages >= _NEARLY_NORMAL:
        return Hermite(queue)
    return carried_method(queue)


class ContinuationValues:
    """Party n bargains in `stage[n]`, and earlier stages count it as missing with `weight[n]`.

    `worth` and `errors` hold for each party when all before it have signed. `stage` never falls.
    """

    def __init__(self, market: Market, allocation: Allocation, parties: Parties, weight: Floats, stage: Ints) -> None:
        self.worth, self.errors = np.zeros(len(parties)), np.zeros(len(parties))
        self._cells: dict[int, tuple[Ints, Method]] = {}
        self._missed: dict[int, float] = defaultdict(float)
        for cell, (places, relief) in allocation.party_relief(parties).items():
            steps = np.zeros(len(places), np.intp)
            np.cumsum(np.diff(stage[places]) > 0, out=steps[1:])
            queue = RemainingTalks(market.cells[cell].cost, float(market.loads[cell]), relief, weight[places], steps)
            method = method_for(queue)
            worth, error = method.after_later()
            self.worth[places] += worth
            self.errors[places] += error
            self._cells[cell] = places, method

    @cached_property
    def _entries(self) -> dict[int, list[tuple[int, int, float]]]:
        """For each party: each cell that it relieves, its stage in that cell, and the relief."""
        entries = defaultdict(list)
        for cell, (places, method) in self._cells.items():
            queue = method.queue
            for place, stage, relief in zip(places.tolist(), queue.stage.tolist(), queue.relief.tolist(), strict=True):
                entries[place].append((cell, stage, relief))
        return entries

    def worth_now(self, place: int) -> float:
        """The party's worth after the failures that `record_failures` has recorded."""
        if not self._missed:
            return float(self.worth[place])
        worth, self.errors[place] = self._rise(self._entries[place])
        return worth

    def record_failures(self, places: Iterable[int]) -> float:
        """Record that these parties of one stage did not sign, and return the worth lost."""
        lost: dict[tuple[int, int], float] = defaultdict(float)
        for place in places:
            for cell, stage, relief in self._entries[place]:
                lost[cell, stage] += relief
        worth, _ = self._rise([(cell, stage, relief) for (cell, stage), relief in lost.items()])
        for (cell, _), relief in lost.items():
            self._missed[cell] += relief
        return worth

    def _rise(self, entries: list[tuple[int, int, float]]) -> tuple[float, float]:
        rises = [self._cells[cell][1].rise(stage, self._missed[cell], relief) for cell, stage, relief in entries]
        return float(sum(worth for worth, _ in rises)), float(sum(error for _, error in rises))


def worth_among_others(
    market: Market, allocation: Allocation, parties: Parties, missing: Floats
) -> tuple[Floats, Floats]:
    """Each party's worth and its error, when every other party i is missing with probability `missing[i]`."""
    worth, errors = np.zeros(len(parties)), np.zeros(len(parties))
    for cell, (places, relief) in allocation.party_relief(parties).items():
        cost, load = market.cells[cell].cost, float(market.loads[cell])
        queue = RemainingTalks(cost, load, relief, missing[places], np.arange(len(places)))
        cell_worth, error = method_for(queue).among_others()
        worth[places] += cell_worth
        errors[places] += error
    return worth, errors
