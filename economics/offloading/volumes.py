"""Finds the efficient volumes when coverage does not overlap, so that each cell is a market of its own.

In a cell with the load b₀, the problem is to choose the APOs' reliefs rₙ = xₙ/θₙ, within their capacities, to

    maximise  C(b₀) − C(b₀ − Σ rₙ) − Σ Lₙ(θₙ·rₙ).

This is concave, so one multiplier λ, the price of a MHz of relief, decides it. Each APO supplies rₙ(λ), up to where
its marginal loss is λ. The MNO is willing to pay C′(b₀ − Σ rₙ) for one more MHz. The cell clears at the least λ with

    λ ≥ C′(b₀ − Σ rₙ(λ)).

If some APOs are tied at that price, the MNO buys the least total that is optimal, and they share it in proportion.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import EPSILON, Floats, positions_by
from ..numerics.roots import zero_crossing
from .allocation import Allocation
from .cost_base import Cost
from .market import Market
from .supply import TIE_TOLERANCE, Supply, share_among_tied


class ClearedCell(NamedTuple):
    """The efficient trade in one cell."""

    price: float  # the multiplier λ
    relief: Floats  # of each APO
    error: float  # in money: how far the error of the reliefs can move any payoff


def clear_cells(market: Market) -> Allocation:
    """Find the efficient volumes of a market without overlapping coverage."""
    relief = np.zeros(len(market))
    error = 0.0
    for cell, apos in positions_by(market.cell):
        cleared = clear_cell(Supply(market.take(apos)), market.cells[cell].cost, float(market.loads[cell]))
        relief[apos] = cleared.relief
        error += cleared.error
    return Allocation.of(market, volumes_for(market, relief), error)


def volumes_for(market: Market, relief: Floats) -> Floats:
    """Turn each APO's relief into its volume. A volume within rounding of the APO's capacity is set to exactly that."""
    volume = relief * market.cell_efficiency
    at_capacity = np.flatnonzero(volume > market.capacity * (1 - 8 * EPSILON))
    volume[at_capacity] = market.capacity[at_capacity]
    return volume


def clear_cell(supply: Supply, cost: Cost, load: float) -> ClearedCell:
    """Find the price at which the APOs' supply meets the MNO's demand in one cell, and who sells what at it."""

    def willingness_to_pay(total: float) -> float:
        return float(cost.slope(max(load - total, 0.0)))

    highest_price = willingness_to_pay(0.0)
    clearing = supply.clear(lambda price, total: price - willingness_to_pay(total), highest_price)
    price = clearing.price
    least_total = float(clearing.least.sum())
    most_total = float(clearing.most.sum())

    def total_demanded(price: float) -> float:
        """Find the least total that the MNO wants at `price`, of those that the tied APOs can make up."""
        upper_end = max(least_total, most_total)
        return zero_crossing(lambda total: price - willingness_to_pay(total), least_total, upper_end).high

    # Where C is straight, its slope can tie with the price. Buying more then gains nothing, so the MNO is asked what
    # it wants at a slightly higher price.
    cost_can_tie = cost.kinked or _is_linear(cost, load)
    markup = TIE_TOLERANCE if cost_can_tie else cost.slope_error
    total = total_demanded(price * (1 + markup))
    if total - least_total <= 4 * EPSILON * load:
        total = least_total  # the rest is only rounding
    relief = share_among_tied(clearing.least, clearing.most, total)
    _drop_slivers(relief, supply, load)

    # The reliefs are uncertain by as much as supply and demand move within the error of the price.
    price_error = 16 * EPSILON + cost.slope_error
    price_below, price_above = price * (1 - price_error), price * (1 + price_error)
    relief_error = price_error * load + clearing.total.smooth(price_above) - clearing.total.smooth(price_below)
    if not cost_can_tie and most_total - least_total > price_error * load:
        relief_error += total_demanded(price_below) - total_demanded(price_above)
    error = abs(relief_error) * highest_price if most_total > 0 else 0.0
    return ClearedCell(price, relief, error)


def _is_linear(cost: Cost, load: float) -> bool:
    coefficients = cost.as_polynomial(0.0, load)
    return coefficients is not None and not coefficients[2:].any()


def _drop_slivers(relief: Floats, supply: Supply, load: float) -> None:
    """Set to zero, in place, the reliefs that are only rounding, since each would start a talk over nothing.

    A sliver is negligible beside both the cell's load and all that its APO could sell, so a tiny APO keeps its sale.
    """
    suspects = np.flatnonzero((relief > 0) & (relief < 16 * EPSILON * load))
    if len(suspects):
        most_relief = supply.by_seller(np.inf)
        is_sliver = relief[suspects] < TIE_TOLERANCE * most_relief[suspects]
        relief[suspects[is_sliver]] = 0.0
