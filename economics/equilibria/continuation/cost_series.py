"""Any smooth cost as a short sum of waves, whose expectation over independent talks is a product."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...numerics.arrays import EPSILON, Floats
from ...offloading.costs import Cost

_CHUNK = 2**16  # parties × terms held at once


@dataclass(frozen=True, eq=False)
class CostSeries:
    """C(floor + y) = constant + Re Σ weights[k − 1]·e^(iπky/span) for y in [0, span], within `error`.

    The period is twice the span, so the series need not join the cost's two ends, and converges geometrically.
    `error` is twice the largest miss on a grid eight times finer than the fitted one, plus rounding.
    """

    weights: np.ndarray
    span: float
    error: float

    @classmethod
    def fitted(cls, cost: Cost, floor: float, span: float, tolerance: float, most: int = 128) -> "CostSeries":
        """The shortest series, of up to `most` terms, within `tolerance` of the cost's rise over the span."""
        terms = 8
        while True:
            points, (left, sizes, right) = _points(4 * terms), _factors(terms)
            solution = right.T @ (left.T @ cost.rise(floor, span * points) / sizes)
            fine = _points(32 * terms)
            truth = cost.rise(floor, span * fine)
            miss = np.abs(_basis(fine, terms) @ solution - truth).max()
            if miss <= tolerance * truth[-1] or terms >= most:
                weights = solution[1 : terms + 1] - 1j * solution[terms + 1 :]
                return cls(weights, span, float(2 * miss + terms * EPSILON * np.abs(weights).sum()))
            terms *= 2

    def among_others(self, relief: Floats, missing: Floats) -> tuple[Floats, Floats]:
        """The worth of each `relief` and its error, when each other one is `missing` with its probability."""
        worth, size, width = np.zeros(len(relief)), np.zeros(len(relief)), max(1, _CHUNK // len(relief))
        waves = np.ones((len(relief), 1), complex)
        for first in range(0, len(self.weights), width):
            weights = self.weights[first : first + width]
            waves = waves[:, -1:] * turns(relief / self.span, len(weights))
            steps = waves - 1
            factors = 1 + missing[:, None] * steps
            steps[1:] *= np.cumprod(factors[:-1], axis=0)
            steps[:-1] *= np.cumprod(factors[:0:-1], axis=0)[::-1]
            worth += (steps @ weights).real
            size += np.abs(steps) @ np.abs(weights)
        return worth, 2 * self.error + 4 * EPSILON * len(relief) * size


def turns(share: Floats, terms: int) -> np.ndarray:
    """e^(iπk·share) for k from 1 to `terms`, a row for each share of the span."""
    return np.cumprod(np.broadcast_to(np.exp(1j * np.pi * share)[:, None], (len(share), terms)), axis=1)


def _points(count: int) -> Floats:
    """Even steps from 0 to 1, and as many again that crowd towards the ends, where a fit strays first."""
    even = np.linspace(0, 1, count)
    return np.sort(np.append(even, (1 - np.cos(np.pi * even[1:-1])) / 2))


def _basis(points: Floats, terms: int) -> Floats:
    waves = turns(points, terms)
    return np.column_stack([np.ones(len(points)), waves.real, waves.imag])


@cache
def _factors(terms: int) -> tuple[Floats, Floats, Floats]:
    """The waves are nearly dependent on half a period; dropping tiny singular values keeps the weights small."""
    left, sizes, right = np.linalg.svd(_basis(_points(4 * terms), terms), full_matrices=False)
    kept = sizes > 1e-14 * sizes[0]
    return left[:, kept], sizes[kept], right[kept]
