"""The paper's benchmark, in which nobody bargains."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..agents.book import Book, Terms
from ..economics.equilibria.equilibrium import Equilibrium
from ..economics.equilibria.posted_prices import posted_price_equilibrium
from ..economics.equilibria.staged import StagedTalks
from ..economics.offloading.market import Market
from ..economics.offloading.parties import Parties
from .interface import PROTOCOLS, Protocol


@PROTOCOLS.register("stackelberg")
@dataclass(frozen=True)
class Stackelberg(Protocol):
    """The MNO posts a unit price to each APO, which picks its volume. Groups and power play no part."""

    bargains: ClassVar[bool] = False
    takes_groups: ClassVar[bool] = False

    def solve(self, market: Market, parties: Parties) -> Equilibrium:
        equilibrium, _ = posted_price_equilibrium(market)
        return replace(equilibrium, payoff=parties.total(equilibrium.payoff))

    def schedule(self, book: Book) -> Iterator[Sequence[Terms]]:
        market, parties = book.market, book.parties
        plan, price = posted_price_equilibrium(market)
        book.error, book.gap = plan.error, plan.gap
        surplus = StagedTalks(market, plan.allocation, parties, np.zeros(len(parties), np.intp)).surplus
        price, payoff = parties.total(price), parties.total(plan.payoff)
        expected = plan.allocation.welfare(market) - float(payoff.sum())
        yield [
            book.terms(plan.allocation, place, surplus=surplus[place], expected=0.0)._replace(
                unit_price=float(price[place]), disagreement=expected - float(surplus[place] - payoff[place])
            )
            for place in book.sellers(plan.allocation)
        ]
