"""Rules that decide who bargains when."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..economics.numerics.arrays import Floats, Ints
from ..economics.offloading.allocation import Allocation
from ..economics.offloading.efficient import efficient_allocation
from ..economics.offloading.market import Market
from ..economics.offloading.parties import Parties
from ..support.errors import InputError, defined_at, located, quoted, unknown_name, user_code
from ..support.registry import Registry
from .sites import Sites


class Lineup:
    """What an order rule may look at. Each array has an entry for each party, in the order of `names`."""

    def __init__(self, market: Market, parties: Parties, sites: Sites, seed: int) -> None:
        self._market, self._parties, self._sites = market, parties, sites
        self.names = parties.names
        self.power = parties.power
        self.rng = np.random.default_rng([seed, 1])

    @cached_property
    def _efficient(self) -> Allocation:
        return efficient_allocation(self._market)

    @cached_property
    def relief(self) -> Floats:
        """The cell resource that each party frees at the efficient volumes."""
        return self._parties.total(self._efficient.apo_relief())

    @cached_property
    def loss(self) -> Floats:
        return self._parties.total(self._efficient.loss)

    @cached_property
    def surplus(self) -> Floats:
        """Ψ({n}): the welfare if only this party offloads its efficient volume."""
        surplus = -self.loss
        for cell, (places, relief) in self._efficient.party_relief(self._parties).items():
            load = self._market.loads[cell]
            surplus[places] += self._market.cells[cell].cost.rise(np.maximum(load - relief, 0.0), relief)
        return surplus

    @cached_property
    def distance(self) -> Floats:
        """Metres from the cell's site; for a group, its members' mean."""
        distance = self._sites.distance(self._market.cell)
        if distance is None or np.isnan(distance).any():
            raise InputError("an order by distance needs every APO's position: 'x' and 'y', or 'lat' and 'lon'")
        return self._parties.total(distance) / np.bincount(self._parties.place)

    def by(self, values: Any) -> list[str]:
        """The names, largest value first; ties keep the listed order."""
        return [self.names[index] for index in np.argsort(-np.asarray(values), kind="stable").tolist()]


OrderRule = Callable[[Lineup], Iterable[str]]
ORDER_RULES: Registry[OrderRule] = Registry("order rule", first=("listed", "reversed", "random"))


@dataclass(frozen=True)
class LiveOrder:
    """Decorates a rule that picks each next party as the talks unfold.

    It is called as `pick(lineup, waiting, paid)`: `waiting` names the parties still to come, and `paid` maps
    each one so far to its payment, or to None if it did not sign. It returns one of `waiting`.
    """

    pick: Callable[[Lineup, list[str], dict[str, float | None]], str]

    def __call__(self, lineup: Lineup) -> list[str]:
        return lineup.names


ORDER_RULES.register("listed")(lambda lineup: lineup.names)
ORDER_RULES.register("reversed")(lambda lineup: lineup.names[::-1])
ORDER_RULES.register("random")(lambda lineup: lineup.by(lineup.rng.random(len(lineup.names))))
ORDER_RULES.register("relief")(lambda lineup: lineup.by(lineup.relief))
ORDER_RULES.register("loss")(lambda lineup: lineup.by(lineup.loss))
ORDER_RULES.register("surplus")(lambda lineup: lineup.by(lineup.surplus))
ORDER_RULES.register("distance")(lambda lineup: lineup.by(lineup.distance))


def apply_rule(rule: OrderRule, lineup: Lineup, parties: Parties) -> Ints:
    with user_code("the order rule"):
        names = list(rule(lineup))
    with located(f"the order rule{defined_at(rule)}"):
        return places_in_order(names, parties)


def places_in_order(names: Sequence[str], parties: Parties) -> Ints:
    """The parties' present places, in the order of `names`. A group goes where it is first named."""
    seen: set[str] = set()
    for name in names:
        if not isinstance(name, str) or name not in parties.place_of:
            raise unknown_name("name", name, [*parties.place_of, *(ORDER_RULES if len(names) == 1 else ())])
        if name in seen:
            raise InputError(f"{quoted(name)} is repeated; each party is named once")
        seen.add(name)
    order = dict.fromkeys(parties.place_of[name] for name in names)
    if left_out := [name for place, name in enumerate(parties.names) if place not in order]:
        more = f" and {len(left_out) - 8} more" if len(left_out) > 8 else ""
        raise InputError(f"every party needs a place; missing: {', '.join(map(quoted, left_out[:8]))}{more}")
    return np.array(list(order), np.intp)
