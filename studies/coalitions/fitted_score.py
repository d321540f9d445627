"""The APOs' net payoff from a partition, and from many small changes to it at once.

A partition is an array of labels from 0 with no gaps. The next label is an empty group.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...economics.cooperative.subset_welfare import SubsetWelfare
from ...economics.equilibria.continuation.cost_series import CostSeries, turns
from ...economics.numerics.arrays import Floats, Ints, sum_by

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

    def __init__(self, total: Callable[[Ints], float]) -> None:
        self._total = total

    def batch(self, labels: Ints) -> int:
        """How many changes to try in one step."""
        return 20

    def total(self, labels: Ints) -> float:
        return self._total(labels)

    def gains(self, labels: Ints, changes: Changes) -> Floats:
        totals = [self.total(compact(changes.apply(index, labels))) for index in range(len(changes.apo))]
        return np.array(totals) - self.total(labels)


class _Relief(NamedTuple):
    """A sparse table of relief, sorted by row. In a city, most APOs and groups touch few of the many cells."""

    row: Ints
    cell: Ints
    amount: Floats

    def take(self, rows: Ints) -> "_Relief":
        """The table whose row k is row `rows[k]` of this one; a negative number gives an empty row."""
        start = np.searchsorted(self.row, rows)
        count = np.searchsorted(self.row, rows, "right") - start
        row = np.repeat(np.arange(len(rows)), count)
        entries = np.arange(len(row)) + (start + count - np.cumsum(count))[row]
        return _Relief(row, self.cell[entries], self.amount[entries])


def _aligned(cells: int, *tables: _Relief) -> tuple[Ints, Ints, list[Floats]]:
    """The rows and cells that any of the tables has, and each table's total there."""
    keys, slot = np.unique(np.concatenate([table.row * cells + table.cell for table in tables]), return_inverse=True)
    slots = np.split(slot, np.cumsum([len(table.row) for table in tables[:-1]], dtype=np.intp))
    totals = [sum_by(own, table.amount, len(keys)) for own, table in zip(slots, tables, strict=True)]
    return keys // cells, keys % cells, totals


class FittedScore(Score):
    """The total under `sequential` or `concurrent` with each cell's cost fitted by a series, up to a constant.

    Under `sequential` the groups get what the MNO would lose if each went missing with its power, and each term
    of the series is then a product over the groups. Under `concurrent` it is a sum.
    """

    def __init__(
        self, stakes: SubsetWelfare, power: Floats, cost: Callable[[Floats], Floats], sequential: bool
    ) -> None:
        self._cost, self._sequential, self._cells = cost, sequential, len(stakes.costs)
        self._apos = np.array([np.ones(len(power)), power, stakes.loss])  # a group's column is its members' sum
        apo, cell = np.nonzero(stakes.relief)
        self._relief = _Relief(apo, cell, stakes.relief[apo, cell] / stakes.spans[cell])
        cells = zip(stakes.costs, stakes.floors.tolist(), stakes.spans.tolist(), strict=True)
        series = [CostSeries.fitted(*each, tolerance=1e-6, most=32).weights for each in cells]
        self._weights = np.zeros((len(series), max(map(len, series))), complex)
        for row, weights in zip(self._weights, series, strict=True):
            row[: len(weights)] = weights

    def _groups(self, labels: Ints) -> tuple[Floats, _Relief]:
        row, cell, (amount,) = _aligned(self._cells, self._relief._replace(row=labels[self._relief.row]))
        count = int(labels.max()) + 2
        return np.array([sum_by(labels, sums, count) for sums in self._apos]), _Relief(row, cell, amount)

    def _outlay(self, groups: Floats) -> Floats:
        return _power(groups) * groups[2] + self._cost(groups[0])

    def _factors(self, groups: Floats, rows: Ints, amount: Floats) -> np.ndarray:
        factors = 1 + _power(groups)[rows, None] * (turns(amount, self._weights.shape[1]) - 1)
        return np.where(factors == 0, 1e-30, factors)  # so that a group can be divided out again

    def _terms(self, groups: Floats, relief: _Relief) -> np.ndarray:
        order = np.argsort(relief.cell)
        factors = self._factors(groups, relief.row[order], relief.amount[order])
        starts = np.flatnonzero(np.diff(relief.cell[order], prepend=-1))
        joined = np.multiply.reduceat(factors, starts) if self._sequential else np.add.reduceat(factors - 1, starts)
        return self._weights * joined

    def batch(self, labels: Ints) -> int:
        cells = np.bincount(self._groups(labels)[1].row, minlength=len(labels))[labels].mean()
        return int(np.clip(3000 / max(cells, 1), 100, 1500))

    def total(self, labels: Ints) -> float:
        groups, relief = self._groups(labels)
        return float(self._terms(groups, relief).real.sum() - self._outlay(groups).sum())

    def gains(self, labels: Ints, changes: Changes) -> Floats:
        (groups, relief), (apo, target, partner) = self._groups(labels), changes
        home, whole = labels[apo], partner == WHOLE_GROUP
        moved = np.where(whole, groups[:, home], self._apos[:, apo] - (partner >= 0) * self._apos[:, partner * ~whole])
        before, after = (groups[:, home], groups[:, target]), (groups[:, home] - moved, groups[:, target] + moved)
        tables = relief.take(home), relief.take(target), self._relief.take(apo), self._relief.take(partner)
        rows, cells, (at_home, at_target, goes, comes) = _aligned(self._cells, *tables)
        shift = np.where(whole[rows], at_home, goes - comes)
        old = self._factors(before[0], rows, at_home), self._factors(before[1], rows, at_target)
        new = self._factors(after[0], rows, at_home - shift), self._factors(after[1], rows, at_target + shift)
        if self._sequential:
            extra = self._terms(groups, relief)[cells] * (new[0] * new[1] / (old[0] * old[1]) - 1)
        else:
            extra = self._weights[cells] * (new[0] + new[1] - old[0] - old[1])
        outlay = sum(map(self._outlay, after)) - sum(map(self._outlay, before))
        return sum_by(rows, extra.real.sum(1), len(apo)) - outlay


def _power(groups: Floats) -> Floats:
    return groups[1] / np.maximum(groups[0], 1.0)
