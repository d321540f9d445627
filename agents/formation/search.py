"""What a grouping means for the talks while groups form: the order, the forecast, and the direct route."""

import warnings
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from ...economics.cooperative.splits import shares_of
from ...economics.numerics.arrays import Floats
from ...economics.offloading.market import Market
from ...economics.offloading.parties import Group, Parties
from ...protocols.resolved_settings import ResolvedSettings
from ...records.outcome import Formed
from ...scenarios.formation import Formation
from ...scenarios.settings import read_groups
from ...support.errors import InputError, InputWarning, StrategyError, user_code
from ..messages import Members
from .turns import Forecast, Partition, Turns, gain, wishes

MOST_APOS = 100  # each turn solves the market once for every party


class FormationSearch:
    """One search for groups, from the parties `start`.

    The APOs keep the order that they start in, and a group bargains at its earliest member's place.
    """

    def __init__(self, rules: ResolvedSettings, rule: Formation, start: Parties) -> None:
        names = start.apo_names
        if len(names) > MOST_APOS:
            raise InputError(
                f"formation weighs every move of every APO, and {len(names):,} APOs are more than its limit of "
                f"{MOST_APOS}; the coalitions command finds groups in larger markets"
            )
        self.rule, self._rules, self._start = rule, rules, start
        blocks = [tuple(names[member] for member in members) for members in start.members]
        self._order = [name for members in blocks for name in members]
        self._groups = {blocks[place]: group for place, group in start.groups.items()}
        self._taken = dict.fromkeys([*names, *(group.name for group in start.groups.values())])
        self._stated = set(self._groups)
        self.turns = Turns(self._order, frozenset(blocks), rule)

    def parties(self, partition: Partition | None = None) -> Parties:
        """The parties of `partition`; by default, those of the moment."""
        blocks = self.turns.partition if partition is None else partition
        parties = self._start.regrouped([self._group(one) for one in blocks if len(one) > 1 or one in self._stated])
        leaders: dict[int, str] = {}
        for name in self._order:
            leaders.setdefault(parties.place_of[name], name)
        parties = parties.reordered(list(leaders))
        parties = replace(parties, groups=dict(sorted(parties.groups.items())))
        if self._start.wave is None:
            return parties
        waves = self._start.wave[[self._start.place_of[name] for name in leaders.values()]]
        return replace(parties, wave=np.unique(waves, return_inverse=True)[1])

    def _group(self, members: Members) -> Group:
        """A group of the scenario keeps its name, power and split for as long as it has the same members."""
        if members not in self._groups:
            self._groups[members] = read_groups([members], self._taken)[0]
        return self._groups[members]

    def forecast(self, market: Market) -> Forecast:
        """What each APO would get in `market` under a grouping, if everyone played `nash`."""
        rules = self._rules

        def solve(parties: Parties) -> tuple[Floats, float]:
            with user_code(f"the protocol {str(rules.protocol)!r}"):
                equilibrium = rules.protocol.solve(market, parties)
            return equilibrium.payoff, equilibrium.error

        @cache
        def alone() -> tuple[Floats, float]:
            return solve(self._start.regrouped())

        def others(parties: Parties) -> Floats:
            listed = not parties.groups and parties.wave is None and (np.diff(parties.place) == 1).all()
            return (alone() if listed else solve(parties))[0]

        @lru_cache(maxsize=4096)
        def forecast(partition: Partition) -> tuple[dict[str, float], float] | None:
            parties = self.parties(partition)
            try:
                # A note about a grouping that is only being weighed would repeat, and mislead.
                with warnings.catch_warnings(action="ignore", category=InputWarning):
                    (totals, error), weights = solve(parties), rules.weights(market, parties, others)
            except InputError as refusal:
                if partition == self.turns.partition or isinstance(refusal, StrategyError):
                    raise
                return None
            payoff = totals[parties.place]
            for place, parts in weights.items():
                payoff[parties.members[place]] = shares_of(totals[place], parts)
            return dict(zip(market.names, payoff.tolist(), strict=True)), error + 1e-12 * float(payoff.sum())

        return forecast

    def settle(self, market: Market) -> Formed:
        """Make the moves that the agents would make, with no messages."""
        turns, rule, forecast = self.turns, self.rule, self.forecast(market)

        def welcome(members: Members) -> bool:
            quotes = (turns.quote(name, [members], forecast) for name in members if name != turns.mover)
            return all(gain(quote, quote.prospects[0], rule) >= 0 for quote in quotes)

        while turns.ending is None:
            quote = turns.quote(turns.mover, turns.options(), forecast)
            turns.play(next(filter(welcome, wishes(quote, rule)), None))
        return Formed.of([turns.settled(name) for name in market.names])


def start_forming(rules: ResolvedSettings, rule: Formation | None, parties: Parties) -> FormationSearch | None:
    """None if there is nothing to form: a protocol that ignores groups ignores formation too."""
    return FormationSearch(rules, rule, parties) if rule and rules.protocol.takes_groups and len(parties) else None
