"""Many equilibria of one market, under other orders and groupings."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np

from ..economics.cooperative.splits import Claims, shares_of, weights_at
from ..economics.equilibria.equilibrium import Equilibrium
from ..economics.equilibria.staged import StagedTalks
from ..economics.numerics.arrays import Floats
from ..economics.offloading.allocation import Allocation
from ..economics.offloading.efficient import efficient_allocation
from ..economics.offloading.parties import Parties
from ..protocols.concurrent import Concurrent
from ..protocols.graph.conversion import with_graph
from ..protocols.resolved_settings import ResolvedSettings
from ..protocols.sequential import Sequential
from ..protocols.staged import Staged
from ..protocols.waves import Waves
from ..scenarios.loading import Source
from ..scenarios.scenario import Scenario
from ..solver import solve
from ..support.errors import InputWarning


def with_final_groups(source: Source, **settings: Any) -> Scenario:
    """The scenario with the groups that bargain: those of a `graph`, or those that its formation ends with."""
    scenario = with_graph(source, settings.pop("graph", None), **settings)
    if scenario.formation is None:
        return scenario
    formed = solve(scenario).structure
    fixed = scenario.with_settings(groups=list(formed.groups.values()), formation="off")
    in_order = fixed.waves is not None or fixed.parties.names == formed.names
    return fixed if in_order else fixed.with_settings(order=formed.names)


class Evaluator:
    """`calls` counts the equilibria computed, and `error` is the largest error bound among them."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.market = scenario, scenario.market
        self._rules = ResolvedSettings(scenario)
        self.protocol = self._rules.protocol
        self.calls, self.error = 0, 0.0
        self._known: dict[Any, Floats] = {}
        self._claims: Claims | None = None

    @cached_property
    def allocation(self) -> Allocation:
        return efficient_allocation(self.market)

    @cached_property
    def welfare(self) -> float:
        return self.allocation.welfare(self.market)

    @property
    def is_quick(self) -> bool:
        """Whether the volumes are the efficient ones under every order and grouping, and so are found once."""
        return type(self.protocol) in (Sequential, Concurrent, Waves)

    @property
    def is_concurrent(self) -> bool:
        return type(self.protocol) is Concurrent

    @property
    def is_sequential(self) -> bool:
        return type(self.protocol) is Sequential

    @property
    def everyone_turns_up(self) -> bool:
        return bool((self.scenario.listed.apo_turn_up == 1).all())

    @property
    def tolerance(self) -> float:
        """Payoffs that differ by less than this count as equal."""
        return 4 * self.error + 1e-10 * self.welfare

    def seated(self, scenario: Scenario) -> Parties:
        """The parties of a scenario on this market, in the order in which they would bargain."""
        picker = ResolvedSettings(scenario).picker(scenario.parties) if scenario.live_order else None
        return self.protocol.rehearse(self.market, scenario.parties, picker)[1] if picker else scenario.parties

    def equilibrium(self, parties: Parties) -> Equilibrium:
        self.calls += 1
        if self.is_quick and isinstance(self.protocol, Staged):
            stages = StagedTalks(self.market, self.allocation, parties, self.protocol.stages(parties))
            stages.check_everyone_signs()
            result = Equilibrium(self.allocation, parties.power * np.maximum(stages.surplus, 0.0), stages.error)
        else:
            result = self.protocol.solve(self.market, parties)
        self.error = max(self.error, result.error)
        return result

    def payoffs(self, parties: Parties) -> Floats:
        """Each party's payoff. Recent answers are remembered, since deviations and splits ask again."""
        key = parties.place.tobytes(), parties.power.tobytes(), None if parties.wave is None else parties.wave.tobytes()
        if key not in self._known:
            if len(self._known) * len(parties.place) > 2**20:
                self._known.clear()
            self._known[key] = self.equilibrium(parties).payoff
        return self._known[key]

    def shares(self, parties: Parties, place: int) -> Floats:
        """What each member of the party at `place` gets under the scenario's split."""
        payoff = float(self.payoffs(parties)[place])
        if place not in parties.groups:
            return np.array([payoff])
        if self._claims is None or self._claims.parties is not parties:
            self._claims = Claims(self.market, parties, self.protocol, self.payoffs)
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # most of these groups never form
            return shares_of(payoff, weights_at(self._claims, place, self.scenario.split))
