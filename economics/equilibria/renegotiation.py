"""Payoffs that no pair wants to reopen (Stole and Zwiebel, 1996), without enumerating subsets."""

import math
from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Floats, Numbers
from ..offloading.allocation import Allocation
from ..offloading.market import Market
from ..offloading.parties import Parties
from .continuation.values import worth_among_others


def stable_payoffs(market: Market, allocation: Allocation, parties: Parties) -> tuple[Floats, float]:
    """Each party's payoff, and the error of any payoff.

    With k = β/(1 − β), party n gets ∫ kₙ·e^(−(kₙ + 1)τ)·E[n's marginal welfare] dτ over τ > 0, where each
    other party i is present with probability e^(−kᵢτ).
    """
    odds, loss = parties.power / (1 - parties.power), parties.total(allocation.loss)

    def integrand(time: float) -> tuple[Floats, Floats]:
        worth, errors = worth_among_others(market, allocation, parties, -np.expm1(-odds * time))
        density = odds * np.exp(-(odds + 1) * time)
        return density * (worth - loss), density * errors

    rounding = allocation.error_bound(market)
    payoff, error = integrate_decaying(integrand, 1 + float(odds.sum()), rounding)
    return np.maximum(payoff, 0.0), error + rounding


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
