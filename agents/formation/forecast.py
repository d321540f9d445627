"""What each APO would get under a grouping, if everyone then played `nash`."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...economics.cooperative.splits import shares_of
from ...economics.equilibria.equilibrium import Equilibrium
from ...economics.numerics.arrays import Floats
from ...economics.offloading.market import Market
from ...economics.offloading.parties import Parties
from ...support.errors import InputError, InputWarning, StrategyError
from ..messages import Members

Partition = frozenset[Members]  # every APO is in exactly one of these groups, perhaps on its own

_REMEMBERED_PARTITIONS = 4096
_SPLIT_ROUNDING = 1e-12  # what sharing out the groups' payoffs may add to the error, as a part of all payoffs


class PayoffRules(Protocol):
    """What formation needs of the scenario's protocol and split. `ResolvedSettings`, a layer above, provides it."""

    def equilibrium(self, market: Market, parties: Parties) -> Equilibrium: ...

    def split_weights(
        self, market: Market, parties: Parties, payoffs: Callable[[Parties], Floats]
    ) -> Mapping[int, Sequence[float]]: ...


class Forecast(NamedTuple):
    """Each APO's payoff by name, and a bound on the error of any of them."""

    payoffs: dict[str, float]
    error: float


class Forecaster:
    """Forecasts the payoffs in one market, under any partition. `parties_of` says how a partition would bargain."""

    def __init__(self, market: Market, rules: PayoffRules, parties_of: Callable[[Partition], Parties]) -> None:
        self._market = market
        self._rules = rules
        self._parties_of = parties_of
        self._ungrouped_payoffs: Floats | None = None

    def forecast(self, partition: Partition) -> Forecast:
        """The forecast, or the InputError with which the protocol or the split refuses this partition."""
        return self.forecast_if_possible(partition) or self._compute(partition)

    @cached_property
    def forecast_if_possible(self) -> Callable[[Partition], Forecast | None]:
        """Like `forecast`, but None for a partition that is refused. Turns meet the same partitions often."""
        return lru_cache(_REMEMBERED_PARTITIONS)(self._compute_if_possible)

    def __getstate__(self) -> dict[str, Any]:
        # A cache cannot be pickled, and a copy makes its own.
        return {name: value for name, value in vars(self).items() if name != "forecast_if_possible"}

    def _compute_if_possible(self, partition: Partition) -> Forecast | None:
        try:
            return self._compute(partition)
        except StrategyError:
            raise  # a fault in a plug-in is no refusal
        except InputError:
            return None

    def _compute(self, partition: Partition) -> Forecast:
        parties = self._parties_of(partition)
        # A note about a grouping that is only being weighed would repeat, and mislead.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            equilibrium = self._rules.equilibrium(self._market, parties)
            weights_by_place = self._rules.split_weights(self._market, parties, self._party_payoffs)
        payoff = equilibrium.payoff[parties.place]
        for place, weights in weights_by_place.items():
            payoff[parties.members[place]] = shares_of(equilibrium.payoff[place], weights)
        error = equilibrium.error + _SPLIT_ROUNDING * float(payoff.sum())
        return Forecast(dict(zip(self._market.names, payoff.tolist(), strict=True)), error)

    def _party_payoffs(self, parties: Parties) -> Floats:
        """The payoffs that a split asks for. The default split asks for those with no groups at every forecast."""
        is_as_listed = not parties.groups and parties.wave is None and (np.diff(parties.place) == 1).all()
        if not is_as_listed:
            return self._rules.equilibrium(self._market, parties).payoff
        if self._ungrouped_payoffs is None:
            self._ungrouped_payoffs = self._rules.equilibrium(self._market, parties).payoff
        return self._ungrouped_payoffs
