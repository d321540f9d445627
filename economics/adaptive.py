"""Sequential talks that also set their volumes: dynamic programming over the relief signed so far.

Gₙ(s) is the MNO's value after talk n at relief s. It stays concave, so its slope gₙ on a grid is enough.
Talk n buys up to the price gₙ(s + r), and gₙ₋₁(s) = (1 − β)·gₙ(s + r(s)) + β·gₙ(s).
"""

import math
from typing import NamedTuple

import numpy as np

from ..support.errors import InputError
from .allocation import Allocation
from .arrays import Floats, Ints, positions_by
from .costs import Cost
from .equilibrium import Equilibrium
from .market import Market
from .parties import Parties
from .supply import TIE, Supply, blend
from .volumes import volumes_for

_TOLERANCE = 2e-5  # of welfare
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

    def __init__(self, market: Market, members: Ints) -> None:
        self.members, self.market = members, market.take(members)
        self._supply = Supply(self.market)
        prices, self.relief = self._supply.polyline(*self._supply.price_range(), 2048)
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
    """A falling function on an even grid."""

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
        grid = self._unit * self._reach[-1]
        last = _Slope(grid, np.minimum.accumulate(cost.slope(np.maximum(load - grid, 0.0))))
        self._kept = {len(sellers) - 1: last}
        self._block: dict[int, _Slope] = {}

    def _earlier(self, slope: _Slope, talk: int) -> _Slope:
        before, _, price = slope.policy(self.sellers[talk])
        grid, power = self._unit * self._reach[talk - 1], self._power[talk]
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
            cell = self.cell_of[place] = int(market.cell[members[0]])
            if (market.cell[members] != cell).any():
                raise InputError(
                    f"adaptive has no fast method for the group {parties.names[place]!r}, which spans cells; "
                    "keep each group within one cell, or use sequential"
                )
            self._sellers.setdefault(cell, []).append(_Seller(market, members))
            self._places.setdefault(cell, []).append(place)
        self._talk = {place: talk for places in self._places.values() for talk, place in enumerate(places)}
        self.equilibrium = self._refined()

    def choose(self, place: int, signed: float) -> Choice:
        """The volumes of the talk at `place`, when `signed` has been freed in its cell so far."""
        return self._cells[self.cell_of[place]].choose(self._talk[place], signed)

    def _follow(self, points: int) -> tuple[Allocation, Floats]:
        """The volumes and, with the MNO's last, the payoffs on a grid of `points`."""
        market, power = self._market, self._parties.power
        self._cells = {
            cell: _CellPlan(market.cells[cell].cost, market.loads[cell], sellers, power[self._places[cell]], points)
            for cell, sellers in self._sellers.items()
        }
        volume, worth = np.zeros(len(market)), np.zeros(len(self._parties))
        for places in self._places.values():
            signed = 0.0
            for place in places:
                choice = self.choose(place, signed)
                volume[choice.members], worth[place] = choice.volume, choice.worth
                signed += choice.relief
        allocation = Allocation.of(market, volume)
        payoff = power * np.maximum(worth - self._parties.total(allocation.loss), 0.0)
        return allocation, np.append(payoff, allocation.welfare(market) - payoff.sum())

    def _refined(self) -> Equilibrium:
        points, coarse = 4096, self._follow(1000)[1]
        while True:
            allocation, payoffs = self._follow(points)
            # A kink is smeared over a grid step, and two grids can agree on it by chance.
            smear = sum(
                float(self._market.cells[cell].cost.slope(self._market.loads[cell]))
                * sum(seller.reach for seller in sellers)
                / points
                for cell, sellers in self._sellers.items()
                if self._market.cells[cell].cost.kinked
            )
            error = 2 * float(np.abs(payoffs - coarse).sum()) + smear + 1e-7 * float(payoffs.sum())
            if error <= _TOLERANCE * payoffs.sum() or points >= 2**18 or 4 * points * len(self._talk) > _WORK:
                return Equilibrium(allocation, payoffs[:-1], error + allocation.error_bound(self._market))
            points, coarse = 4 * points, payoffs
