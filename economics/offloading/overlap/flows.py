"""Efficient flows where several APs reach the same traffic."""

from dataclasses import replace

import numpy as np

from ...numerics.arrays import EPSILON, Floats, Ints, clamp, sum_by
from ..allocation import Allocation
from ..market import Areas, Market
from ..supply import TIE, Pieces
from ..volumes import clear_cells
from .network import Network, Optimum, areas_of
from .program import Program
from .program_solver import ROUNDING, solve


def efficient_flows(market: Market) -> Allocation:
    """The allocation of the efficient flows with the least Σ flow²/(the area's traffic)."""
    return flow_allocation(market, *link_flows(market))


def link_flows(market: Market, break_ties: bool = True) -> tuple[Floats, float]:
    """The efficient flow on each link, and in money how far their error can move any payoff."""
    areas = areas_of(market)
    if (plain := _without_overlap(market, areas)) is not None:
        allocation = clear_cells(plain)
        return allocation.volume[areas.link_apo], allocation.error
    network = Network(market, areas)
    values, doubt = np.zeros((2, network.size))
    for variables, optimum in network.optima():
        values[variables], doubt[variables] = optimum.solution.values, _doubt(network, variables, optimum)
        if break_ties:
            values[variables], moved = _evened(network, variables, optimum)
            doubt[variables] += moved
    flows, span = np.zeros(len(areas.link_area)), network.program.span[: network.first_area]
    carried = values[: network.first_area]
    # Rounding must not start a talk over a sliver.
    flows[network.links] = np.where(carried > ROUNDING * span, carried, 0.0)
    doubt[: network.first_area] += np.abs(carried - flows[network.links])
    return flows, float(np.minimum(doubt, network.program.span) @ network.worth)


def flow_allocation(market: Market, flows: Floats, error: float = 0.0) -> Allocation:
    """What the flows on a market's links come to for each APO and cell."""
    areas, used = areas_of(market), flows > 0
    apo, area, flows = areas.link_apo[used], areas.link_area[used], flows[used]
    volume = np.minimum(sum_by(apo, flows, len(market)), market.capacity)
    pairs, pair = np.unique(apo * len(market.cells) + areas.cell[area], return_inverse=True)
    owner, cell = np.divmod(pairs, len(market.cells))
    relief = sum_by(pair, flows / areas.cell_efficiency[area], len(pairs))
    return Allocation(volume, market.loss(volume), owner, cell, relief, error)


def _without_overlap(market: Market, areas: Areas) -> Market | None:
    """The same market in the plain model, if no area has two APs and no AP two areas."""
    area, apo = areas.link_area, areas.link_apo
    if len(np.unique(area)) < len(area) or len(np.unique(apo)) < len(apo):
        return None
    efficiency, cell = np.ones(len(market)), np.zeros(len(market), np.intp)
    efficiency[apo], cell[apo] = areas.cell_efficiency[area], areas.cell[area]
    unreached = np.delete(areas.traffic / areas.cell_efficiency, area)
    extra = sum_by(np.delete(areas.cell, area), unreached, len(market.cells))
    cells = tuple(
        replace(one, uncovered_traffic=one.uncovered_traffic + load * one.uncovered_efficiency)
        for one, load in zip(market.cells, extra.tolist(), strict=True)
    )
    return replace(market, cells=cells, cell_efficiency=efficiency, cell=cell, areas=None)


def _doubt(network: Network, variables: Ints, optimum: Optimum) -> Floats:
    """How far each variable may be from an optimum: the doubt in its price, over its piece's slope."""
    program, (values, prices, residual) = optimum.program, optimum.solution
    if not optimum.solution.settled:
        return program.span * np.sqrt(residual.max())
    noise, scale = residual + 16 * EPSILON + network.blur[variables], program.scale(prices)
    # An APO's price is its cell's less its area's, and so no more exact than those.
    fuzz, used = noise * scale, np.flatnonzero((variables < network.first_area) & (values > 0))
    seller = np.searchsorted(variables, network.first_apo + network.link_apo[variables[used]])
    np.maximum.at(fuzz, seller, fuzz[used])
    owner, _, width, price, climb = program.pieces
    sloped = ~_flat(price, climb, width / program.span[owner])
    offer = program.marginal(prices)[owner] - price
    doubted = clamp(offer + fuzz[owner], 0.0, climb) - clamp(offer - fuzz[owner], 0.0, climb)
    slide = sum_by(owner[sloped], (width * doubted)[sloped] / climb[sloped], len(values))
    slide *= _unpinned(program, (slide > 0) | (program.place(values, prices).piece >= 0))
    curve = np.where((slide > 0) | (optimum.price_miss > TIE * scale), optimum.value_miss, 0.0)
    return noise * program.span + slide + curve


def _flat(price: Floats, climb: Floats, share: Floats) -> np.ndarray:
    """Whether pieces are so level that, carried over their variable's whole span, they would be a tie."""
    return climb <= TIE * np.abs(price) * share


def _evened(network: Network, variables: Ints, optimum: Optimum) -> tuple[Floats, Floats]:
    """Of all optima, the one with the least Σ flow²/traffic; and how far each variable may be from it.

    The optima are the points where only variables on flat pieces at their own price have moved.
    """
    program, (values, prices, residual) = optimum.program, optimum.solution
    owner, start, width, price, climb = program.pieces
    tolerance = (TIE + network.blur[variables] + residual) * program.scale(prices)
    tied = _flat(price, climb, width / program.span[owner])
    tied &= np.abs(program.marginal(prices)[owner] - price) <= tolerance[owner]
    low, high = values.copy(), values.copy()
    np.minimum.at(low, owner[tied], start[tied])
    np.maximum.at(high, owner[tied], (start + width)[tied])
    movable = np.flatnonzero(_unpinned(program, high > low))
    values, doubt = values.copy(), np.zeros(len(values))
    if not len(movable):
        return values, doubt
    low, span, origin = low[movable], (high - low)[movable], variables[movable]
    is_flow = origin < network.first_area
    weight = np.where(is_flow, 1 / network.link_traffic[np.where(is_flow, origin, 0)], 0.0)
    matrix = program.select(movable, np.zeros_like(movable), values).matrix
    ties = Program(
        matrix,
        matrix @ (values[movable] - low),
        Pieces(np.arange(len(movable)), np.zeros(len(movable)), span, weight * low, weight * span),
        floor=np.ones(len(movable)),
        open_above=origin < network.first_apo,
        open_below=np.zeros(len(movable), bool),
        slack=program.slack[movable],
    )
    even = solve(ties)
    values[movable] = low + even.values
    doubt[movable] = span * (4 * even.residual + 16 * EPSILON if even.settled else np.sqrt(even.residual.max()))
    return values, doubt


def _unpinned(program: Program, movable: np.ndarray) -> np.ndarray:
    """The movable variables, less those that are the only one in some equation."""
    present = (program.matrix != 0).astype(float)
    for _ in range(50):
        alone = movable & (present.T @ (present @ movable == 1) > 0)
        if not alone.any():
            break
        movable = movable & ~alone
    return movable
