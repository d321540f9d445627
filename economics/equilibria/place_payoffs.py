"""What a place in the `sequential` order pays. A party's payoff depends only on who comes after it."""

import numpy as np

from ...support.errors import InputError
from ..numerics.arrays import Floats, Ints, positions_by
from ..offloading.allocation import Allocation
from ..offloading.market import Market
from ..offloading.parties import Parties
from .continuation.backward_recursion import KINKED_PARTIES
from .continuation.values import worth_among_others
from .staged import StagedTalks


class PlacePayoffs:
    """Arrays have an entry for each party, in the present order. `error` bounds every payoff given so far."""

    def __init__(self, market: Market, allocation: Allocation, parties: Parties) -> None:
        self._market, self._allocation, self._parties = market, allocation, parties
        present = StagedTalks(market, allocation, parties, np.arange(len(parties)))
        self._weight, self._loss = present.weight, present.loss
        self._rounding = allocation.error_bound(market)
        self.present, self.error = parties.power * np.maximum(present.surplus, 0.0), present.error
        self._crowd, self._kinked_crowd = 1, 0
        for cell, (places, relief) in allocation.party_relief(parties).items():
            cost, load = market.cells[cell].cost, float(market.loads[cell])
            self._crowd = max(self._crowd, len(places))
            if cost.kinked and cost.as_polynomial(max(load - float(relief.sum()), 0.0), load) is None:
                self._kinked_crowd = max(self._kinked_crowd, len(places))

    def _surplus(self, later: Floats) -> tuple[Floats, Floats]:
        if self._kinked_crowd > KINKED_PARTIES:
            raise InputError(
                f"on a cost with kinks, places are valued for up to {KINKED_PARTIES} selling parties in a cell, not "
                f"{self._kinked_crowd:,}; a smooth cost has no limit"
            )
        missing = self._weight * later
        worth, errors = worth_among_others(self._market, self._allocation, self._parties, missing)
        return worth - self._loss, errors

    def ahead_of(self, later: Floats) -> Floats:
        """Each party's payoff if every other party i comes after it with probability `later[i]`."""
        surplus, errors = self._surplus(later)
        self.error = max(self.error, self._rounding + float(errors.max(initial=0.0)))
        return self._parties.power * np.maximum(surplus, 0.0)

    def first(self) -> Floats:
        return self.ahead_of(np.ones(len(self._parties)))

    def last(self) -> Floats:
        return self.ahead_of(np.zeros(len(self._parties)))

    def random(self) -> Floats:
        """The expectation over a uniformly random order.

        Let the parties arrive at uniform times. With the share u of the time left, each other party is still to
        come with probability u. The payoff is then a polynomial in u, of a degree below the number of parties in
        a cell, so half as many Gauss nodes integrate it exactly. Far fewer usually reach rounding.
        """
        exact = (self._crowd + 1) // 2
        nodes, coarse = exact if exact <= 8 else 4, None
        while True:
            times, weights = np.polynomial.legendre.leggauss(nodes)
            mean = np.zeros(len(self._parties))
            for time, weight in zip(times, weights, strict=True):
                mean += weight / 2 * self.ahead_of(np.full(len(mean), (time + 1) / 2))
            if nodes == exact:
                return mean
            change = np.inf if coarse is None else float(np.abs(mean - coarse).max())
            if change <= self.error + 1e-12 * mean.max() or nodes >= 512:
                self.error += change
                return mean
            nodes, coarse = min(2 * nodes, exact), mean

    def one_up(self) -> Floats:
        """Each party's payoff if it swaps with the one before it. Swaps of other pairs leave that unchanged."""
        count, payoff = len(self._parties), self.present.copy()
        for start in (1, 2):
            order, movers = np.arange(count), np.arange(start, count, 2)
            order[movers], order[movers - 1] = movers - 1, movers
            swapped = StagedTalks(self._market, self._allocation, self._parties.reordered(order), np.arange(count))
            payoff[movers] = self._parties.power[movers] * np.maximum(swapped.surplus[movers - 1], 0.0)
            self.error = max(self.error, swapped.error)
        return payoff

    def at_each_place(self) -> Floats:
        """A row for each party and a column for each place, the others keeping their order."""
        count = len(self._parties)
        table, places = np.zeros((count, count)), np.arange(count)
        for cut in range(count + 1):
            # Ahead of everyone from `cut` on: that is place `cut` for those parties, and one sooner for the rest.
            table[places, np.where(places >= cut, cut, cut - 1)] = self.ahead_of((places >= cut).astype(float))
        return table

    def best_for_the_least(self, sellers: Ints) -> list[int]:
        """The order of `sellers` that makes their least payoff greatest.

        More parties after it never lower a party's payoff. So fill the order from the back, each time with the
        party that is best off there (Lawler, 1973). Parties with no cell in common fill their queues side by side.
        """
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        count, allocation = len(self._parties), self._allocation
        links = np.ones(len(allocation.cell)), (self._parties.place[allocation.owner], count + allocation.cell)
        graph = csr_array(links, shape=(count + len(self._market.cells),) * 2)
        queues = [slots.tolist() for _, slots in positions_by(connected_components(graph, directed=False)[1][sellers])]
        later, order = np.zeros(count), sellers.tolist()
        waiting = [[order[slot] for slot in reversed(slots)] for slots in queues]
        while any(queues):
            payoff = self.ahead_of(later)
            for slots, parties in zip(queues, waiting, strict=True):
                if slots:
                    order[slots.pop()] = party = parties.pop(int(payoff[parties].argmax()))
                    later[party] = 1.0
        return order
