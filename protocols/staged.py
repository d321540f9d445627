"""Talks in stages at the efficient volumes, where signed deals stand (Gao et al., 2014)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..agents.book import Book, Terms
from ..economics.equilibria.equilibrium import Equilibrium
from ..economics.equilibria.staged import StagedTalks, staged_equilibrium
from ..economics.numerics.arrays import Ints, positions_by
from ..economics.offloading.efficient import efficient_allocation
from ..economics.offloading.market import Market
from ..economics.offloading.parties import Parties
from .interface import Protocol


@dataclass(frozen=True)
class Staged(Protocol):
    """Within a stage the talks run at once, and each expects the others to sign."""

    def stages(self, parties: Parties) -> Ints:
        """Each party's stage; it never falls along the order."""
        raise NotImplementedError

    def solve(self, market: Market, parties: Parties) -> Equilibrium:
        return staged_equilibrium(market, parties, self.stages(parties))

    def schedule(self, book: Book) -> Iterator[Sequence[Terms]]:
        # The future is worked out once. Each stage then only updates what the MNO expects to end with.
        allocation, stage = efficient_allocation(book.market), self.stages(book.parties)
        plan = StagedTalks(book.market, allocation, book.parties, stage)
        plan.check_everyone_signs()
        book.error, expected = plan.error, plan.expected_payoff()
        power, loss = book.parties.power.tolist(), plan.loss.tolist()
        doubt = (plan.weight - book.parties.power).tolist()
        sellers = np.array(book.sellers(allocation), np.intp)
        for _, positions in positions_by(stage[sellers]):
            surplus = {place: plan.continuation.worth_now(place) - loss[place] for place in sellers[positions].tolist()}
            expected += sum(doubt[place] * value for place, value in surplus.items())
            yield [book.terms(allocation, place, surplus=value, expected=expected) for place, value in surplus.items()]
            for place, value in surplus.items():
                deal = book.signed.get(place)
                expected += deal.gain - (1 - power[place]) * value if deal else power[place] * value + loss[place]
            if failed := [place for place in surplus if place in book.failed]:
                expected -= plan.continuation.record_failures(failed)
        book.error = max(book.error, plan.error)
