"""Worths under a cost that is a sum of exponentials, as the exponential and the queueing cost are.

Write the cost in terms of the relief y that is delivered: C(full load − y) = constant + Σ a·e^(−t·y), with a
coefficient a and a rate t for each term. Counting down from the full load like this, nothing overflows. If the relief
s has been signed so far and each later stage k delivers Dₖ, a relief r is worth

    Σ a·(1 − e^(−t·r))·e^(−t·s)·Πₖ E[e^(−t·Dₖ)].

The product over the later stages is a running sum of logarithms, so one pass serves every party.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...numerics.arrays import EPSILON, Floats, Numbers, sum_after
from .remaining_talks import ContinuationMethod, RemainingTalks, WorthEstimate

_MOST_ARRAY_ENTRIES = 2**20  # terms × parties held at once
_SERIES_ERROR = 1e-14  # how far, relatively, the exponentials of a queueing cost can miss a difference of costs


class Exponentials(ContinuationMethod):
    """The method for a cost given by the `coefficients` a and the `rates` t of its exponentials."""

    def __init__(self, talks: RemainingTalks, coefficients: Floats, rates: Floats) -> None:
        super().__init__(talks)
        self._coefficients = coefficients
        self._rates = rates
        self._relative_error = _SERIES_ERROR + 4 * EPSILON * len(talks.relief)
        # Negative weights void `_SERIES_ERROR`. The even and the odd terms each make a coarser series for the same
        # cost, so their difference, which these coefficients give, is then added to the error.
        self._check_coefficients = np.zeros(len(rates))
        if talks.has_negative_weights and len(rates) > 1:
            self._check_coefficients = coefficients * (-1.0) ** np.arange(len(rates))

    def worths_in_order(self) -> WorthEstimate:
        talks = self.talks
        signed_relief = np.maximum(talks.spread_to_parties(self._relief_through_stage) - talks.relief, 0.0)

        def log_discount(rates: Floats) -> Floats:
            return talks.spread_to_parties(sum_after(self._log_stage_factors(rates))) - rates * signed_relief

        return self._sum_over_terms(log_discount)

    def worth_at_stage(self, stage: int, failed_relief: float, relief: float) -> WorthEstimate:
        signed_relief = max(self._relief_through_stage[stage] - failed_relief - relief, 0.0)
        log_discount = self._log_later_factors[stage] - self._rates * signed_relief
        terms = np.exp(log_discount) * -np.expm1(-self._rates * relief)
        return self._estimate(float(self._coefficients @ terms), float(self._check_coefficients @ terms))

    def worths_among_others(self) -> WorthEstimate:
        def log_discount(rates: Floats) -> Floats:
            log_factors = self._log_stage_factors(rates)
            of_earlier_parties = sum_after(log_factors[:, ::-1])[:, ::-1]
            return sum_after(log_factors) + of_earlier_parties

        return self._sum_over_terms(log_discount)

    @cached_property
    def _relief_through_stage(self) -> Floats:
        """The relief of each stage and all before it."""
        return np.cumsum(self.talks.sum_by_stage(self.talks.relief))

    @cached_property
    def _log_later_factors(self) -> Floats:
        """log Πₖ E[e^(−t·Dₖ)] over the later stages k, with a row for each stage and a column for each rate."""
        return sum_after(self._log_stage_factors(self._rates[:, None])).T.copy()

    def _log_stage_factors(self, rates: Floats) -> Floats:
        """log E[e^(−t·D)] for the relief D that a stage delivers, with a row for each rate and a column per stage."""
        talks = self.talks
        drop = -np.expm1(-rates * talks.relief)  # 1 − e^(−t·r)
        if talks.one_party_per_stage:
            # The factor is 1 − (1 − w)·drop. It is kept above 0, so that its logarithm is finite.
            return np.log1p(np.maximum((talks.missing_weight - 1) * drop, EPSILON - 1))
        # For a stage with the total relief S, the factor is e^(−t·S)·[1 + Σ wᵢ·(e^(t·rᵢ) − 1)]. The bracket is scaled
        # by e^(−t·largest rᵢ), so that it cannot overflow.
        largest = np.maximum.reduceat(talks.relief, talks.stage_starts[:-1])
        scaled_terms = talks.missing_weight * drop * np.exp(-rates * (talks.spread_to_parties(largest) - talks.relief))
        scaled_bracket = np.exp(-rates * largest) + talks.sum_by_stage(scaled_terms)
        return np.log(scaled_bracket) - rates * (talks.sum_by_stage(talks.relief) - largest)

    def _sum_over_terms(self, log_discount: Callable[[Floats], Floats]) -> WorthEstimate:
        """Every party's worth, a few rates at a time.

        `log_discount` takes a column of rates t, and gives log E[e^(−t·relief that the others deliver)] for each party.
        """
        relief = self.talks.relief
        worth = np.zeros(len(relief))
        check = np.zeros(len(relief))
        rates_per_chunk = max(1, _MOST_ARRAY_ENTRIES // len(relief))
        for first in range(0, len(self._rates), rates_per_chunk):
            chunk = slice(first, first + rates_per_chunk)
            rates = self._rates[chunk, None]
            terms = np.exp(log_discount(rates)) * -np.expm1(-rates * relief)
            worth += self._coefficients[chunk] @ terms
            if self.talks.has_negative_weights:
                check += self._check_coefficients[chunk] @ terms
        return self._estimate(worth, check)

    def _estimate(self, worth: Numbers, check: Numbers) -> WorthEstimate:
        return WorthEstimate(worth, self._relative_error * worth + abs(check))
