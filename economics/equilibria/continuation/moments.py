"""Polynomial costs: exact, from the moments of the missing relief.

With mⱼ = E[Zʲ]/j!, the worth of r is Σ C⁽ⁱ⁺ʲ⁾(b)·mⱼ·rⁱ/i! over i ≥ 1. Each moment is a running sum of
positive terms in the lower ones, even for large waves, so nothing cancels.
"""

import math
from functools import cached_property

import numpy as np

from ...numerics.arrays import EPSILON, Floats, Numbers, sum_after
from .remaining_talks import Method, RemainingTalks


class Moments(Method):
    def __init__(self, queue: RemainingTalks, coefficients: Floats) -> None:
        super().__init__(queue)
        self._coefficients = coefficients.tolist()
        self._degree = len(coefficients) - 1

    @cached_property
    def _later(self) -> list[Floats]:
        return self._moments(self.queue.relief, self.queue.weight)

    def _moments(self, relief: Floats, weight: Floats) -> list[Floats]:
        """m₀, m₁, … of what is missing after each stage."""
        added, moments, term = [], [np.ones(self.queue.stages)], weight
        for order in range(1, self._degree):
            term = term * relief / order
            added.append(self.queue.by_stage(term))
            moments.append(sum_after(_convolved(moments, added)))
        return moments

    def _worth(self, moments: list[Numbers], missed: float, amount: Numbers) -> tuple[Numbers, Numbers]:
        worth = self._expand(self._coefficients, moments, missed, amount)
        size = worth
        if min(self._coefficients) < 0:
            size = self._expand([abs(value) for value in self._coefficients], moments, missed, amount)
        return worth, size * (EPSILON * self._degree * (len(self.queue.relief) + 8))

    def _expand(self, coefficients: list[float], moments: list[Numbers], missed: float, amount: Numbers) -> Numbers:
        load, degree = self.queue.floor + missed, self._degree
        derivatives = [
            sum(math.perm(k, order) * coefficients[k] * load ** (k - order) for k in range(order, degree + 1))
            for order in range(degree + 1)
        ]
        worth = 0.0 * amount
        for power in range(degree, 0, -1):
            expected = sum(derivatives[power + j] * moments[j] for j in range(degree - power + 1))
            worth = (worth + expected) * amount / power
        return worth

    def after_later(self) -> tuple[Floats, Floats]:
        return self._worth([self.queue.by_entry(moment) for moment in self._later], 0.0, self.queue.relief)

    def rise(self, stage: int, missed: float, amount: float) -> tuple[float, float]:
        return self._worth([float(moment[stage]) for moment in self._later], missed, amount)

    def among_others(self) -> tuple[Floats, Floats]:
        earlier = [moment[::-1] for moment in self._moments(self.queue.relief[::-1], self.queue.weight[::-1])]
        both = [_convolved(earlier[:count], self._later[:count]) for count in range(1, len(earlier) + 1)]
        return self._worth(both, 0.0, self.queue.relief)


def _convolved(first: list[Floats], second: list[Floats]) -> Numbers:
    return sum(one * other for one, other in zip(first, reversed(second), strict=True))
