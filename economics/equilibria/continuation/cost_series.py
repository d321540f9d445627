"""A smooth cost approximated by a short Fourier series.

Each term of the series is a complex exponential of the missing relief. So its expectation over parties that are
missing independently is a product with one factor for each party, however far from normal their sum is.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import EPSILON, Floats
from ...offloading.cost_base import Cost
from .remaining_talks import WorthEstimate

_MOST_ARRAY_ENTRIES = 2**16  # parties × terms held at once
_FEWEST_TERMS = 8
_FIT_STEPS_PER_TERM = 4
_CHECK_STEPS_PER_TERM = 32
_LEAST_SINGULAR_VALUE = 1e-14  # relative to the largest


@dataclass(frozen=True, eq=False)
class CostSeries:
    """The series C(floor + y) ≈ constant + Re Σ weights[k − 1]·e^(iπky/span), for y from 0 to span and k from 1.

    Its period is twice the span. So it need not join the cost's two ends, and it converges geometrically.

    Attributes:
        weights: The complex coefficient of each term.
        span: The width of the range of loads that was fitted, which starts at the load `floor`.
        error: Twice the largest miss on a grid eight times finer than the fitted one, plus rounding.
    """

    weights: np.ndarray
    span: float
    error: float

    @classmethod
    def fitted(cls, cost: Cost, floor: float, span: float, tolerance: float, most_terms: int = 128) -> "CostSeries":
        """The shortest least-squares fit that misses by at most `tolerance` times the cost's rise over the span.

        The terms are doubled until it does, or until there are `most_terms` of them.
        """
        terms = _FEWEST_TERMS
        while True:
            fit_points = _sample_points(_FIT_STEPS_PER_TERM * terms)
            solution = _decomposed_basis(terms).solve(cost.rise(floor, span * fit_points))
            check_points = _sample_points(_CHECK_STEPS_PER_TERM * terms)
            true_rise = cost.rise(floor, span * check_points)
            largest_miss = np.abs(_basis(check_points, terms) @ solution - true_rise).max()
            if largest_miss <= tolerance * true_rise[-1] or terms >= most_terms:
                break
            terms *= 2
        of_cosines, of_sines = solution[1 : terms + 1], solution[terms + 1 :]
        weights = of_cosines - 1j * of_sines
        return cls(weights, span, float(2 * largest_miss + terms * EPSILON * np.abs(weights).sum()))

    def worths_among_others(self, relief: Floats, missing_chance: Floats) -> WorthEstimate:
        """The worth of each party's `relief`, when every other party j is missing with `missing_chance[j]`.

        With φⱼ = e^(iπk·rⱼ/span) for the relief rⱼ, and pⱼ for the chance, term k adds to party n's worth its weight
        times (φₙ − 1)·Π [1 + pⱼ·(φⱼ − 1)], over all j but n.
        """
        worth = np.zeros(len(relief))
        size_of_terms = np.zeros(len(relief))
        terms_per_chunk = max(1, _MOST_ARRAY_ENTRIES // len(relief))
        phases = np.ones((len(relief), 1), complex)
        for first in range(0, len(self.weights), terms_per_chunk):
            weights = self.weights[first : first + terms_per_chunk]
            phases = phases[:, -1:] * harmonics_at(relief / self.span, len(weights))  # on from the last chunk's last k
            terms = phases - 1
            factors = 1 + missing_chance[:, None] * terms
            terms[1:] *= np.cumprod(factors[:-1], axis=0)  # the parties before each one
            terms[:-1] *= np.cumprod(factors[:0:-1], axis=0)[::-1]  # and those after it
            worth += (terms @ weights).real
            size_of_terms += np.abs(terms) @ np.abs(weights)
        # A worth is a difference of two costs, each of which the series may miss.
        return WorthEstimate(worth, 2 * self.error + 4 * EPSILON * len(relief) * size_of_terms)


def harmonics_at(share: Floats, terms: int) -> np.ndarray:
    """The series' harmonics e^(iπk·share) for k from 1 to `terms`, with a row for each `share` of the span."""
    first_harmonic = np.exp(1j * np.pi * share)[:, None]
    return np.cumprod(np.broadcast_to(first_harmonic, (len(share), terms)), axis=1)


def _sample_points(count: int) -> Floats:
    """`count` even steps from 0 to 1, and about as many again that crowd towards the ends, where a fit strays first."""
    even = np.linspace(0, 1, count)
    return np.sort(np.append(even, (1 - np.cos(np.pi * even[1:-1])) / 2))


def _basis(points: Floats, terms: int) -> Floats:
    """A row for each point, which holds 1, then the cosines, then the sines."""
    harmonics = harmonics_at(points, terms)
    return np.column_stack([np.ones(len(points)), harmonics.real, harmonics.imag])


class _Decomposition(NamedTuple):
    """The singular value decomposition of a matrix."""

    left: Floats
    singular_values: Floats
    right: Floats

    def solve(self, values: Floats) -> Floats:
        """The least-squares solution x of matrix·x = values."""
        return self.right.T @ (self.left.T @ values / self.singular_values)


@cache
def _decomposed_basis(terms: int) -> _Decomposition:
    """The basis at the points of the fit, ready for least squares.

    On half a period the harmonics are nearly dependent. Dropping tiny singular values keeps the weights small.
    """
    basis = _basis(_sample_points(_FIT_STEPS_PER_TERM * terms), terms)
    left, singular_values, right = np.linalg.svd(basis, full_matrices=False)
    large = singular_values > _LEAST_SINGULAR_VALUE * singular_values.max()
    return _Decomposition(left[:, large], singular_values[large], right[large])
