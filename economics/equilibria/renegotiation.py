"""Payoffs that no pair wants to reopen (Stole and Zwiebel, 1996), without enumerating subsets."""

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.integrals import integrate_decaying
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
