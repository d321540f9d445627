"""Finds the greatest welfare without each party, when its neighbours may take over the traffic that it leaves.

Solving the whole network again for every party would take quadratic time. But an absence is felt less with each cell
further away. So only a *region* of cells is solved again, with every flow outside it held at the full market's optimum:

1. A party's region starts as the cells that its links lie in.
2. The region is solved with the party's flows at zero. The rise in Σ F is the welfare lost, if the region is enough.
3. That changes the prices of some APOs who also have links outside the region. With the offer o that such a link
   now gets, its flow f could gain o·(capacity − f) if o > 0, and −o·f otherwise. By duality, the sum of these gains
   bounds what solving the rest of the network could add.
4. If the sum is not negligible, the cells of the links that could gain join the region, and step 2 is repeated.

Many parties' regions are solved in one call, as independent subproblems.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...numerics.arrays import Bools, Floats, Ints, clamp, positions_by, sum_by
from ..allocation import Allocation
from ..market import Market
from ..parties import Parties
from .formulation import FlowProblem, flow_problem
from .network import Network
from .refinement import BATCH_SIZE, Optimum, optimise, optimise_in_batches

_NEGLIGIBLE_GAIN = 1e-11  # as a share of welfare
_NO_PARTY = -1


def welfare_without(market: Market, parties: Parties, allocation: Allocation) -> tuple[Floats, float]:
    """Find the greatest welfare without each party, by place, and one bound on the error of each.

    `allocation` must be the market's efficient one.
    """
    problem = flow_problem(market)
    full_optimum = _solve_full_market(problem)
    welfare = allocation.welfare(market)
    is_selling = parties.total(allocation.volume) > 0
    absences = _Absences(problem, parties, full_optimum)
    welfare_lost, region_error = absences.welfare_lost(is_selling, tolerance=_NEGLIGIBLE_GAIN * abs(welfare))
    rounding = market.rounding(allocation.volume, allocation.cell_relief(market))
    error = region_error + 2 * (full_optimum.welfare_gap + rounding)
    return welfare - clamp(welfare_lost, 0.0, max(welfare, 0.0)), error


class _FullOptimum(NamedTuple):
    """An optimum of the whole network with every party present, and a bound on the welfare that it falls short by."""

    values: Floats
    prices: Floats
    welfare_gap: float


def _solve_full_market(problem: FlowProblem) -> _FullOptimum:
    network = problem.network
    values = np.zeros(network.size)
    prices = np.zeros(len(problem.program.target))
    gaps = np.zeros(network.size)
    for optimum in optimise_in_batches(problem):
        variables = optimum.variables
        values[variables] = optimum.solution.values
        prices[network.equation_of(variables[~network.is_flow(variables)])] = optimum.solution.prices
        gaps[variables] = optimum.welfare_gap()
    return _FullOptimum(values, prices, float(gaps.sum()))


class _OutsideLinks(NamedTuple):
    """The links outside a region whose APO is inside it, with an entry for each such link of each subproblem."""

    subproblem: Ints
    cell: Ints
    gain: Floats  # the most that a change in the link's flow could add to welfare


class _SolvedRegions(NamedTuple):
    """The result of solving several parties' regions. The first two arrays go by subproblem."""

    welfare_lost: Floats
    welfare_gap: Floats  # the error of the solve inside the region
    outside_links: _OutsideLinks


class _Absences:
    """Works out the welfare that is lost when each party in turn leaves a network that is at its optimum."""

    def __init__(self, problem: FlowProblem, parties: Parties, full_optimum: _FullOptimum) -> None:
        network = problem.network
        self._problem = problem
        self._full_optimum = full_optimum
        self._party_count = len(parties)
        self._cell_variables = _variables_by_cell(network)
        link_count = len(network.links)
        self._apo_links = _boolean_matrix(network.link_apo, np.arange(link_count), (len(network.apos), link_count))

        apo_party = parties.place[network.apos]
        self._link_party = apo_party[network.link_apo]
        self._variable_party = np.full(network.size, _NO_PARTY)
        self._variable_party[: network.first_area] = self._link_party
        self._variable_party[network.first_apo : network.first_cell] = apo_party

    def welfare_lost(self, is_selling: Bools, tolerance: float) -> tuple[Floats, float]:
        """Find the welfare lost without each party, and the largest error of any. One that sells nothing loses none."""
        network = self._problem.network
        welfare_lost = np.zeros(self._party_count)
        error = 0.0
        # `regions` has a row for each party, which marks the cells of its region.
        shape = (self._party_count, len(network.cells))
        sellers_links = is_selling[self._link_party]
        regions = _boolean_matrix(self._link_party[sellers_links], network.link_cell[sellers_links], shape)
        unfinished = np.flatnonzero(is_selling)
        while len(unfinished):
            growing_parties, added_cells = [], []
            for batch in self._batches(unfinished, regions):
                solved = self._solve_regions(batch, regions[batch])
                welfare_lost[batch] = solved.welfare_lost
                links = solved.outside_links
                outside_gain = sum_by(links.subproblem, links.gain, len(batch))
                must_grow = outside_gain > tolerance
                error = max(error, (solved.welfare_gap + outside_gain)[~must_grow].max(initial=0))
                joins_region = must_grow[links.subproblem] & (links.gain > 0)
                growing_parties.append(batch[links.subproblem[joins_region]])
                added_cells.append(links.cell[joins_region])
            growing = np.concatenate(growing_parties)
            regions = regions + _boolean_matrix(growing, np.concatenate(added_cells), shape)
            unfinished = np.unique(growing)
        return welfare_lost, float(error)

    def _batches(self, places: Ints, regions: sparse.csr_array) -> list[Ints]:
        """Divide the parties at `places` into batches whose regions hold about `BATCH_SIZE` variables in all."""
        cell_sizes = np.diff(self._cell_variables.indptr)
        region_sizes = regions[places] @ cell_sizes
        batch_number = np.cumsum(region_sizes).astype(np.intp) // BATCH_SIZE
        return [places[positions] for _, positions in positions_by(batch_number)]

    def _solve_regions(self, places: Ints, regions: sparse.csr_array) -> _SolvedRegions:
        """Solve each row of `regions` as a subproblem, without the party at the matching entry of `places`."""
        objective = self._problem.objective
        full_values = self._full_optimum.values
        count = len(places)
        entries = (regions @ self._cell_variables).tocsr().sorted_indices().tocoo()
        subproblem = entries.row.astype(np.intp)
        variables = entries.col.astype(np.intp)
        cost_before = sum_by(subproblem, objective.cost(variables, full_values[variables]), count)

        # Hold what lies outside each region at the full optimum, and then the absent party's variables at zero.
        program = self._problem.program.restricted_to(variables, held_at=full_values, subproblem=subproblem)
        remaining = np.flatnonzero(self._variable_party[variables] != places[subproblem])
        program = program.restricted_to(remaining, held_at=np.zeros(len(program)))
        subproblem, variables = subproblem[remaining], variables[remaining]

        optimum = optimise(objective, program, variables)
        cost_after = sum_by(subproblem, objective.cost(variables, optimum.solution.values), count)
        return _SolvedRegions(
            welfare_lost=cost_after - cost_before,
            welfare_gap=sum_by(subproblem, optimum.welfare_gap(), count),
            outside_links=self._outside_links(optimum, subproblem),
        )

    def _outside_links(self, optimum: Optimum, subproblem: Ints) -> _OutsideLinks:
        """Find what each link out of a region could gain at its APO's new price, as in step 3 above."""
        network, full_optimum = self._problem.network, self._full_optimum
        variables = optimum.variables
        volumes = np.flatnonzero(network.is_volume(variables))
        # A volume is in its APO's equation alone, so its offer is that APO's price.
        new_apo_price = optimum.program.offers(optimum.solution.prices)[volumes]
        apo_price_rise = new_apo_price - full_optimum.prices[network.equation_of(variables[volumes])]

        # List every link of these APOs, and keep those that are not variables of the same subproblem.
        apo_links = self._apo_links[variables[volumes] - network.first_apo].tocoo()
        link_subproblem = subproblem[volumes][apo_links.row]
        is_outside = ~np.isin(link_subproblem * network.size + apo_links.col, subproblem * network.size + variables)
        links = apo_links.col[is_outside]

        offer = self._problem.program.offers(full_optimum.prices)[links] - apo_price_rise[apo_links.row[is_outside]]
        flow = full_optimum.values[links]
        gain = np.where(offer > 0, offer * (network.link_capacity[links] - flow), -offer * flow)
        return _OutsideLinks(link_subproblem[is_outside], network.link_cell[links], np.maximum(gain, 0.0))


def _variables_by_cell(network: Network) -> sparse.csr_array:
    """Mark in each cell's row its links' flows, their APOs' volumes, its areas' unserved traffic and its relief."""
    cells = np.arange(len(network.cells))
    flows = np.arange(len(network.links))
    volumes = network.first_apo + network.link_apo
    unserved = network.first_area + np.arange(len(network.areas))
    reliefs = network.first_cell + cells
    rows = np.concatenate([network.link_cell, network.link_cell, network.area_cell, cells])
    columns = np.concatenate([flows, volumes, unserved, reliefs])
    return _boolean_matrix(rows, columns, (len(cells), network.size))


def _boolean_matrix(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape=shape)
