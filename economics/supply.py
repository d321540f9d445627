"""How much relief a set of APOs supplies at each price λ per MHz freed.

An APO supplies up to θ·p(x) = λ. Its curve is cut into pieces, so that a total takes a few array passes:
flats (one price over a stretch), ramps (the price rises linearly) and curves (anything else).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .arrays import EPSILON, Floats, Ints, Numbers, clamp, sum_by
from .demand import Demand, Uniform
from .market import Market
from .roots import crossing

TIE = 1e-9  # prices this close, relatively, count as equal


class Pieces(NamedTuple):
    """Straight pieces: from `start` to `start + width` of APO `owner`'s relief, the price goes up by `climb`."""

    owner: Ints
    start: Floats
    width: Floats
    price: Floats
    climb: Floats

    @classmethod
    def where(cls, keep: np.ndarray, *columns: Numbers) -> "Pieces":
        chosen: Any = slice(None) if keep.all() else np.flatnonzero(keep)
        return cls(*(np.broadcast_to(column, keep.shape).reshape(-1)[chosen] for column in columns))

    @classmethod
    def joined(cls, parts: list["Pieces"]) -> "Pieces":
        parts = [part for part in parts if len(part.owner)] or [cls(np.zeros(0, np.intp), *np.zeros((4, 0)))]
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class Curve:
    """The smooth stretches of APOs who share a kind of demand; `start` and `width` are in relief."""

    owner: Ints
    demand: Demand
    bandwidth: Floats
    yields: Floats  # relief for a unit of the AP's resource: φ/θ
    base: Floats  # the price where the resource is never wanted
    margin: Floats  # and how much more where it always is
    start: Floats
    width: Floats

    def price(self, relief: Numbers) -> Floats:
        return self.base + self.margin * self.demand.survival(self.bandwidth - relief / self.yields)

    def supplied(self, price: Numbers) -> Floats:
        level = clamp((price - self.base) / self.margin, 0.0, 1.0)
        relief = (self.bandwidth - self.demand.amount_at(level)) * self.yields
        return clamp(relief - self.start, 0.0, self.width)


class Supply:
    """The supply of all APOs in `sellers`, taken to be in one cell."""

    def __init__(self, sellers: Market) -> None:
        self.count = len(sellers)
        self.curves: list[Curve] = []
        flats, ramps = [], []
        for where, demand in sellers.demand.blocks():
            owner, bandwidth = np.arange(self.count)[where], sellers.bandwidth[where]
            yields = sellers.ap_efficiency[where] / sellers.cell_efficiency[where]
            most = sellers.capacity[where] / sellers.cell_efficiency[where]
            base = sellers.unit_cost[where] / yields
            margin = sellers.unit_revenue[where] / yields - base
            for level, low, high in demand.flats():
                start, width = _stretch(bandwidth, yields, most, low, high)
                flats.append(Pieces.where(width > 0, owner, start, width, base + margin * level, 0.0))
            if (falling := demand.falling()) is None:
                continue
            start, width = _stretch(bandwidth, yields, most, *falling)
            curve = Curve(owner, demand, bandwidth, yields, base, margin, start, width)
            if isinstance(demand, Uniform):
                price = curve.price(start)
                climb = margin * width / (yields * np.maximum(demand.high - demand.low, 1e-300))
                sloped = climb > TIE * price
                ramps.append(Pieces.where(sloped, owner, start, width, price, climb))
                flats.append(Pieces.where(~sloped & (width > 0), owner, start, width, price, 0.0))
            else:
                self.curves.append(curve)
        self.flats, self.ramps = Pieces.joined(flats), Pieces.joined(ramps)
        self._scratch = np.empty(len(self.ramps.owner))

    def smooth_total(self, price: float) -> float:
        """The relief from ramps and curves at `price`."""
        filled = np.subtract(price, self.ramps.price, out=self._scratch)
        filled /= self.ramps.climb
        total = filled.clip(0.0, 1.0, out=filled) @ self.ramps.width
        return float(total + sum(curve.supplied(price).sum() for curve in self.curves))

    def total(self, price: float) -> float:
        """The most relief on offer at `price`."""
        return self.smooth_total(price) + float((self.flats.price <= price) @ self.flats.width)

    def by_seller(self, price: Numbers, flat_price: Numbers = None) -> Floats:
        """Each APO's relief at `price`, or at a price for each; flats are sold up to `flat_price`."""

        def at(value: Numbers, owner: Ints) -> Numbers:
            return value[owner] if np.ndim(value) else value

        flats, ramps = self.flats, self.ramps
        sold = flats.price <= at(price if flat_price is None else flat_price, flats.owner)
        filled = clamp((at(price, ramps.owner) - ramps.price) / ramps.climb, 0.0, 1.0)
        relief = sum_by(flats.owner, sold * flats.width, self.count)
        relief += sum_by(ramps.owner, filled * ramps.width, self.count)
        for curve in self.curves:
            relief[curve.owner] += curve.supplied(at(price, curve.owner))
        return relief

    def price_range(self) -> tuple[float, float]:
        """The prices at which supply starts and ends."""
        prices = [self.flats.price, self.ramps.price, self.ramps.price + self.ramps.climb]
        prices += [curve.price(curve.start + end) for curve in self.curves for end in (0.0, curve.width)]
        prices = [part for part in prices if len(part)] or [np.zeros(1)]
        return min(float(part.min()) for part in prices), max(float(part.max()) for part in prices)

    def clear(self, excess: Callable[[float, float], float], ceiling: float) -> tuple[float, Floats, Floats]:
        """The least price up to `ceiling` with `excess(price, total)` ≥ 0; each APO's least and most there."""
        low, high = 0.0, ceiling
        # First between which two flats it lies; there the total has no jump and the secant steps are fast.
        steps = self.flats.price[self.flats.price < ceiling]
        while len(steps):
            step = float(np.partition(steps, len(steps) // 2)[len(steps) // 2])
            if excess(step, self.total(step)) >= 0:
                high, steps = step, steps[steps < step]
            else:
                low, steps = step, steps[steps > step]
        sold = float((self.flats.price <= low) @ self.flats.width)
        low, high = crossing(lambda price: excess(price, sold + self.smooth_total(price)), low, high)
        least = self.by_seller(low, np.nextafter(high * (1 - TIE), -np.inf))
        return high, least, self.by_seller(high * (1 + 2 * EPSILON), high * (1 + TIE))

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
        smooth += self.smooth_total(low)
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
    start, room = least.sum(), (most - least).sum()
    if total <= start or room <= 0:
        return least
    return most if total >= start + room else least + (total - start) / room * (most - least)
