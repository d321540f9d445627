"""Worths under a polynomial cost, exactly, from the moments of the missing relief Z.

Write mⱼ = E[Zʲ]/j! for the scaled moments. By Taylor's formula at the load b, a relief r is worth

    E[C(b + Z + r) − C(b + Z)] = Σ C⁽ⁱ⁺ʲ⁾(b)·mⱼ·rⁱ/i!    over i ≥ 1 and j ≥ 0.

The scaled moments of a sum of independent terms are the convolution of theirs. So each moment is a running sum, over
the later stages, of positive terms in the lower moments. That is so even for large waves, and nothing cancels.
"""

import math
from functools import cached_property

import numpy as np

from ...numerics.arrays import EPSILON, Floats, Numbers, sum_after
from .remaining_talks import ContinuationMethod, RemainingTalks, WorthEstimate


class Moments(ContinuationMethod):
    """The method for the cost C(b) = Σ coefficients[k]·bᵏ. Its only error is rounding."""

    def __init__(self, talks: RemainingTalks, coefficients: Floats) -> None:
        super().__init__(talks)
        self._coefficients = coefficients.tolist()
        self._degree = len(coefficients) - 1

    def worths_in_order(self) -> WorthEstimate:
        moments = [self.talks.spread_to_parties(moment) for moment in self._later_moments]
        return self._estimate(moments, 0.0, self.talks.relief)

    def worth_at_stage(self, stage: int, failed_relief: float, relief: float) -> WorthEstimate:
        return self._estimate([float(moment[stage]) for moment in self._later_moments], failed_relief, relief)

    def worths_among_others(self) -> WorthEstimate:
        talks = self.talks
        # The parties before one are those after it in the reversed order.
        in_reverse = self._moments_after_each_stage(talks.relief[::-1], talks.missing_weight[::-1])
        earlier = [moment[::-1] for moment in in_reverse]
        later = self._later_moments
        others = [_convolution_term(earlier[: order + 1], later[: order + 1]) for order in range(len(earlier))]
        return self._estimate(others, 0.0, talks.relief)

    @cached_property
    def _later_moments(self) -> list[Floats]:
        return self._moments_after_each_stage(self.talks.relief, self.talks.missing_weight)

    def _moments_after_each_stage(self, relief: Floats, missing_weight: Floats) -> list[Floats]:
        """m₀, m₁, … of what is missing from the later stages, each as an array with an entry per stage."""
        moments = [np.ones(self.talks.stage_count)]
        own_moments = []  # m₁, m₂, … of each stage by itself
        party_moment = missing_weight
        for order in range(1, self._degree):
            party_moment = party_moment * relief / order  # w·rʲ/j!
            own_moments.append(self.talks.sum_by_stage(party_moment))
            added_by_stage = _convolution_term(moments, own_moments)
            moments.append(sum_after(added_by_stage))
        return moments

    def _estimate(self, moments: list[Numbers], failed_relief: float, relief: Numbers) -> WorthEstimate:
        load = self.talks.least_load + failed_relief
        worth = self._taylor_sum(self._coefficients, moments, load, relief)
        # Rounding goes by the size of the terms, which is above that of their sum if some are negative.
        size_of_terms = worth
        if min(self._coefficients) < 0:
            size_of_terms = self._taylor_sum([abs(value) for value in self._coefficients], moments, load, relief)
        return WorthEstimate(worth, size_of_terms * (EPSILON * self._degree * (len(self.talks.relief) + 8)))

    def _taylor_sum(self, coefficients: list[float], moments: list[Numbers], load: float, relief: Numbers) -> Numbers:
        """The sum in the module's docstring, by Horner's rule in the relief."""
        degree = self._degree
        derivatives = [
            sum(math.perm(k, order) * coefficients[k] * load ** (k - order) for k in range(order, degree + 1))
            for order in range(degree + 1)
        ]
        worth = 0.0 * relief
        for i in range(degree, 0, -1):
            expected_derivative = sum(derivatives[i + j] * moments[j] for j in range(degree - i + 1))
            worth = (worth + expected_derivative) * relief / i
        return worth


def _convolution_term(first: list[Floats], second: list[Floats]) -> Numbers:
    """Σ first[j]·second[n − j], where n is the last index of both."""
    return sum(one * other for one, other in zip(first, reversed(second), strict=True))
