"""Sequential talks in which the MNO is free to choose each volume."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..agents.book import Book, Terms
from ..economics.equilibria.adaptive import AdaptivePlan
from ..economics.equilibria.equilibrium import Equilibrium
from ..economics.offloading.market import Market
from ..economics.offloading.parties import Parties
from .interface import PROTOCOLS, Protocol


@PROTOCOLS.register("adaptive")
@dataclass(frozen=True)
class Adaptive(Protocol):
    """As `sequential`, but each talk also sets its volume. The MNO buys too much early, to weaken later APOs."""

    def solve(self, market: Market, parties: Parties) -> Equilibrium:
        return AdaptivePlan(market, parties).equilibrium

    def schedule(self, book: Book) -> Iterator[Sequence[Terms]]:
        market, plan = book.market, AdaptivePlan(book.market, book.parties)
        book.error = plan.equilibrium.error
        expected = plan.equilibrium.allocation.welfare(market) - float(plan.equilibrium.payoff.sum())
        freed: dict[int, float] = defaultdict(float)
        for place, cell in plan.cell_of.items():
            choice = plan.choose(place, freed[cell])
            if not choice.relief:
                continue
            volumes = dict.fromkeys((market.names[member] for member in book.parties.members[place]), 0.0)
            volumes.update(zip(choice.sellers.names, choice.volume.tolist(), strict=True))
            relief = float((choice.volume / choice.sellers.cell_efficiency).sum())
            loss, power = float(choice.sellers.loss(choice.volume).sum()), float(book.parties.power[place])
            worth = max(choice.worth, loss)
            expected -= (1 - power) * (worth - loss)
            goods = tuple(volumes.items()), ((market.cells[cell].name, relief),)
            yield [Terms(place, *goods, worth, loss, expected, power)]
            if place in book.signed:
                expected += book.signed[place].gain
                freed[cell] += choice.relief
        if book.failed:
            book.error += plan.error_after(book.failed)
