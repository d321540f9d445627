"""Gives the market of one period: the scenario's market with its traffic multiplied by that period's level."""

from dataclasses import replace

from ...economics.offloading.demand import Demands, Empirical
from ...economics.offloading.market import Market
from ...support.errors import InputError

_LEAST_DEMAND_LEVEL = 1e-100  # not zero, since the formulas of an exponential demand divide by its mean


def scale_traffic(market: Market, level: float, own_demand: bool = False) -> Market:
    """The market with `level` times the MNO's traffic, covered and uncovered.

    With `own_demand`, the demand of the APOs' own users is multiplied too.
    """
    return replace(
        market,
        cells=tuple(replace(cell, uncovered_traffic=level * cell.uncovered_traffic) for cell in market.cells),
        traffic=level * market.traffic,
        areas=None if market.areas is None else replace(market.areas, traffic=level * market.areas.traffic),
        demand=_scale_demands(market.demand, max(level, _LEAST_DEMAND_LEVEL)) if own_demand else market.demand,
    )


def _scale_demands(demands: Demands, level: float) -> Demands:
    """Every parameter of a built-in distribution is an amount of demand, so each is multiplied, as samples are."""
    others = []
    for demand in demands.others:
        if not isinstance(demand, Empirical):
            raise InputError("--own-demand cannot scale a scipy.stats distribution; give samples of it instead")
        others.append(Empirical(tuple(level * sample for sample in demand.samples)))
    return Demands(demands.code, level * demands.first, level * demands.second, tuple(others))
