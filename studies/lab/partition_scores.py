"""The APOs' net payoff from a partition, and from many small changes to it at once.

A partition is an array of labels from 0 with no gaps. The next label is an empty group.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...economics.arrays import Floats, Ints
from ...economics.cost_series import CostSeries, turns
from ...economics.subsets import Stakes

ALONE, WHOLE_GROUP = -1, -2


class Changes(NamedTuple):
    """`apo` goes to the group `target`: ALONE, with its WHOLE_GROUP, or in exchange for the APO `partner`."""

    apo: Ints
    target: Ints
    partner: Ints

    def apply(self, index: int, labels: Ints) -> Ints:
        apo, target, partner = (int(column[index]) for column in self)
        changed = labels.copy()
        changed[labels == labels[apo] if partner == WHOLE_GROUP else apo] = target
        if partner >= 0:
            changed[partner] = labels[apo]
        return changed


def compact(labels: Ints) -> Ints:
    return np.unique(labels, return_inverse=True)[1]


class Score:
    """Any function of the partition; each change is tried in full."""

    batch = 20  # changes to try in one step

    def __init__(self, total: Callable[[Ints], float]) -> None:
        self._total = total

    def total(self, labels: Ints) -> float:
        return self._total(labels)

    def gains(self, labels: Ints, changes: Changes) -> Floats:
        totals = [self.total(compact(changes.apply(index, labels))) for index in range(len(changes.apo))]
        return np.array(totals) - self.total(labels)


class ConcurrentScore(Score):
    """A group is a row of sums over its members: their number, power and loss, then their relief in each cell."""

    def __init__(self, stakes: Stakes, power: Floats, cost: Callable[[Floats], Floats]) -> None:
        self._stakes, self._cost = stakes, cost
        self._apos = np.column_stack([np.ones(len(power)), power, stakes.loss, stakes.relief])
        self.batch = max(200, min(1500, 2**17 // self._apos.shape[1]))

    def _groups(self, labels: Ints) -> Floats:
        order = np.argsort(labels, kind="stable")
        sums = np.add.reduceat(self._apos[order], np.flatnonzero(np.diff(labels[order], prepend=-1)))
        return np.vstack([sums, np.zeros(sums.shape[1])])

    def _changed(self, labels: Ints, groups: Floats, changes: Changes) -> tuple[Floats, Floats]:
        """The two groups that each change touches, after it."""
        home, partner = groups[labels[changes.apo]], changes.partner[:, None]
        moved = np.where(partner == WHOLE_GROUP, home, self._apos[changes.apo])
        moved -= (partner >= 0) * self._apos[np.maximum(changes.partner, 0)]
        return home - moved, groups[changes.target] + moved

    def _value(self, groups: Floats) -> Floats:
        """The part of the total that is a sum over the groups."""
        extra = np.zeros(len(groups))
        for column in np.flatnonzero(groups[:, 3:].any(0)).tolist():
            extra += self._stakes.extra_cost(column, groups[:, 3 + column])
        return _power(groups) * (extra - groups[:, 2]) - self._cost(groups[:, 0])

    def total(self, labels: Ints) -> float:
        return float(self._value(self._groups(labels)).sum())

    def gains(self, labels: Ints, changes: Changes) -> Floats:
        groups = self._groups(labels)
        home, target = self._changed(labels, groups, changes)
        before, after = self._value(groups), self._value(np.vstack([home, target])).reshape(2, -1)
        return after.sum(0) - before[labels[changes.apo]] - before[changes.target]


class SequentialScore(ConcurrentScore):
    """The MNO's extra cost if each group went missing with its power, as a product under a fitted cost.

    It leaves out a constant, and is only as good as the fit, so it serves to compare partitions.
    """

    def __init__(self, stakes: Stakes, power: Floats, cost: Callable[[Floats], Floats]) -> None:
        super().__init__(stakes, power, cost)
        cells = zip(stakes.costs, stakes.floors.tolist(), stakes.spans.tolist(), strict=True)
        series = [CostSeries.fitted(*cell, tolerance=1e-6, most=32).weights for cell in cells]
        self._weights = np.zeros((len(series), max(map(len, series), default=1)), complex)
        for row, weights in zip(self._weights, series, strict=True):
            row[: len(weights)] = weights

    def _value(self, groups: Floats) -> Floats:
        return -_power(groups) * groups[:, 2] - self._cost(groups[:, 0])

    def _factors(self, groups: Floats, rows: Ints, cells: Ints) -> np.ndarray:
        waves = turns(groups[rows, 3 + cells] / self._stakes.spans[cells], self._weights.shape[1])
        return 1 + _power(groups)[rows, None] * (waves - 1)

    def _terms(self, groups: Floats) -> np.ndarray:
        cells, rows = np.nonzero(groups[:, 3:].T)
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        return self._weights * np.multiply.reduceat(self._factors(groups, rows, cells), starts)

    def total(self, labels: Ints) -> float:
        return super().total(labels) + float(self._terms(self._groups(labels)).real.sum())

    def gains(self, labels: Ints, changes: Changes) -> Floats:
        groups = self._groups(labels)
        home, target = self._changed(labels, groups, changes)
        rows, cells = np.nonzero(home[:, 3:] + target[:, 3:])
        after = self._factors(home, rows, cells) * self._factors(target, rows, cells)
        before = self._factors(groups, labels[changes.apo[rows]], cells)
        before *= self._factors(groups, changes.target[rows], cells)
        extra = (self._terms(groups)[cells] * (after / before - 1)).real.sum(1)
        return super().gains(labels, changes) + np.bincount(rows, extra, len(home))


def _power(groups: Floats) -> Floats:
    return groups[:, 1] / np.maximum(groups[:, 0], 1.0)
