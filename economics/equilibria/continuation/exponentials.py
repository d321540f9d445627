"""Exponential and queueing costs: sums of exponentials, whose expectations are products over the stages."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...numerics.arrays import EPSILON, Floats, Numbers, sum_after
from .remaining_talks import Method, RemainingTalks

_CHUNK = 2**20  # terms × entries held at once


class Exponentials(Method):
    """C(load − y) = constant + Σ weight·e^(−rate·y). Counting down from the full load, nothing overflows."""

    def __init__(self, queue: RemainingTalks, weights: Floats, rates: Floats) -> None:
        super().__init__(queue)
        self._weights, self._rates = weights, rates
        # Negative weights void the quadrature's own bound; its even and odd terms then check each other.
        self._checks = weights * (-1.0) ** np.arange(len(rates)) * (queue.signed and len(rates) > 1)
        self._relative_error = 1e-14 + 4 * EPSILON * len(queue.relief)

    @cached_property
    def _through(self) -> Floats:
        """The relief of each stage and all before it."""
        return np.cumsum(self.queue.by_stage(self.queue.relief))

    def _log_factors(self, rates: Floats) -> Floats:
        """log E[e^(−rate·delivered)] of each stage, a row for each rate."""
        queue = self.queue
        drop = -np.expm1(-rates * queue.relief)
        if queue.one_by_one:
            return np.log1p(np.maximum((queue.weight - 1) * drop, EPSILON - 1))
        largest = np.maximum.reduceat(queue.relief, queue.starts[:-1])
        parts = queue.weight * drop * np.exp(-rates * (queue.by_entry(largest) - queue.relief))
        inner = np.exp(-rates * largest) + queue.by_stage(parts)
        return np.log(inner) - rates * (queue.by_stage(queue.relief) - largest)

    def _sum(self, exponents: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        relief = self.queue.relief
        worth, check, rows = np.zeros(len(relief)), np.zeros(len(relief)), max(1, _CHUNK // len(relief))
        for first in range(0, len(self._rates), rows):
            chunk = slice(first, first + rows)
            rates = self._rates[chunk, None]
            terms = np.exp(exponents(rates)) * -np.expm1(-rates * relief)
            worth += self._weights[chunk] @ terms
            if self.queue.signed:
                check += self._checks[chunk] @ terms
        return worth, self._error(worth, check)

    def _error(self, worth: Numbers, check: Numbers) -> Numbers:
        return self._relative_error * worth + abs(check)

    def after_later(self) -> tuple[Floats, Floats]:
        queue = self.queue
        signed = np.maximum(queue.by_entry(self._through) - queue.relief, 0.0)
        return self._sum(lambda rates: queue.by_entry(sum_after(self._log_factors(rates))) - rates * signed)

    @cached_property
    def _later(self) -> Floats:
        return sum_after(self._log_factors(self._rates[:, None])).T.copy()

    def rise(self, stage: int, missed: float, amount: float) -> tuple[float, float]:
        signed = max(self._through[stage] - missed - amount, 0.0)
        terms = np.exp(self._later[stage] - self._rates * signed) * -np.expm1(-self._rates * amount)
        worth = float(self._weights @ terms)
        return worth, self._error(worth, float(self._checks @ terms))

    def among_others(self) -> tuple[Floats, Floats]:
        def exponents(rates: Floats) -> Floats:
            factors = self._log_factors(rates)
            return sum_after(factors) + sum_after(factors[:, ::-1])[:, ::-1]

        return self._sum(exponents)
