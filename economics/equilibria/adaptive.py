"""Sequential talks that also set their volumes: dynamic programming over the relief signed so far.

Gₙ(s) is the MNO's value after talk n at relief s. It stays concave, so its slope gₙ on a grid is enough.
Talk n buys up to the price gₙ(s + r), and gₙ₋₁(s) = (1 − β)·gₙ(s + r(s)) + β·gₙ(s).
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ...support.errors import InputError
from ..numerics.arrays import Floats, Ints, positions_by
from ..numerics.roots import zero_crossing
from ..offloading.allocation import Allocation
from ..offloading.costs import Cost
from ..offloading.market import Market
from ..offloading.parties import Parties
from ..offloading.supply import TIE, Supply, blend
from ..offloading.volumes import volumes_for
from .equilibrium import Equilibrium

_TOLERANCE = 2e-5  # of welfare
_USELESS = 1e-2
_WORK = 2**25  # grid points × parties


class Choice(NamedTuple):
    """What one talk would buy, and what that is worth to the MNO."""

    members: Ints
    sellers: Market
    volume: Floats
    relief: float
    worth: float


class _Seller:
    """One party's supply as a polyline whose prices rise strictly, so that ties go to the least volume."""

    def __init__(self, market: Market, members: Ints, ceiling: float) -> None:
        self.members, self.market = members, market.take(members)
        self._supply = Supply(self.market)
        # What it would sell only above the MNO's highest price must not stretch the grid.
        low, high = self._supply.price_range()
        prices, self.relief = self._supply.polyline(min(low, ceiling), min(high, ceiling), 2048)
        self.prices = prices * (1 + TIE + 1e-14 * np.arange(len(prices))) + 1e-300 * np.arange(1, len(prices) + 1)
        self.reach = float(self.relief[-1])

    def supplied(self, price: Floats) -> Floats:
        return np.interp(price, self.prices, self.relief)

    def volumes(self, relief: float) -> Floats:
        """The members' cheapest way to free `relief`."""
        if len(self.members) == 1:
            return volumes_for(self.market, np.array([relief]))
        _, least, most, _ = self._supply.clear(lambda _, total: total - relief, float(self.prices[-1]))
        return volumes_for(self.market, blend(least, most, relief))


class _Slope(NamedTuple):
    """A falling function on a grid."""

    grid: Floats
    values: Floats

    def policy(self, seller: _Seller) -> tuple[Floats, Floats, Floats]:
        """Polylines over the relief so far s: s itself, the relief bought, and the price g(s + r)."""
        inside = (seller.prices > self.values[-1]) & (seller.prices < self.values[0])
        met = np.interp(-seller.prices[inside], -self.values, self.grid)
        bought = np.concatenate([seller.supplied(self.values), seller.relief[inside]])
        before = np.concatenate([self.grid, met]) - bought
        order = np.argsort(before, kind="stable")
        return before[order], bought[order], np.concatenate([self.values, seller.prices[inside]])[order]

    def area(self, start: float, width: float) -> float:
        inner = self.grid[np.searchsorted(self.grid, start) : np.searchsorted(self.grid, start + width)]
        offsets = np.concatenate([[0.0], inner - start, [width]])
        heights = np.interp(start + offsets, self.grid, self.values)
        return float(np.diff(offsets) @ (heights[1:] + heights[:-1]) / 2)


class _CellPlan:
    """The slopes gₙ of one cell. Only every √N-th is kept; the others are rebuilt a block at a time."""

    def __init__(self, cost: Cost, load: float, sellers: list[_Seller], power: Floats, points: int) -> None:
        self.sellers, self._power = sellers, power
        self._reach = np.cumsum([seller.reach for seller in sellers])
        self._unit = np.linspace(0, 1, points + 1)
        self._length = len(sellers) if len(sellers) * points <= 2**23 else math.isqrt(len(sellers))
        # Steps grow with the distance from the full load, on the scale over which the slope falls there.
        top, reach = float(cost.slope(load)), float(self._reach[-1])
        falls = zero_crossing(lambda freed: top / 2 - float(cost.slope(max(load - freed, 0.0))), 0.0, reach)[1]
        self._scale = 1e3 * reach if cost.kinked else max(falls, 1e-15 * reach)
        self.smear = top * reach / points if cost.kinked else 0.0
        grid = self._grid(len(sellers) - 1)
        last = _Slope(grid, np.minimum.accumulate(cost.slope(np.maximum(load - grid, 0.0))))
        self._kept = {len(sellers) - 1: last}
        self._block: dict[int, _Slope] = {}

    def _grid(self, talk: int) -> Floats:
        return self._scale * np.expm1(self._unit * math.log1p(self._reach[talk] / self._scale))

    def _earlier(self, slope: _Slope, talk: int) -> _Slope:
        before, _, price = slope.policy(self.sellers[talk])
        grid, power = self._grid(talk - 1), self._power[talk]
        unsigned = np.interp(grid, slope.grid, slope.values)
        mixed = unsigned + (1 - power) * (np.interp(grid, before, price) - unsigned)
        return _Slope(grid, np.minimum.accumulate(mixed))

    def slope(self, talk: int) -> _Slope:
        if talk not in self._block:
            start = min(kept for kept in self._kept if kept >= talk)
            slope, self._block = self._kept[start], {}
            for later in range(start, talk - 1, -1):
                if later % self._length == 0:
                    self._kept[later] = slope
                if later <= talk + self._length:
                    self._block[later] = slope
                if later > talk:
                    slope = self._earlier(slope, later)
        return self._block[talk]

    def choose(self, talk: int, signed: float) -> Choice:
        slope, seller = self.slope(talk), self.sellers[talk]
        before, bought, _ = slope.policy(seller)
        relief = float(np.interp(signed, before, bought))
        relief = 0.0 if relief < TIE * seller.reach else seller.reach if relief > (1 - TIE) * seller.reach else relief
        return Choice(seller.members, seller.market, seller.volumes(relief), relief, slope.area(signed, relief))


class AdaptivePlan:
    """The MNO's plan for every relief that it may have signed. The grid is refined until payoffs settle."""

    def __init__(self, market: Market, parties: Parties) -> None:
        if market.areas is not None:
            raise InputError("adaptive does not support overlapping 'areas'; use sequential or replacement")
        if (parties.apo_turn_up < 1).any():
            raise InputError("adaptive does not support 'turn_up' below 1; use sequential")
        self._market, self._parties = market, parties
        self.cell_of: dict[int, int] = {}
        self._sellers: dict[int, list[_Seller]] = {}
        self._places: dict[int, list[int]] = {}
        selling = np.flatnonzero(market.capacity > 0)
        for place, positions in positions_by(parties.place[selling]):
            members = selling[positions]
            cell = int(market.cell[members[0]])
            if (market.cell[members] != cell).any():
                raise InputError(
                    f"adaptive has no fast method for the group {parties.names[place]!r}, which spans cells; "
                    "keep each group within one cell, or use sequential"
                )
            seller = _Seller(market, members, float(market.cells[cell].cost.slope(market.loads[cell])))
            if seller.reach > 0:
                self.cell_of[place] = cell
                self._sellers.setdefault(cell, []).append(seller)
                self._places.setdefault(cell, []).append(place)
        self._talk = {place: talk for places in self._places.values() for talk, place in enumerate(places)}
        self.equilibrium = self._refined()

    def choose(self, place: int, signed: float) -> Choice:
        """The volumes of the talk at `place`, when `signed` has been freed in its cell so far."""
        return self._cells[self.cell_of[place]].choose(self._talk[place], signed)

    def _plans(self, points: int) -> dict[int, _CellPlan]:
        cells, loads, power = self._market.cells, self._market.loads, self._parties.power
        return {
            cell: _CellPlan(cells[cell].cost, float(loads[cell]), sellers, power[self._places[cell]], points)
            for cell, sellers in self._sellers.items()
        }

    def _follow(self, plans: dict[int, _CellPlan], failed: Collection[int] = ()) -> tuple[Allocation, Floats]:
        """The volumes and, with the MNO's last, the payoffs."""
        volume, worth = np.zeros(len(self._market)), np.zeros(len(self._parties))
        for cell, places in self._places.items():
            signed = 0.0
            for place in (place for place in places if place not in failed):
                choice = plans[cell].choose(self._talk[place], signed)
                volume[choice.members], worth[place] = choice.volume, choice.worth
                signed += choice.relief
        allocation = Allocation.of(self._market, volume)
        payoff = self._parties.power * np.maximum(worth - self._parties.total(allocation.loss), 0.0)
        return allocation, np.append(payoff, allocation.welfare(self._market) - payoff.sum())

    def _error(self, payoffs: Floats, coarse: Floats) -> float:
        # A kink is smeared over a grid step, and two grids can agree on it by chance.
        smear = sum(plan.smear for plan in self._cells.values())
        return 2 * float(np.abs(payoffs - coarse).sum()) + smear + 1e-7 * float(payoffs.sum())

    def error_after(self, failed: Collection[int]) -> float:
        """The error of any payoff on the path on which these talks failed."""
        return self._error(self._follow(self._cells, failed)[1], self._follow(self._coarse, failed)[1])

    def _refined(self) -> Equilibrium:
        points, self._cells = 1024, self._plans(1000)
        allocation, payoffs = self._follow(self._cells)
        while True:
            points, coarse, self._coarse = 4 * points, payoffs, self._cells
            self._cells = self._plans(points)
            allocation, payoffs = self._follow(self._cells)
            error, welfare = self._error(payoffs, coarse), float(payoffs.sum())
            if error <= _TOLERANCE * welfare or points >= 2**18 or 4 * points * len(self._talk) > _WORK:
                break
        if error > _USELESS * welfare > 0:
            raise InputError(
                f"adaptive cannot resolve this market: on its finest grid a payoff may be off by {error:.3g}, "
                f"of a welfare of {welfare:.3g}; use sequential"
            )
        return Equilibrium(allocation, payoffs[:-1], error + allocation.error_bound(self._market))
