"""A scenario's protocol, strategies and splits, looked up by name and checked against each other."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..agents.book import Picker
from ..agents.strategies.nash import Bluff
from ..agents.strategy import Strategy, find_strategy
from ..economics.cooperative.splits import SPLITS, Claims, group_weights
from ..economics.numerics.arrays import Floats
from ..economics.offloading.market import MNO, Market
from ..economics.offloading.parties import Parties
from ..scenarios.scenario import Scenario
from ..scenarios.settings import EVERYONE
from ..support.errors import InputError, located, quoted
from .interface import find_protocol


class ResolvedSettings:
    """Making one refuses an unknown name or parameter at once, before any work."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        with located(scenario.source):
            self.protocol = find_protocol(scenario.protocol)
            for split in {scenario.split, *(group.split for group in scenario.groups if group.split)}:
                SPLITS.find(split)
            self.strategies = {EVERYONE: find_strategy("nash")}
            self.strategies |= {name: find_strategy(given) for name, given in scenario.strategies.items()}
            if scenario.live_order and not self.protocol.takes_live_order:
                raise InputError(f"an order rule that picks as the talks unfold needs sequential, not {self.protocol}")
            if scenario.live_order and scenario.formation:
                raise InputError("formation needs an order known in advance, not one picked as the talks unfold")

    def check_playable(self) -> None:
        """Refuse strategies that agents cannot play under this protocol."""
        for strategy in self.strategies.values():
            if strategy.haggles and not self.protocol.bargains:
                raise InputError(
                    f"{self._scenario.source}: the strategy {str(strategy)!r} haggles, but under {self.protocol} the "
                    "rules set the payments; use nash, refuse or bluff, or a bargaining protocol"
                )

    def seated(self, parties: Parties) -> Parties:
        """The parties as the protocol meets them: one that ignores groups meets their members in turn."""
        if self.protocol.takes_groups or not parties.groups:
            return parties
        return parties.regrouped().reordered([member for members in parties.members for member in members])

    def picker(self, parties: Parties) -> Picker | None:
        rule = self._scenario.live_order
        return None if rule is None else partial(rule.pick, self._scenario.lineup(parties))

    def weights(self, market: Market, parties: Parties, payoffs: Callable[[Parties], Floats]) -> dict[int, Any]:
        return dict(group_weights(Claims(market, parties, self.protocol, payoffs), self._scenario.split))

    @property
    def mno_strategy(self) -> Strategy:
        return self.strategies.get(MNO, self.strategies[EVERYONE])

    def apo_strategies(self, names: Any) -> list[Strategy]:
        """Each APO's own strategy, or else its group's, or else everyone's."""
        groups = (group for group in self._scenario.groups if group.name in self.strategies)
        inherited = {member: self.strategies[group.name] for group in groups for member in group.members}
        known = inherited | self.strategies
        return [known.get(name, known[EVERYONE]) for name in names]

    def group_strategy(self, name: str, members: tuple[str, ...]) -> Strategy:
        """The group's own strategy, or else the one that members name. A bluff stays with its member."""
        if name in self.strategies:
            return self.strategies[name]
        named = {member: self.strategies[member] for member in members if member in self.strategies}
        talking = {strategy: member for member, strategy in named.items() if type(strategy) is not Bluff}
        # Nobody can name a group that has yet to form, so there its earliest such member speaks.
        if len(talking) > 1 and not self._scenario.formation:
            raise InputError(
                f"{self._scenario.source}: {' and '.join(map(quoted, talking.values()))} bargain as the group "
                f"{quoted(name)} but have different strategies; give the group one"
            )
        return next(iter(talking), self.strategies[EVERYONE])
