"""The equilibrium of a scenario, computed directly: the check on the agents, and the fast path."""

import warnings
from typing import Any

import numpy as np

from .agents.formation.search import start_forming
from .economics.cooperative.splits import shares_of
from .protocols.graph.conversion import with_graph
from .protocols.resolved_settings import ResolvedSettings
from .records.outcome import Outcome
from .scenarios.loading import Source
from .support.errors import InputWarning, located


def solve(source: Source, *, graph: Any = None, **settings: Any) -> Outcome:
    """The outcome if everyone plays `nash`, with no agents and no messages. `settings` are those of `load`.

    `graph` gives groups and order, as in `with_graph`.

    >>> round(solve("example", protocol="concurrent").mno_payoff, 6)
    109.4
    """
    scenario = with_graph(source, graph, **settings)
    if settings.get("strategies"):
        warnings.warn("solve takes everyone to play nash; negotiate plays strategies", InputWarning, stacklevel=2)
    rules, market = ResolvedSettings(scenario), scenario.market
    protocol, parties = rules.protocol, rules.seated(scenario.parties)
    with located(scenario.source):
        formed = None
        if forming := start_forming(rules, scenario.formation, parties):
            formed, parties = forming.settle(market), forming.parties()
        if picker := rules.picker(parties):
            equilibrium, parties = protocol.rehearse(market, parties, picker)
        else:
            equilibrium = protocol.solve(market, parties)
        errors = [equilibrium.error]

        def payoffs(others: Any) -> Any:
            alternative = protocol.solve(market, others)
            errors.append(alternative.error)
            return alternative.payoff

        payoff, error = equilibrium.payoff[parties.place], equilibrium.error
        for place, weights in rules.weights(market, parties, payoffs).items():
            payoff[parties.members[place]] = shares_of(equilibrium.payoff[place], weights)
            error = max(error, equilibrium.error + _split_error(equilibrium.payoff[place], weights, errors[1:]))
    allocation = equilibrium.allocation
    return Outcome(
        str(protocol),
        market,
        parties,
        allocation,
        allocation.loss + payoff,
        payoff,
        error,
        optimality_gap=equilibrium.gap,
        assumptions=scenario.assumptions,
        formation=formed,
    )


def _split_error(payoff: float, weights: list[float], errors: list[float]) -> float:
    """How far weights that are payoffs themselves, and so carry `errors`, can move a member's share."""
    return float(payoff * min(1.0, max(errors, default=0.0) / np.sum(weights))) if any(weights) else 0.0
