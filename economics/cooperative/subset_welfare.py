"""The welfare that is lost without each subset of the parties, at fixed volumes."""

from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.subsets import subset_sums
from ..offloading.allocation import Allocation
from ..offloading.market import Market
from ..offloading.parties import Parties


class SubsetWelfare:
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
