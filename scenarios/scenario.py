"""A scenario: a market, and the settings under which it is negotiated."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..economics.offloading.market import MNO, Market
from ..economics.offloading.parties import Group, Parties
from ..support.errors import InputError, located, quoted, unknown_name
from ..support.parameters import convert
from .formation import Formation, read_formation
from .order_rules import ORDER_RULES, Lineup, LiveOrder, OrderRule, apply_rule, places_in_order
from .setting_types import (
    FormationSetting,
    GroupsSetting,
    OrderSetting,
    ProtocolSetting,
    StrategiesSetting,
    StrategySetting,
    WavesSetting,
)
from .settings import EVERYONE, name_list, read_groups, read_strategies
from .sites import Sites

SETTINGS = ("protocol", "groups", "order", "split", "wave_size", "waves", "strategies", "formation", "seed")


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """Made by `load`, and varied by `with_settings`. `listed` holds the APOs alone, in the listed order."""

    market: Market
    listed: Parties
    source: str = "scenario"
    sites: Sites = field(default_factory=Sites)
    assumptions: tuple[str, ...] = ()
    groups: tuple[Group, ...] = ()
    order: OrderRule | str | tuple[str, ...] | None = None  # a rule, a rule's name, or a tuple of names
    waves: tuple[tuple[str, ...], ...] | None = None
    wave_size: int = 2
    protocol: ProtocolSetting = "sequential"
    split: str = "standalone"
    strategies: Mapping[str, StrategySetting] = field(default_factory=dict)
    seed: int = 0
    formation: Formation | None = None

    def __repr__(self) -> str:
        return f"<Scenario {self.source}: {len(self.market)} APOs, {len(self.groups)} groups, {self.protocol}>"

    def with_settings(
        self,
        *,
        protocol: ProtocolSetting | None = None,
        groups: GroupsSetting | None = None,
        order: OrderSetting | None = None,
        split: str | None = None,
        wave_size: int | None = None,
        waves: WavesSetting | None = None,
        strategies: StrategiesSetting | None = None,
        formation: FormationSetting | None = None,
        seed: int | None = None,
    ) -> "Scenario":
        """The same market under other settings. One that is None stays as it is.

        `groups` replaces all groups. A strategy for everyone replaces all strategies; named ones are added.
        """
        given = (protocol, groups, order, split, wave_size, waves, strategies, formation, seed)
        if all(setting is None for setting in given):
            return self
        with located(self.source):
            changed = self if groups is None else self._regrouped(read_groups(groups, self.market.index))
            changed = changed._ordered(order, waves, wave_size)
            changed = replace(
                changed,
                protocol=self.protocol if protocol is None else protocol,
                split=self.split if split is None else convert("split", split, str),
                seed=self.seed if seed is None else read_seed(seed),
                formation=self.formation if formation is None else read_formation(formation),
                strategies=changed._with_strategies(strategies),
            )
            if changed.order is not None or changed.waves is not None:
                _ = changed.parties  # a bad order fails here, not at the first run
            return changed

    def _names(self) -> dict[str, int]:
        return self.market.index | dict.fromkeys([MNO, *(group.name for group in self.groups)], 0)

    def _regrouped(self, groups: tuple[Group, ...]) -> "Scenario":
        """With other groups. Where a setting names a group that is gone, it passes to the members."""
        gone = {group.name: group.members for group in self.groups if group not in groups}

        def members(names: tuple[str, ...]) -> tuple[str, ...]:
            homes = {member: group.name for group in self.groups for member in group.members}
            wholes = (gone.get(homes.get(name, name), (name,)) for name in names)
            return tuple(dict.fromkeys(member for whole in wholes for member in whole))

        kept = {group.name for group in groups}
        strategies = {
            name: spec
            for given, spec in self.strategies.items()
            for name in ((given,) if given in kept else gone.get(given, (given,)))
        }
        order = members(self.order) if isinstance(self.order, tuple) else self.order
        waves = self.waves and tuple(map(members, self.waves))
        return replace(self, groups=groups, order=order, waves=waves, strategies=strategies)

    def _ordered(self, order: Any, waves: Any, wave_size: Any) -> "Scenario":
        changes: dict[str, Any] = {}
        if wave_size is not None:
            changes = {"wave_size": convert("wave_size", wave_size, int), "waves": None}
            if not 1 <= changes["wave_size"] < 2**31:
                raise InputError(f"'wave_size' must be a whole number from 1, not {quoted(wave_size)}")
        if order is not None:
            is_rule = callable(order) or (isinstance(order, str) and order in ORDER_RULES)
            changes |= {"order": order if is_rule else name_list("order", order, self._names()), "waves": None}
        if waves is not None:
            known = self._names()
            lists = convert("waves", waves, tuple[Any, ...])
            changes |= {"waves": tuple(name_list("waves", wave, known) for wave in lists), "order": None}
        return replace(self, **changes)

    def _with_strategies(self, given: Any) -> Mapping[str, Any]:
        if given is None:
            return self.strategies
        known = self._names()
        strategies = read_strategies(given, known)
        for name in strategies:
            if name not in known and name != EVERYONE:
                raise InputError(f"strategies: {unknown_name('name', name, known)}")
        return strategies if EVERYONE in strategies or not strategies else {**self.strategies, **strategies}

    @cached_property
    def parties(self) -> Parties:
        """The parties in bargaining order."""
        parties = replace(self.listed, wave_size=self.wave_size).regrouped(self.groups)
        if self.waves is not None:
            with located("waves"):
                names = [name for wave in self.waves for name in wave]
                parties = parties.reordered(places_in_order(names, parties))
            wave = np.zeros(len(parties), np.intp)
            for number, members in reversed(list(enumerate(self.waves))):
                wave[[parties.place_of[name] for name in members]] = number
            return replace(parties, wave=wave)
        if self.order is None:
            return parties
        with located("order"):
            if isinstance(self.order, tuple):
                return parties.reordered(places_in_order(self.order, parties))
            return parties.reordered(apply_rule(self._rule, self.lineup(parties), parties))

    @property
    def _rule(self) -> Any:
        return ORDER_RULES.find(self.order) if isinstance(self.order, str) else self.order

    @property
    def live_order(self) -> LiveOrder | None:
        """The order rule, if it picks each party as the talks unfold."""
        return self._rule if isinstance(self._rule, LiveOrder) else None

    def lineup(self, parties: Parties) -> Lineup:
        return Lineup(self.market, parties, self.sites, self.seed)


def read_seed(given: Any) -> int:
    seed = convert("seed", given, int)
    if seed < 0:
        raise InputError(f"'seed' must not be negative, not {seed}")
    return seed
