"""Talks held at once, in which no deal is final until all are. A refusal reopens the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..agents.book import Book, Terms
from ..economics.equilibria.equilibrium import Equilibrium
from ..economics.equilibria.renegotiation import stable_payoffs
from ..economics.equilibria.replacement import added_welfare
from ..economics.numerics.arrays import Floats
from ..economics.offloading.efficient import efficient_allocation
from ..economics.offloading.market import Market
from ..economics.offloading.parties import Parties
from .interface import PROTOCOLS, Protocol


@dataclass(frozen=True)
class Provisional(Protocol):
    counts_on_standbys: ClassVar[bool] = False

    def _power(self, parties: Parties) -> Floats:
        return parties.power

    def _without(self, market: Market, parties: Parties, absent: np.ndarray) -> Equilibrium:
        """The equilibrium of the market without the APOs where `absent` is true."""
        raise NotImplementedError

    def solve(self, market: Market, parties: Parties) -> Equilibrium:
        return self._without(market, parties, np.zeros(len(market), bool))

    def schedule(self, book: Book) -> Iterator[Sequence[Terms]]:
        power, left = self._power(book.parties).tolist(), -1
        while left < len(book.failed):
            left = len(book.failed)
            plan = self._without(book.market, book.parties, book.parties.holds(book.failed))
            book.error = plan.error
            expected = plan.allocation.welfare(book.market) - float(plan.payoff.sum())
            surplus = plan.payoff / power
            places = set(book.sellers(plan.allocation))
            if self.counts_on_standbys and not left:
                # A party that sells nothing still holds down the others' pay, so it must be willing to step in.
                places |= set(np.flatnonzero(book.parties.total(book.market.capacity)).tolist())
            yield [
                book.terms(plan.allocation, place, surplus=surplus[place], expected=expected, power=power[place])
                for place in sorted(places | book.signed.keys())
            ]


@PROTOCOLS.register("renegotiable")
@dataclass(frozen=True)
class Renegotiable(Provisional):
    """Each deal is made against the market without that party, in which all others would be renegotiated.

    The payoffs are those of Stole and Zwiebel (1996); the volumes stay the efficient ones of the full market.
    """

    def _without(self, market: Market, parties: Parties, absent: np.ndarray) -> Equilibrium:
        allocation = efficient_allocation(market).without(absent)
        return Equilibrium(allocation, *stable_payoffs(market, allocation, parties))


@PROTOCOLS.register("replacement")
@dataclass(frozen=True)
class Replacement(Provisional):
    """As `concurrent`, but the MNO can threaten to buy more from the others, and does so after a refusal."""

    counts_on_standbys: ClassVar[bool] = True

    def _without(self, market: Market, parties: Parties, absent: np.ndarray) -> Equilibrium:
        market = market.without(absent) if absent.any() else market
        allocation = efficient_allocation(market)
        added, error = added_welfare(market, allocation, parties)
        return Equilibrium(allocation, self._power(parties) * added, error)


@PROTOCOLS.register("vcg")
@dataclass(frozen=True)
class Vcg(Replacement):
    """Disclosures are sealed bids, and each party is paid all that it adds (Vickrey, Clarke and Groves)."""

    bargains: ClassVar[bool] = False

    def _power(self, parties: Parties) -> Floats:
        return np.ones(len(parties))
