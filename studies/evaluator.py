"""What the studies of orders and of coalitions share: many equilibria of one market, as its parties are rearranged."""

import warnings
from collections.abc import Hashable
from functools import cached_property

import numpy as np

from ..economics.cooperative.splits import Claims, member_weights, shares_of
from ..economics.equilibria.equilibrium import Equilibrium
from ..economics.equilibria.staged import StagedTalks
from ..economics.numerics.arrays import Floats
from ..economics.offloading.allocation import Allocation
from ..economics.offloading.efficient import efficient_allocation
from ..economics.offloading.parties import Parties
from ..protocols.concurrent import Concurrent
from ..protocols.resolved_settings import ResolvedSettings
from ..protocols.sequential import Sequential
from ..protocols.staged import Staged
from ..protocols.waves import Waves
from ..scenarios.scenario import Scenario
from ..support.errors import InputWarning

_RELATIVE_ROUNDING = 1e-10  # of welfare
_MOST_CACHED_NUMBERS = 2**20  # arrangements × APOs, which bounds the memory that remembered payoffs take


class Evaluator:
    """Computes the equilibria of a scenario's market and protocol for any order and grouping of the APOs.

    Attributes:
        equilibria_computed: How many there have been so far, so that a search can keep to a budget.
        error_bound: The largest error bound among them.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.market = scenario.market
        self.protocol = ResolvedSettings(scenario).protocol
        self.equilibria_computed = 0
        self.error_bound = 0.0
        self._cached_payoffs: dict[Hashable, Floats] = {}
        self._last_claims: Claims | None = None

    @cached_property
    def allocation(self) -> Allocation:
        """The efficient volumes."""
        return efficient_allocation(self.market)

    @cached_property
    def welfare(self) -> float:
        """The welfare at the efficient volumes."""
        return self.allocation.welfare(self.market)

    # The next three properties compare types exactly, because a user's subclass may have other payoffs.
    @property
    def is_sequential(self) -> bool:
        return type(self.protocol) is Sequential

    @property
    def is_concurrent(self) -> bool:
        return type(self.protocol) is Concurrent

    @property
    def reuses_volumes(self) -> bool:
        """Whether the efficient volumes are found once for all equilibria, which makes each of them cheap."""
        return type(self.protocol) in (Sequential, Concurrent, Waves)

    @property
    def everyone_turns_up(self) -> bool:
        """Whether the MNO is sure that every APO will come to its talk."""
        return bool((self.scenario.listed.apo_turn_up == 1).all())

    @property
    def tolerance(self) -> float:
        """Payoffs that differ by less than this count as equal."""
        return 4 * self.error_bound + _RELATIVE_ROUNDING * self.welfare

    def parties_in_order(self, scenario: Scenario) -> Parties:
        """Return the parties of a scenario on this market, in the order in which they would bargain.

        A live order rule picks each next party as the talks unfold, so under one the talks are rehearsed.
        """
        pick_next = ResolvedSettings(scenario).picker(scenario.parties) if scenario.live_order else None
        if pick_next is None:
            return scenario.parties
        _, parties = self.protocol.rehearse(self.market, scenario.parties, pick_next)
        return parties

    def equilibrium(self, parties: Parties) -> Equilibrium:
        self.equilibria_computed += 1
        if self.reuses_volumes and isinstance(self.protocol, Staged):
            talks = StagedTalks(self.market, self.allocation, parties, self.protocol.stages(parties))
            talks.check_everyone_signs()
            equilibrium = Equilibrium(self.allocation, talks.payoff, talks.error)
        else:
            equilibrium = self.protocol.solve(self.market, parties)
        self.error_bound = max(self.error_bound, equilibrium.error)
        return equilibrium

    def payoffs(self, parties: Parties) -> Floats:
        """Return each party's payoff. Recent answers are cached, since deviations and splits ask for them again."""
        waves = None if parties.wave is None else parties.wave.tobytes()
        key = (parties.place.tobytes(), parties.power.tobytes(), waves)
        if key not in self._cached_payoffs:
            if len(self._cached_payoffs) * len(parties.place) > _MOST_CACHED_NUMBERS:
                self._cached_payoffs.clear()
            self._cached_payoffs[key] = self.equilibrium(parties).payoff
        return self._cached_payoffs[key]

    def member_payoffs(self, parties: Parties, place: int) -> Floats:
        """Return what each member of the party at `place` gets under the scenario's split."""
        payoff = float(self.payoffs(parties)[place])
        if place not in parties.groups:
            return np.array([payoff])
        if self._last_claims is None or self._last_claims.parties is not parties:
            self._last_claims = Claims(self.market, parties, self.protocol, self.payoffs)
        # Most of these groups never form, so a warning about their split would only confuse.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return shares_of(payoff, member_weights(self._last_claims, place, self.scenario.split))
