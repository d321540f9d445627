"""Talks in stages at the efficient volumes, where signed deals stand (Gao et al., 2014)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..agents.book import Book, Terms
from ..economics.equilibria.equilibrium import Equilibrium
from ..economics.equilibria.staged import Stages, staged_equilibrium
from ..economics.numerics.arrays import Ints, positions_by
from ..economics.offloading.efficient import efficient_allocation
from ..economics.offloading.market import Market
from ..economics.offloading.parties import Parties
from ..support.errors import StrategyError, defined_at, quoted, user_code
from .interface import PROTOCOLS, Protocol
from .stage_planning import plan_stage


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
        plan = Stages(book.market, allocation, book.parties, stage)
        plan.check_everyone_signs()
        book.error, expected = plan.error, plan.expected_payoff()
        power, loss = book.parties.power.tolist(), plan.loss.tolist()
        doubt = (plan.weight - book.parties.power).tolist()
        sellers = np.array(book.sellers(allocation), np.intp)
        for _, positions in positions_by(stage[sellers]):
            surplus = {place: plan.outlook.worth_now(place) - loss[place] for place in sellers[positions].tolist()}
            expected += sum(doubt[place] * value for place, value in surplus.items())
            yield [book.terms(allocation, place, surplus=value, expected=expected) for place, value in surplus.items()]
            for place, value in surplus.items():
                deal = book.signed.get(place)
                expected += deal.gain - (1 - power[place]) * value if deal else power[place] * value + loss[place]
            if failed := [place for place in surplus if place in book.failed]:
                expected -= plan.outlook.miss(failed)
        book.error = max(book.error, plan.error)


@PROTOCOLS.register("sequential")
@dataclass(frozen=True)
class Sequential(Staged):
    """One talk at a time. An early party is worth more, since later ones might yet fall through."""

    takes_live_order: ClassVar[bool] = True

    def stages(self, parties: Parties) -> Ints:
        return np.arange(len(parties))

    def schedule(self, book: Book) -> Iterator[Sequence[Terms]]:
        if book.pick_next is None:
            yield from super().schedule(book)
            return
        allocation, names = efficient_allocation(book.market), book.parties.names
        waiting = {names[place]: place for place in book.sellers(allocation)}
        paid: dict[str, float | None] = {}
        while waiting:
            with user_code("the order rule"):
                name = book.pick_next(list(waiting), dict(paid))
            if not isinstance(name, str) or name not in waiting:
                raise StrategyError(
                    f"the order rule{defined_at(book.pick_next)} picked {quoted(name)}, who is not waiting"
                )
            place = waiting.pop(name)
            book.picked.append(place)
            yield plan_stage(book, allocation, [place])
            paid[name] = book.signed[place].payment if place in book.signed else None


@PROTOCOLS.register("concurrent")
@dataclass(frozen=True)
class Concurrent(Staged):
    """All talks at once. Each party is paid as if it were the last."""

    def stages(self, parties: Parties) -> Ints:
        return np.zeros(len(parties), np.intp)


@PROTOCOLS.register("waves")
@dataclass(frozen=True)
class Waves(Staged):
    """Concurrent within a wave, and the waves in sequence."""

    def stages(self, parties: Parties) -> Ints:
        return np.arange(len(parties)) // parties.wave_size if parties.wave is None else parties.wave
