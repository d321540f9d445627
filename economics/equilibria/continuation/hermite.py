"""Smooth costs and many parties: one quadrature rule for each entry, straight from the cumulants.

A sum of many coin flips is nearly normal. Gauss–Hermite nodes, with weights corrected to its true moments
(the Gram–Charlier series), then converge fast, and all entries are done at once. Where two orders still
disagree, as for the last parties, the carried rules take over.
"""

import math
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import hermite_e, polynomial

from ...numerics.arrays import EPSILON, Floats, Numbers, clamp, sum_after
from .backward_recursion import carried_method
from .cost_series import CostSeries
from .remaining_talks import Method, RemainingTalks

_ORDERS = (12, 20)
_FEW = 24  # entries, for which the carried rules are still quick enough to leave each one out
_ROWS = 4096  # entries at a time, to stay in the cache


@cache
def _nodes_and_basis(order: int) -> tuple[Floats, Floats]:
    """The nodes, and the matrix that turns E[Heₖ]/k! into their weights."""
    nodes, weights = hermite_e.hermegauss(order)
    return nodes, hermite_e.hermevander(nodes, order - 1) * (weights / weights.sum())[:, None]


@cache
def _coin_cumulants() -> Floats:
    """Row k − 1 is κₖ/k! of a coin flip as a polynomial in p − ½, by κₖ₊₁ = p(1 − p)·dκₖ/dp."""
    rows, cumulant = np.zeros((_ORDERS[-1] - 1, _ORDERS[-1])), np.array([0.5, 1.0])
    for order, row in enumerate(rows, start=1):
        row[: len(cumulant)] = cumulant / math.factorial(order)
        cumulant = polynomial.polymul([0.25, 0.0, -1.0], polynomial.polyder(cumulant))
    return rows


def _powers(base: Floats, count: int) -> Numbers:
    """Rows of base¹ to base^count."""
    return np.cumprod(np.broadcast_to(base, (count, len(base))), axis=0)


class Hermite(Method):
    def __init__(self, queue: RemainingTalks) -> None:
        super().__init__(queue)
        self._unit = float(queue.relief.max())
        coins, count = _coin_cumulants(), _ORDERS[-1] - 1
        own = coins[:, :1] + coins[:, 1:] @ _powers(queue.weight - 0.5, count)
        self._own = own * _powers(queue.relief / self._unit, count)

    def _expect(self, cumulants: Floats, missed: float, amount: Floats) -> tuple[Floats, Floats]:
        """Worths and errors, for a column of cumulants each. The error is infinite where the nodes do not fit."""
        queue, widest = self.queue, _nodes_and_basis(_ORDERS[-1])[0][-1]
        mean = queue.floor + missed + self._unit * cumulants[0]
        scale = np.sqrt(np.maximum(2 * cumulants[1], 0.25))
        reach = widest * scale * self._unit
        fits = 2 * reach <= queue.load - amount
        centre = clamp(mean, reach, queue.load - amount - reach)
        # Less those of the normal with that centre and scale, they generate the moments E[Heₖ]/k!.
        excess = cumulants / _powers(scale, len(cumulants))
        excess[0], excess[1] = (mean - centre) / (scale * self._unit), excess[1] - 0.5
        excess *= np.arange(1.0, len(excess) + 1)[:, None]
        moments = np.ones((_ORDERS[-1], len(mean)))
        for order in range(1, _ORDERS[-1]):
            moments[order] = np.einsum("ij,ij->j", excess[:order], moments[order - 1 :: -1]) / order
        sums = []
        for order in _ORDERS:
            nodes, basis = _nodes_and_basis(order)
            loads = clamp(centre + nodes[:, None] * (scale * self._unit), 0.0, np.maximum(queue.load - amount, 0.0))
            rises = queue.cost.rise(loads, amount)
            sums.append(np.einsum("ij,ij->j", basis @ moments[:order], rises))
        rounding = 32 * EPSILON * np.einsum("ij,ij->j", np.abs(basis) @ np.abs(moments), np.abs(rises))
        return sums[1], np.where(fits, 4 * np.abs(sums[1] - sums[0]) + rounding, np.inf)

    def _for_all(self, cumulants: Floats) -> tuple[Floats, Floats]:
        relief = self.queue.relief
        parts = [
            self._expect(cumulants[:, first : first + _ROWS], 0.0, relief[first : first + _ROWS])
            for first in range(0, len(relief), _ROWS)
        ]
        worth, error = map(np.concatenate, zip(*parts, strict=True))
        return worth, error

    def _good(self, worth: Numbers, error: Numbers, tolerance: float) -> np.ndarray:
        return error <= tolerance * worth + self.queue.noise

    @cached_property
    def _later(self) -> Floats:
        return sum_after(self._own)

    @cached_property
    def _split(self) -> tuple[int, Floats, Floats, Method]:
        """How many leading entries converge here, their worths and errors, and the method for the rest."""
        worth, error = self._for_all(self._later)
        count = int(np.append(self._good(worth, error, 1e-11)[:-1], False).argmin())
        return count, worth[:count], error[:count], carried_method(self.queue.from_entry(count))

    def after_later(self) -> tuple[Floats, Floats]:
        _, worth, error, rest = self._split
        rest_worth, rest_error = rest.after_later()
        return np.append(worth, rest_worth), np.append(error, rest_error)

    @cached_property
    def _carried(self) -> Method:
        return carried_method(self.queue)

    def rise(self, stage: int, missed: float, amount: float) -> tuple[float, float]:
        count, *_, rest = self._split
        if stage >= count:
            return rest.rise(stage - count, missed, amount)
        worth, error = self._expect(self._later[:, stage : stage + 1], missed, np.array([amount]))
        if self._good(worth, error, 1e-9)[0]:
            return float(worth[0]), float(error[0])
        return self._carried.rise(stage, missed, amount)

    def among_others(self) -> tuple[Floats, Floats]:
        worth, error = self._for_all(self._later + sum_after(self._own[:, ::-1])[:, ::-1])
        if self._good(worth, error, 1e-7).all():
            return worth, error
        # Near an empty or a full cell the missing relief is far from normal; a fit of the cost does not mind.
        queue = self.queue
        series = CostSeries.fitted(queue.cost, queue.floor, queue.span, 1e-13)
        if queue.stages <= _FEW and series.error > 1e-9 * queue.cost.rise(queue.floor, queue.span):
            return self._carried.among_others()
        fitted, miss = series.among_others(queue.relief, queue.weight)
        return np.where(error < miss, worth, fitted), np.minimum(error, miss)
