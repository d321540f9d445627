"""Sums the APOs' supply at a price, and searches for the price that clears the market.

The total at the price λ adds up the three kinds of piece that `supply_pieces.py` describes:

    total(λ) = Σ width·[price ≤ λ]                          over the flats
             + Σ width·clamp((λ − price)/climb, 0, 1)       over the ramps
             + Σ supplied(λ)                                over the curves

It jumps at the price of each flat. So the search first bisects those prices, and then finds a root between two jumps.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..numerics.roots import Bracket, zero_crossing
from .supply_pieces import Curve, Pieces

# A function of a price and the total supplied at it. It rises with both, and the market clears where it reaches zero.
Excess = Callable[[float, float], float]

_SAMPLE_SIZE = 2**14  # about this many pieces of a large market give a first guess of its price
_GUESS_RANGE = (0.97, 1.03)  # the multiples of that guess between which the price is then sought
_RANGE_PADDING = (0.999, 1.001)  # keeps the narrowed total valid just beyond a price at the end of that range


@dataclass(frozen=True)
class TotalSupply:
    """The total relief on offer, as a function of the price. Call it with a price.

    Attributes:
        flats: The pieces with one price.
        ramps: The pieces whose price rises in a straight line.
        curves: The other smooth pieces.
        weight: How many pieces each flat or ramp stands for. It is above 1 in a sample.
        line_price: With the next two, a straight line that is added to the total. It stands for the pieces that
            `within` has summed up, and this is a price on it.
        line_relief: The line's relief at `line_price`.
        line_slope: The line's relief per unit of price.
    """

    flats: Pieces
    ramps: Pieces
    curves: Sequence[Curve]
    weight: float = 1.0
    line_price: float = 0.0
    line_relief: float = 0.0
    line_slope: float = 0.0

    def __call__(self, price: float) -> float:
        return self.smooth(price) + self._from_flats(price)

    def smooth(self, price: float) -> float:
        """Sum the part of the supply that has no jumps: all but the flats."""
        # In place, as this is the inner loop of the search.
        share_sold = price - self.ramps.price
        share_sold /= self.ramps.climb
        share_sold.clip(0.0, 1.0, out=share_sold)
        total = self.weight * float(share_sold @ self.ramps.width)
        total += sum(float(curve.supplied(price).sum()) for curve in self.curves)
        return total + self.line_relief + self.line_slope * (price - self.line_price)

    def _from_flats(self, price: float) -> float:
        return self.weight * float((self.flats.price <= price) @ self.flats.width)

    def within(self, low: float, high: float) -> "TotalSupply":
        """Make a total that is faster to evaluate, and equal to this one for prices from `low` to `high`.

        Only the pieces that start or end in that range are kept. The supply of the rest is straight there, so they
        are summed into one line.
        """
        flats, ramps = self.flats, self.ramps
        share_at_low = (low - ramps.price) / ramps.climb
        share_at_high = (high - ramps.price) / ramps.climb
        kept_ramps = np.flatnonzero(
            ((share_at_low < 0) & (share_at_high > 0)) | ((share_at_low < 1) & (share_at_high > 1))
        )
        kept_flats = np.flatnonzero((flats.price > low) & (flats.price <= high))
        for share in (share_at_low, share_at_high):
            share[kept_ramps] = 0.0
            share.clip(0.0, 1.0, out=share)
        return TotalSupply(
            flats.at(kept_flats),
            ramps.at(kept_ramps),
            self.curves,
            line_price=low,
            line_relief=float(share_at_low @ ramps.width) + self._from_flats(low),
            line_slope=float((share_at_high - share_at_low) @ ramps.width) / (high - low),
        )

    def clearing_price(self, excess: Excess, ceiling: float) -> tuple[Bracket, "TotalSupply"]:
        """Bracket the least price up to `ceiling` at which `excess` is not negative.

        It also returns the total that was searched, which is valid near that price and may be faster than this one.
        """
        stride = (len(self.flats.owner) + len(self.ramps.owner)) // _SAMPLE_SIZE
        if stride > 2 and not self.curves:
            # In a large market, guess the price from a sample, and search only the pieces near the guess.
            guess = self._sample(stride)._search(excess, 0.0, ceiling).high
            low, high = (factor * guess for factor in _GUESS_RANGE)
            if low < high:
                low_padding, high_padding = _RANGE_PADDING
                near_guess = self.within(low * low_padding, high * high_padding)
                if excess(low, near_guess(low)) < 0 <= excess(high, near_guess(high)):
                    return near_guess._search(excess, low, high), near_guess
        return self._search(excess, 0.0, ceiling), self

    def _sample(self, stride: int) -> "TotalSupply":
        """Approximate this total by about one piece in every `stride`."""
        odd_stride = stride | 1  # an even one would see only half of a market whose APOs alternate
        sampled = slice(None, None, odd_stride)
        return replace(self, flats=self.flats.at(sampled), ramps=self.ramps.at(sampled), weight=odd_stride)

    def _search(self, excess: Excess, low: float, high: float) -> Bracket:
        """Narrow [low, high] until no jump lies inside it, and then find the root, which is fast without jumps."""
        jumps = self.flats.price[(self.flats.price >= low) & (self.flats.price < high)]
        while len(jumps):
            middle = len(jumps) // 2
            median = float(np.partition(jumps, middle)[middle])
            if excess(median, self(median)) >= 0:
                high = median
                jumps = jumps[jumps < median]
            else:
                low = median
                jumps = jumps[jumps > median]
        from_flats = self._from_flats(low)
        return zero_crossing(lambda price: excess(price, from_flats + self.smooth(price)), low, high)
