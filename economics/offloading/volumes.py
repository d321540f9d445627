"""The efficient volumes without overlap: one multiplier search in each cell."""

import numpy as np

from ..numerics.arrays import EPSILON, Floats, positions_by
from ..numerics.roots import zero_crossing
from .allocation import Allocation
from .costs import Cost
from .market import Market
from .supply import TIE, Supply, blend


def clear_cells(market: Market) -> Allocation:
    relief, error = np.zeros(len(market)), 0.0
    for cell, members in positions_by(market.cell):
        supply = Supply(market.take(members))
        _, relief[members], cell_error = clear_cell(supply, market.cells[cell].cost, float(market.loads[cell]))
        error += cell_error
    return Allocation.of(market, volumes_for(market, relief), error)


def volumes_for(market: Market, relief: Floats) -> Floats:
    """The volumes that free `relief`; one within rounding of the APO's bound is set on it."""
    volume = relief * market.cell_efficiency
    full = np.flatnonzero(volume > market.capacity * (1 - 8 * EPSILON))
    volume[full] = market.capacity[full]
    return volume


def clear_cell(supply: Supply, cost: Cost, load: float) -> tuple[float, Floats, float]:
    """The multiplier λ = C′(b₀ − Σ r), each APO's relief, and the error in money."""

    def willingness(total: float) -> float:
        return float(cost.slope(max(load - total, 0.0)))

    ceiling = willingness(0.0)
    price, least, most, near = supply.clear(lambda price, total: price - willingness(total), ceiling)
    start, end = float(least.sum()), float(most.sum())

    def wanted(price: float) -> float:
        return zero_crossing(lambda total: price - willingness(total), start, max(start, end))[1]

    # Along a straight stretch of C, a tie with the APOs' price gains nothing, so nothing more is bought.
    line = cost.as_polynomial(0.0, load)
    straight = cost.kinked or (line is not None and not line[2:].any())
    noise = 16 * EPSILON + cost.slope_error
    slack = TIE if straight else cost.slope_error
    total = wanted(price * (1 + slack))
    # Rounding must not start a talk over a sliver.
    relief = blend(least, most, total if total - start > 4 * EPSILON * load else start)
    slivers = np.flatnonzero((relief > 0) & (relief < 16 * EPSILON * load))
    if len(slivers):
        relief[slivers[relief[slivers] < TIE * supply.by_seller(np.inf)[slivers]]] = 0.0

    doubt = noise * load + near.smooth(price * (1 + noise)) - near.smooth(price * (1 - noise))
    if not straight and end - start > noise * load:
        doubt += wanted(price * (1 - noise)) - wanted(price * (1 + noise))
    return price, relief, abs(doubt) * ceiling if end > 0 else 0.0
