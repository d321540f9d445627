"""The efficient volumes x*, which maximise welfare Ψ = R − Σ L."""

from .allocation import Allocation
from .market import Market
from .volumes import clear_cells


def efficient_allocation(market: Market) -> Allocation:
    """x*. Among optima it has the least relief, and APOs tied on price supply equal fractions."""
    if market.areas is not None:
        from .overlap import efficient_flows

        return efficient_flows(market)
    return clear_cells(market)
