"""max Ψ − max Ψ without n, for every party n, from one pass over the supply curve.

Without n the price rises from λ to some λₙ. By duality, n adds its own surplus at λₙ, less the area between
the supply and the MNO's demand from λ to λₙ. All parties share that one supply curve.
"""

import numpy as np

from ..numerics.arrays import EPSILON, Floats, Ints, Numbers, positions_by, sum_by
from ..numerics.roots import zero_crossing, zero_crossings
from ..offloading.allocation import Allocation
from ..offloading.costs import Cost
from ..offloading.market import Market
from ..offloading.parties import Parties
from ..offloading.supply import TIE, Supply
from ..offloading.volumes import clear_cell, volumes_for


def added_welfare(market: Market, allocation: Allocation, parties: Parties) -> tuple[Floats, float]:
    """What each party adds to the greatest welfare, and the error of any payoff built on it."""
    error = allocation.error_bound(market)
    if market.areas is not None:
        from ..offloading.overlap import welfare_without

        without, solver_error = welfare_without(market, parties, allocation)
        added = allocation.welfare(market) - without
        error += solver_error
    else:
        added = np.zeros(len(parties))
        for cell, members in positions_by(market.cell):
            places, party = np.unique(parties.place[members], return_inverse=True)
            cost, load = market.cells[cell].cost, float(market.loads[cell])
            values, cell_error = _added_in_cell(market.take(members), party, cost, load)
            added[places] += values
            error += cell_error
    # A party that sells nothing can be left out at no loss.
    return np.where(parties.total(allocation.volume) > 0, np.maximum(added, 0.0), 0.0), error


def _added_in_cell(sellers: Market, party: Ints, cost: Cost, load: float) -> tuple[Floats, float]:
    supply, count = Supply(sellers), int(party.max()) + 1
    price, relief, _ = clear_cell(supply, cost, load)
    total = float(relief.sum())
    if total == 0:
        return np.zeros(count), 0.0

    def own(prices: Floats) -> Floats:
        return supply.by_seller(prices[party])

    def slope(freed: Numbers) -> Floats:
        return cost.slope(np.clip(load - freed, 0.0, load))

    def excess_without_largest(level: float) -> float:
        supplied = sum_by(party, supply.by_seller(level), count)
        return level - float(slope(supplied.sum() - supplied.max()))

    low = price * (1 - 2 * TIE)
    high = zero_crossing(excess_without_largest, low, max(float(cost.slope(load)), price))[1] * (1 + 2 * TIE)

    def added(samples: int) -> Floats:
        curve = _Integrated(*supply.polyline(low, high, samples))
        prices = zero_crossings(
            lambda levels: levels >= slope(curve.relief(levels) - sum_by(party, own(levels), count)),
            np.full(count, price),
            np.full(count, high),
        )
        wanted = zero_crossings(lambda freed: slope(freed) <= prices, np.zeros(count), np.full(count, total))
        forgone = total - wanted
        demand_area = cost.rise(max(load - total, 0.0), forgone) - price * forgone + (prices - price) * wanted
        supplied = own(prices)
        gain = sum_by(party, prices[party] * supplied - sellers.loss(volumes_for(sellers, supplied)), count)
        return gain - (curve.area(prices) - curve.area(np.array([price])) - demand_area)

    # Each party's value is a difference of areas of about this size.
    area = (high - price) * supply.total(high) + high * float(relief.max())
    rounding = (16 * EPSILON + cost.slope_error**2) * count * area
    if not supply.curves:
        return added(2), rounding
    samples = int(np.clip(2**22 // len(sellers), 256, 2**14))
    values = added(samples)
    return values, rounding + 2 * float(np.abs(values - added(samples // 3)).sum())


class _Integrated:
    """A supply polyline, with the area under it."""

    def __init__(self, prices: Floats, relief: Floats) -> None:
        self._prices, self._before, self._after = prices[::2], relief[::2], relief[1::2]
        widths = np.diff(self._prices)
        self._slopes = np.append((self._before[1:] - self._after[:-1]) / widths, 0.0)
        self._areas = np.append(0.0, np.cumsum(widths * (self._before[1:] + self._after[:-1]) / 2))

    def _locate(self, prices: Floats) -> tuple[Ints, Floats]:
        index = np.searchsorted(self._prices, prices, "right") - 1
        return index, prices - self._prices[index]

    def relief(self, prices: Floats) -> Floats:
        index, beyond = self._locate(prices)
        return self._after[index] + self._slopes[index] * beyond

    def area(self, prices: Floats) -> Floats:
        index, beyond = self._locate(prices)
        return self._areas[index] + beyond * (self._after[index] + self._slopes[index] * beyond / 2)
