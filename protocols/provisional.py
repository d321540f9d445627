"""Talks held at once, in which no deal is final until all are. A refusal reopens the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..agents.book import Book, Terms
from ..economics.equilibria.equilibrium import Equilibrium
from ..economics.numerics.arrays import Floats
from ..economics.offloading.market import Market
from ..economics.offloading.parties import Parties
from .interface import Protocol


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
