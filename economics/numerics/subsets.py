"""Tables with an entry for every subset of a few parties. Bit i of the index says whether party i is in it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..offloading.allocation import Allocation
from ..offloading.market import Market
from ..offloading.parties import Parties
from .arrays import Floats


def subset_sums(values: np.ndarray) -> np.ndarray:
    """The sum of each subset of the last axis.

    >>> subset_sums(np.array([1, 10])).tolist()
    [0, 1, 10, 11]
    """
    sums = np.zeros((*values.shape[:-1], 2 ** values.shape[-1]), values.dtype)
    for bit in range(values.shape[-1]):
        np.add(sums[..., : 2**bit], values[..., bit, None], out=sums[..., 2**bit : 2 ** (bit + 1)])
    return sums


def membership(count: int) -> np.ndarray:
    """A row for each subset of `count` parties, true where it holds the party."""
    return (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)


def chosen(subset: int, items: Sequence[Any]) -> list[Any]:
    return [item for bit, item in enumerate(items) if subset >> bit & 1]


class Stakes:
    """What is lost without some parties, at fixed volumes. `relief` has a row a party, and a column a cell in use."""

    def __init__(self, market: Market, allocation: Allocation, parties: Parties) -> None:
        by_cell = {cell: entry for cell, entry in allocation.party_relief(parties).items() if entry[1].any()}
        self.loss = parties.total(allocation.loss)
        self.relief = np.zeros((len(parties), len(by_cell)))
        for column, (places, relief) in enumerate(by_cell.values()):
            self.relief[places, column] = relief
        self.costs = [market.cells[cell].cost for cell in by_cell]
        loads = market.loads[list(by_cell)]
        self.spans = np.minimum(self.relief.sum(0), loads)
        self.floors = loads - self.spans

    def welfare_lost(self, places: Sequence[int]) -> Floats:
        """Ψ(all) − Ψ(all − S) for every subset S of the parties at `places`."""
        lost, relief = -subset_sums(self.loss[list(places)]), self.relief[list(places)]
        for column in np.flatnonzero(relief.any(0)).tolist():
            missing = np.minimum(subset_sums(relief[:, column]), self.spans[column])
            lost += self.costs[column].rise(self.floors[column], missing)
        return lost
