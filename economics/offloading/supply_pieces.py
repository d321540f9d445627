"""The pieces of supply curves, and their total at a price.

Flats have one price over a stretch, ramps a price that rises linearly, and curves anything else.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints, Numbers, clamp
from ..numerics.roots import zero_crossing
from .demand import Demand

Excess = Callable[[float, float], float]  # of a price and the total supplied at it; it rises with both

_SAMPLE = 2**14


class Pieces(NamedTuple):
    """Straight pieces: from `start` to `start + width` of APO `owner`'s relief, the price goes up by `climb`."""

    owner: Ints
    start: Floats
    width: Floats
    price: Floats
    climb: Floats

    @classmethod
    def where(cls, keep: np.ndarray, *columns: Numbers) -> "Pieces":
        if keep.ndim == 1 and all(np.shape(column) == keep.shape for column in columns) and keep.all():
            return cls(*columns)
        chosen = np.nonzero(keep)
        return cls(*(np.broadcast_to(column, keep.shape)[chosen] for column in columns))

    def at(self, index: Any) -> "Pieces":
        return Pieces(*(column[index] for column in self))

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


@dataclass(frozen=True)
class Total:
    """The relief on offer: `weight` times that of the pieces, plus a line through (`origin`, `base`)."""

    flats: Pieces
    ramps: Pieces
    curves: Sequence[Curve]
    weight: float = 1.0
    origin: float = 0.0
    base: float = 0.0
    slope: float = 0.0

    def smooth(self, price: float) -> float:
        """All but the flats."""
        filled = price - self.ramps.price
        filled /= self.ramps.climb
        total = self.weight * float(filled.clip(0.0, 1.0, out=filled) @ self.ramps.width)
        total += sum(float(curve.supplied(price).sum()) for curve in self.curves)
        return total + self.base + self.slope * (price - self.origin)

    def _flat(self, price: float) -> float:
        return self.weight * float((self.flats.price <= price) @ self.flats.width)

    def __call__(self, price: float) -> float:
        return self.smooth(price) + self._flat(price)

    def within(self, low: float, high: float) -> "Total":
        """The same total from `low` to `high`, with the pieces that are straight there summed up."""
        flats, ramps = self.flats, self.ramps
        filled, at_high = (low - ramps.price) / ramps.climb, (high - ramps.price) / ramps.climb
        bent = np.flatnonzero((filled < 0) & (at_high > 0) | (filled < 1) & (at_high > 1))
        filled[bent] = at_high[bent] = 0.0
        filled.clip(0.0, 1.0, out=filled)
        slope = float((at_high.clip(0.0, 1.0, out=at_high) - filled) @ ramps.width) / (high - low)
        inside = flats.at(np.flatnonzero((flats.price > low) & (flats.price <= high)))
        base = float(filled @ ramps.width) + self._flat(low)
        return Total(inside, ramps.at(bent), self.curves, origin=low, base=base, slope=slope)

    def clearing_price(self, excess: Excess, ceiling: float) -> tuple[float, float, "Total"]:
        """A tight bracket on the least price up to `ceiling` with no negative excess, and a total valid near it."""
        stride = (len(self.flats.owner) + len(self.ramps.owner)) // _SAMPLE
        if stride > 2 and not self.curves:
            # A sample of the pieces guesses the price, and only those near the guess need searching.
            every = slice(None, None, stride | 1)
            sample = replace(self, flats=self.flats.at(every), ramps=self.ramps.at(every), weight=stride | 1)
            guess = sample._search(excess, 0.0, ceiling)[1]
            low, high = 0.97 * guess, 1.03 * guess
            if low < high:
                near = self.within(low * 0.999, high * 1.001)
                if excess(low, near(low)) < 0 <= excess(high, near(high)):
                    return *near._search(excess, low, high), near
        return *self._search(excess, 0.0, ceiling), self

    def _search(self, excess: Excess, low: float, high: float) -> tuple[float, float]:
        # First between which two flats it lies; there the total has no jump and the secant steps are fast.
        steps = self.flats.price[(self.flats.price >= low) & (self.flats.price < high)]
        while len(steps):
            step = float(np.partition(steps, len(steps) // 2)[len(steps) // 2])
            if excess(step, self(step)) >= 0:
                high, steps = step, steps[steps < step]
            else:
                low, steps = step, steps[steps > step]
        sold = self._flat(low)
        return zero_crossing(lambda price: excess(price, sold + self.smooth(price)), low, high)
