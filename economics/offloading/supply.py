"""How much relief a set of APOs supplies at each price λ per MHz freed.

An APO supplies up to θ·p(x) = λ. Its curve is cut into pieces, so that a total takes a few array passes.
"""

from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import CHUNK, EPSILON, Floats, Ints, Numbers, clamp, sum_by
from .demand import Demand, Uniform
from .market import Market
from .supply_pieces import Curve, Excess, Pieces, Total

TIE = 1e-9  # prices this close, relatively, count as equal


class Clearing(NamedTuple):
    """The price, each APO's least and most relief at it, and the total at prices near it."""

    price: float
    least: Floats
    most: Floats
    total: Total


class Supply:
    """The supply of all APOs in `sellers`, taken to be in one cell."""

    def __init__(self, sellers: Market) -> None:
        self.count = len(sellers)
        self.curves: list[Curve] = []
        flats: list[Pieces] = []
        ramps: list[Pieces] = []
        for first in range(0, self.count, CHUNK):
            part = sellers.part(slice(first, first + CHUNK))
            for where, demand in part.demand.blocks():
                self._cut(part, first, where, demand, flats, ramps)
        self.flats, self.ramps = Pieces.joined(flats), Pieces.joined(ramps)
        self.total = Total(self.flats, self.ramps, self.curves)

    def _cut(
        self, part: Market, first: int, where: Any, demand: Demand, flats: list[Pieces], ramps: list[Pieces]
    ) -> None:
        owner, bandwidth = np.arange(first, first + len(part))[where], part.bandwidth[where]
        yields = part.ap_efficiency[where] / part.cell_efficiency[where]
        most = part.capacity[where] / part.cell_efficiency[where]
        base = part.unit_cost[where] / yields
        margin = part.unit_revenue[where] / yields - base
        for level, low, high in demand.flats():
            if np.all(high <= 0) or np.all(low >= bandwidth):
                continue
            start, width = _stretch(bandwidth, yields, most, low, high)
            flats.append(Pieces.where(width > 0, owner, start, width, base + margin * level, 0.0))
        if (falling := demand.falling()) is None:
            return
        start, width = _stretch(bandwidth, yields, most, *falling)
        curve = Curve(owner, demand, bandwidth, yields, base, margin, start, width)
        if isinstance(demand, Uniform):
            price = curve.price(start)
            climb = margin * width / (yields * demand.span)
            sloped = climb > TIE * price
            ramps.append(Pieces.where(sloped, owner, start, width, price, climb))
            if not sloped.all():
                flats.append(Pieces.where(~sloped & (width > 0), owner, start, width, price, 0.0))
        else:
            self.curves.append(curve)

    def by_seller(self, price: Numbers, flat_price: Numbers = None) -> Floats:
        """Each APO's relief at `price`, or at a price for each; flats are sold up to `flat_price`."""

        def at(value: Numbers, owner: Ints) -> Numbers:
            return value[owner] if np.ndim(value) else value

        flats, ramps = self.flats, self.ramps
        sold = flats.price <= at(price if flat_price is None else flat_price, flats.owner)
        filled = clamp((at(price, ramps.owner) - ramps.price) / ramps.climb, 0.0, 1.0)
        relief = np.zeros(self.count)
        relief[ramps.owner] = filled * ramps.width  # an APO has one ramp at most
        np.add.at(relief, flats.owner, sold * flats.width)
        for curve in self.curves:
            relief[curve.owner] += curve.supplied(at(price, curve.owner))
        return relief

    def price_range(self) -> tuple[float, float]:
        """The prices at which supply starts and ends."""
        prices = [self.flats.price, self.ramps.price, self.ramps.price + self.ramps.climb]
        prices += [curve.price(curve.start + end) for curve in self.curves for end in (0.0, curve.width)]
        prices = [part for part in prices if len(part)] or [np.zeros(1)]
        return min(float(part.min()) for part in prices), max(float(part.max()) for part in prices)

    def clear(self, excess: Excess, ceiling: float) -> Clearing:
        """Supply at the least price up to `ceiling` at which `excess(price, total)` is not negative."""
        low, high, total = self.total.clearing_price(excess, ceiling)
        least = self.by_seller(low, np.nextafter(high * (1 - TIE), -np.inf))
        if not self.curves and not (np.abs(total.flats.price - high) <= 2 * TIE * high).any():
            return Clearing(high, least, least, total)
        return Clearing(high, least, self.by_seller(high * (1 + 2 * EPSILON), high * (1 + TIE)), total)

    def polyline(self, low: float, high: float, samples: int) -> tuple[Floats, Floats]:
        """Prices from `low` to `high` and the total relief at each, straight in between.

        Each price comes twice, for the two ends of a flat. Curves are sampled at `samples` prices.
        """
        flats, ramps = self.flats, self.ramps
        grid = self._curve_grid(low, high, samples)
        ends = ramps.price + ramps.climb
        prices = np.unique(clamp(np.concatenate([grid, flats.price, ramps.price, ends]), low, high))
        # Long doubles, because steep ramps are added to the running slope and taken away again.
        turns = np.zeros(len(prices), np.longdouble)
        np.add.at(turns, np.searchsorted(prices, clamp(ramps.price, low, high)), ramps.width / ramps.climb)
        np.subtract.at(turns, np.searchsorted(prices, clamp(ends, low, high)), ramps.width / ramps.climb)
        smooth = np.append(0, np.cumsum(np.cumsum(turns)[:-1] * np.diff(prices))).astype(float)
        smooth += self.total.smooth(low)
        rows = max(1, 2**20 // self.count)
        for curve in self.curves:
            sampled = [curve.supplied(grid[row : row + rows, None]).sum(1) for row in range(0, len(grid), rows)]
            smooth += np.interp(prices, grid, np.concatenate(sampled)) - sampled[0][0]
        inside = (flats.price >= low) & (flats.price <= high)
        jumps = sum_by(np.searchsorted(prices, flats.price[inside]), flats.width[inside], len(prices))
        after = smooth + np.cumsum(jumps) + (flats.price < low) @ flats.width
        return np.repeat(prices, 2), np.maximum.accumulate(np.column_stack([after - jumps, after]).ravel())

    def _curve_grid(self, low: float, high: float, samples: int) -> Floats:
        """Even steps in price, and for a few APOs even steps in relief too, where prices barely move."""
        if not self.curves:
            return np.array([low, high])
        grids = [np.linspace(low, high, samples)]
        each = samples // sum(len(curve.owner) for curve in self.curves)
        parts = np.linspace(0, 1, each if each >= 8 else 0)[:, None]
        grids += [curve.price(curve.start + parts * curve.width).ravel() for curve in self.curves]
        return np.unique(clamp(np.concatenate(grids), low, high))


def _stretch(bandwidth: Floats, yields: Floats, most: Floats, low: Numbers, high: Numbers) -> tuple[Any, Any]:
    """Where in an APO's relief the units `low` to `high` of its resource lie: it gives up the top ones first."""
    start = clamp((bandwidth - high) * yields, 0.0, most)
    return start, clamp((bandwidth - low) * yields, 0.0, most) - start


def blend(least: Floats, most: Floats, total: float) -> Floats:
    """Reliefs that sum to `total`, with every tied APO at the same fraction of its flat stretch."""
    if least is most:
        return least
    start, room = least.sum(), (most - least).sum()
    if total <= start or room <= 0:
        return least
    return most if total >= start + room else least + (total - start) / room * (most - least)
