"""Integrals over the half-line of functions that decay."""

import math
from collections.abc import Callable

import numpy as np

from .arrays import Floats, Numbers


def integrate_decaying(
    integrand: Callable[[float], tuple[Floats, Floats]], fastest: float, rounding: float
) -> tuple[Floats, float]:
    """∫ over τ > 0 of values that decay at rates from 1 to `fastest`, and the summed error.

    The integrand gives values and their errors. The trapezoid rule in v, with τ = e^(v − e^(−v))/fastest,
    serves every rate alike. Each halving of its step doubles the correct digits, so the last change is a
    generous estimate of the error.
    """
    first, last = -3.75, math.log(45 * fastest) + 0.1

    def total(points: Floats) -> Numbers:
        times = np.exp(points - np.exp(-points)) / fastest
        weights = times * (1 + np.exp(-points))
        return sum(weight * np.array(integrand(time)) for time, weight in zip(times, weights, strict=True))

    step = 0.5
    sums = step * total(np.arange(first, last, step))
    while True:
        coarse = sums[0]
        sums = (sums + step * total(np.arange(first + step / 2, last, step))) / 2
        step /= 2
        change, inherited = float(np.abs(sums[0] - coarse).sum()), float(sums[1].sum())
        if change <= 1e-10 * np.abs(sums[0]).sum() + inherited + rounding or step < 0.01:
            return sums[0], change + inherited
