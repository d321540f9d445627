"""The greatest welfare when a party's APs are gone and their neighbours may take over."""

import numpy as np
from scipy import sparse

from ...numerics.arrays import Floats, Ints, clamp, positions_by, sum_by
from ..allocation import Allocation
from ..market import Market
from ..parties import Parties
from .network import BATCH, Network, areas_of

_WELFARE_TOLERANCE = 1e-11


def welfare_without(market: Market, parties: Parties, allocation: Allocation) -> tuple[Floats, float]:
    """For each party, the greatest welfare without it; and a bound on the error of each.

    A party's absence is felt less with each cell further away. So only its own cells are solved again,
    and then more of them until the duality gap shows that the rest have nothing to add.
    """
    network = Network(market, areas_of(market))
    values, prices, gap = (np.zeros(network.size), np.zeros(len(network.program.target)), np.zeros(network.size))
    for variables, optimum in network.optima():
        values[variables], gap[variables] = optimum.solution.values, optimum.gap()
        prices[variables[variables >= network.first_area] - network.first_area] = optimum.solution.prices
    welfare = allocation.welfare(market)
    absences = _Absences(network, parties, values, prices)
    losses, error = absences.losses(parties.total(allocation.volume) > 0, _WELFARE_TOLERANCE * abs(welfare))
    rounding = market.rounding(allocation.volume, allocation.cell_relief(market))
    return welfare - clamp(losses, 0.0, max(welfare, 0.0)), error + 2 * (float(gap.sum()) + rounding)


class _Absences:
    """The welfare lost when each party leaves a network that is at the optimum `values` and `prices`."""

    def __init__(self, network: Network, parties: Parties, values: Floats, prices: Floats) -> None:
        self.network, self.values, self.prices = network, values, prices
        self.link_party = parties.place[network.apos[network.link_apo]]
        self.count = len(parties)
        links = np.arange(network.first_area)
        cells, areas = np.arange(len(network.cells)), np.arange(len(network.areas))
        # A cell's variables: its links and their APOs, its areas and itself.
        self.members = _marks(
            np.concatenate([network.link_cell, network.link_cell, network.area_cell, cells]),
            np.concatenate(
                [links, network.first_apo + network.link_apo, network.first_area + areas, network.first_cell + cells]
            ),
            (len(cells), network.size),
        )
        self.apo_links = _marks(network.link_apo, links, (len(network.apos), len(links)))
        self.party = np.full(network.size, -1)
        self.party[links], self.party[network.first_apo : network.first_cell] = (
            self.link_party,
            parties.place[network.apos],
        )

    def losses(self, selling: np.ndarray, tolerance: float) -> tuple[Floats, float]:
        network = self.network
        losses, error = np.zeros(self.count), 0.0
        own = selling[self.link_party]
        regions = _marks(self.link_party[own], network.link_cell[own], (self.count, len(network.cells)))
        waiting = np.flatnonzero(selling)
        while len(waiting):
            sizes = regions[waiting] @ np.diff(self.members.indptr)
            gains = []
            for _, batch in positions_by(np.cumsum(sizes).astype(np.intp) // BATCH):
                batch = waiting[batch]
                losses[batch], inside, (copy, cell, gain) = self._solve(batch, regions[batch])
                outside = sum_by(copy, gain, len(batch))
                again = outside > tolerance
                error = max(error, (inside + outside)[~again].max(initial=0))
                more = again[copy] & (gain > 0)
                gains.append((batch[copy[more]], cell[more]))
            party, cell = map(np.concatenate, zip(*gains, strict=True))
            regions, waiting = regions + _marks(party, cell, regions.shape), np.unique(party)
        return losses, float(error)

    def _solve(self, batch: Ints, regions: sparse.csr_array) -> tuple[Floats, Floats, tuple[Ints, Ints, Floats]]:
        """Each party's loss and its gap in its region; and what each link out of a region could gain."""
        network, whole = self.network, self.network.program
        chosen = (regions @ self.members).tocsr().sorted_indices().tocoo()
        copy, variables = chosen.row.astype(np.intp), chosen.col.astype(np.intp)
        before = sum_by(copy, network.cost(variables, self.values[variables]), len(batch))
        present = self.party[variables] != batch[copy]
        # The second choice leaves the party's own variables at zero.
        program = whole.select(variables, copy, self.values)
        program = program.select(np.flatnonzero(present), np.zeros(present.sum(), np.intp), np.zeros(len(program)))
        copy, variables = copy[present], variables[present]
        optimum = network.optimise(program, variables)
        values, prices, _ = optimum.solution
        after = sum_by(copy, network.cost(variables, values), len(batch))

        apos = np.flatnonzero((variables >= network.first_apo) & (variables < network.first_cell))
        change = program.marginal(prices)[apos] - self.prices[variables[apos] - network.first_area]
        pairs = self.apo_links[variables[apos] - network.first_apo].tocoo()
        link_copy, link, cell = copy[apos][pairs.row], pairs.col, network.link_cell[pairs.col]
        inside = np.isin(link_copy * network.size + link, copy * network.size + variables)
        offer = whole.marginal(self.prices)[link] - change[pairs.row]
        gain = np.where(offer > 0, offer * (whole.span[link] / 2 - self.values[link]), -offer * self.values[link])
        beyond = link_copy[~inside], cell[~inside], np.maximum(gain[~inside], 0.0)
        return after - before, sum_by(copy, optimum.gap(), len(batch)), beyond


def _marks(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape=shape)
