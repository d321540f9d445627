"""What the MNO knows: the market as disclosed, and how its talks have ended. Protocols plan from this alone."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..economics.offloading.allocation import Allocation
from ..economics.offloading.market import Market
from ..economics.offloading.parties import Parties
from .messages import Amounts


class Terms(NamedTuple):
    """The MNO's brief for a talk with the party at `place`; `power` is that party's share of the surplus.

    With a `unit_price`, the MNO posts it instead of bargaining. With no relief, it only asks the party to stand by.
    """

    place: int
    volumes: Amounts
    relief: Amounts
    worth: float
    loss: float
    disagreement: float
    power: float
    unit_price: float | None = None


class Deal(NamedTuple):
    """`gain` is what the MNO keeps over its disagreement point, after any cost of delay."""

    volumes: Amounts
    payment: float
    gain: float


Picker = Callable[[list[str], dict[str, float | None]], str]


class Book:
    """`signed` and `failed` go by place. A protocol sets `error`, the bound on any payoff, and may set `gap`.

    `pick_next`, if set, is the user's rule for choosing each next party; a protocol that follows it lists the
    places in `picked`.
    """

    def __init__(self, market: Market, parties: Parties, pick_next: Picker | None = None) -> None:
        self.market, self.parties, self.pick_next = market, parties, pick_next
        self.signed: dict[int, Deal] = {}
        self.failed: set[int] = set()
        self.picked: list[int] = []
        self.error = self.gap = 0.0
        self._read: Allocation | None = None

    def sellers(self, allocation: Allocation) -> list[int]:
        """The places of the parties that have a volume in `allocation`."""
        return np.flatnonzero(self.parties.total(allocation.volume) > 0).tolist()

    def terms(
        self, allocation: Allocation, place: int, *, surplus: float, expected: float, power: float | None = None
    ) -> Terms:
        """Terms for the party's volumes in `allocation`, in a talk over `surplus`.

        `expected` is the MNO's final payoff if this talk and all the others end at the Nash split.
        """
        if allocation is not self._read:
            self._index(allocation)
        power = self._power[place] if power is None else power
        loss, surplus = self._loss[place], float(surplus)
        disagreement = float(expected) - (1 - power) * surplus
        return Terms(place, self._volumes[place], self._relief[place], loss + surplus, loss, disagreement, power)

    def _index(self, allocation: Allocation) -> None:
        market, parties = self.market, self.parties
        volumes: list[list[tuple[str, float]]] = [[] for _ in range(len(parties))]
        for name, place, volume in zip(market.names, parties.place.tolist(), allocation.volume.tolist(), strict=True):
            volumes[place].append((name, volume))
        relief: list[list[tuple[str, float]]] = [[] for _ in range(len(parties))]
        for cell, (places, amounts) in allocation.party_relief(parties).items():
            for place, amount in zip(places.tolist(), amounts.tolist(), strict=True):
                relief[place].append((market.cells[cell].name, amount))
        self._volumes, self._relief = list(map(tuple, volumes)), list(map(tuple, relief))
        self._loss, self._power = parties.total(allocation.loss).tolist(), parties.power.tolist()
        self._read = allocation

    def final_order(self) -> Parties:
        """The parties in the order in which they were picked, if they were."""
        order = dict.fromkeys([*self.picked, *range(len(self.parties))])
        return self.parties.reordered(list(order)) if self.picked else self.parties


Schedule = Callable[[Book], Iterable[Sequence[Terms]]]
