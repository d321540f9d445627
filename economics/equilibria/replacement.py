"""What each party adds to the greatest welfare: max Ψ − max Ψ without it. `replacement` and `vcg` pay by this.

Solving the market again without each party would take quadratic time. Without overlapping coverage, one supply curve
for each cell serves all its parties instead. Let S(p) be the relief that all APOs supply at the price p, and D(p) the
relief that the MNO wants at that price. They meet at the price λ, and without party n at some higher price λₙ. By
duality, party n adds

    (its profit at the price λₙ) − ∫ [S(p) − D(p)] dp    from λ to λₙ.
"""

import numpy as np

from ..numerics.arrays import EPSILON, Floats, Ints, Numbers, positions_by, sum_by
from ..numerics.roots import zero_crossing, zero_crossings
from ..offloading.allocation import Allocation
from ..offloading.cost_base import Cost
from ..offloading.market import Market
from ..offloading.parties import Parties
from ..offloading.supply import TIE_TOLERANCE, Supply
from ..offloading.volumes import clear_cell, volumes_for

# A curved supply is sampled at as many prices as this work allows, within the two bounds.
_SAMPLING_WORK = 2**22  # prices × APOs
_FEWEST_SAMPLES = 256
_MOST_SAMPLES = 2**14


def added_welfare(market: Market, allocation: Allocation, parties: Parties) -> tuple[Floats, float]:
    """What each party adds to the welfare of the efficient `allocation`, and the error of any payoff built on that."""
    error = allocation.error_bound(market)
    if market.areas is not None:
        from ..offloading.overlap import welfare_without

        without_each, solver_error = welfare_without(market, parties, allocation)
        added = allocation.welfare(market) - without_each
        error += solver_error
    else:
        added = np.zeros(len(parties))
        for cell, apos in positions_by(market.cell):
            places, party_of_apo = np.unique(parties.place[apos], return_inverse=True)
            cell_market = _CellMarket(
                market.take(apos), party_of_apo, market.cells[cell].cost, float(market.loads[cell])
            )
            added_in_cell, cell_error = cell_market.added_welfare()
            added[places] += added_in_cell
            error += cell_error
    # A party that sells nothing can be left out at no loss.
    return np.where(parties.total(allocation.volume) > 0, np.maximum(added, 0.0), 0.0), error


class _CellMarket:
    """The supply of relief in one cell, and the MNO's demand for it. `party_of_apo` numbers the parties from 0."""

    def __init__(self, sellers: Market, party_of_apo: Ints, cost: Cost, load: float) -> None:
        self._sellers = sellers
        self._party_of_apo = party_of_apo
        self._party_count = int(party_of_apo.max()) + 1
        self._cost = cost
        self._load = load
        self._supply = Supply(sellers)
        self._price, self._relief, _ = clear_cell(self._supply, cost, load)  # λ, and each APO's relief at it
        self._total_relief = float(self._relief.sum())

    def added_welfare(self) -> tuple[Floats, float]:
        """What each party adds in this cell, and the summed error."""
        if self._total_relief == 0:
            return np.zeros(self._party_count), 0.0
        # The range of prices is a little wider than needed, to take in supply that is tied with either end.
        low = self._price * (1 - 2 * TIE_TOLERANCE)
        high = self._highest_price_without_a_party(low) * (1 + 2 * TIE_TOLERANCE)
        # Each party's result is a difference of areas of about this size.
        area = (high - self._price) * self._supply.total(high) + high * float(self._relief.max())
        rounding = (16 * EPSILON + self._cost.slope_error**2) * self._party_count * area
        if not self._supply.curves:  # the polyline is exact
            return self._added_on_polyline(low, high, samples=2), rounding
        samples = int(np.clip(_SAMPLING_WORK // len(self._sellers), _FEWEST_SAMPLES, _MOST_SAMPLES))
        fine = self._added_on_polyline(low, high, samples)
        coarse = self._added_on_polyline(low, high, samples // 3)
        return fine, rounding + 2 * float(np.abs(fine - coarse).sum())

    def _highest_price_without_a_party(self, low: float) -> float:
        """The greatest λₙ: the price that clears the cell when the largest supplier at that price is left out."""

        def price_above_marginal_saving(price: float) -> float:
            supplied = self._sum_by_party(self._supply.by_seller(price))
            return price - float(self._marginal_saving(supplied.sum() - supplied.max()))

        ceiling = max(float(self._cost.slope(self._load)), self._price)
        _, price = zero_crossing(price_above_marginal_saving, low, ceiling)
        return price

    def _added_on_polyline(self, low: float, high: float, samples: int) -> Floats:
        """The module's formula for every party, with S taken as a polyline over the prices from `low` to `high`."""
        supply = _SupplyPolyline(*self._supply.polyline(low, high, samples))
        prices_without = self._prices_without_each(supply, high)
        supply_area = supply.area_up_to(prices_without) - supply.area_up_to(np.array([self._price]))
        return self._profit_at(prices_without) - (supply_area - self._demand_area_up_to(prices_without))

    def _prices_without_each(self, supply: "_SupplyPolyline", high: float) -> Floats:
        """Each party's λₙ."""

        def others_meet_demand(party_prices: Floats) -> np.ndarray:
            own_supply = self._sum_by_party(self._apo_supply_at(party_prices))
            return party_prices >= self._marginal_saving(supply.relief_at(party_prices) - own_supply)

        count = self._party_count
        return zero_crossings(others_meet_demand, np.full(count, self._price), np.full(count, high))

    def _profit_at(self, party_prices: Floats) -> Floats:
        """Each party's revenue less its loss, if it sold all that it likes at its own price."""
        relief = self._apo_supply_at(party_prices)
        loss = self._sellers.loss(volumes_for(self._sellers, relief))
        return self._sum_by_party(party_prices[self._party_of_apo] * relief - loss)

    def _demand_area_up_to(self, prices: Floats) -> Floats:
        """∫ D(p) dp from λ to each of `prices`: the surplus that the MNO loses when the price rises so far."""
        total = self._total_relief
        still_wanted = zero_crossings(
            lambda relief: self._marginal_saving(relief) <= prices, np.zeros(len(prices)), np.full(len(prices), total)
        )
        forgone = total - still_wanted
        saving_forgone = self._cost.rise(max(self._load - total, 0.0), forgone)
        return saving_forgone - self._price * forgone + (prices - self._price) * still_wanted

    def _apo_supply_at(self, party_prices: Floats) -> Floats:
        return self._supply.by_seller(party_prices[self._party_of_apo])

    def _marginal_saving(self, relief: Numbers) -> Floats:
        return self._cost.slope(np.clip(self._load - relief, 0.0, self._load))

    def _sum_by_party(self, per_apo: Floats) -> Floats:
        return sum_by(self._party_of_apo, per_apo, self._party_count)


class _SupplyPolyline:
    """The total supply S as straight segments between prices, with the area under it.

    It takes the arrays of `Supply.polyline`, in which each price comes twice, for the two sides of a jump in supply.
    """

    def __init__(self, prices: Floats, relief: Floats) -> None:
        self._start_price = prices[::2]
        self._start_relief = relief[1::2]  # above the jump at the segment's start
        end_relief = relief[2::2]  # below the jump at its end
        widths = np.diff(self._start_price)
        self._slope = np.append((end_relief - self._start_relief[:-1]) / widths, 0.0)
        self._area_before = np.append(0.0, np.cumsum(widths * (end_relief + self._start_relief[:-1]) / 2))

    def relief_at(self, prices: Floats) -> Floats:
        segment, offset = self._locate(prices)
        return self._start_relief[segment] + self._slope[segment] * offset

    def area_up_to(self, prices: Floats) -> Floats:
        """∫ S(p) dp from the polyline's first price to each of `prices`."""
        segment, offset = self._locate(prices)
        return self._area_before[segment] + offset * (self._start_relief[segment] + self._slope[segment] * offset / 2)

    def _locate(self, prices: Floats) -> tuple[Ints, Floats]:
        """The segment that holds each price, and how far past that segment's start it lies."""
        segment = np.searchsorted(self._start_price, prices, "right") - 1
        return segment, prices - self._start_price[segment]
