"""The interface of a protocol: which talks are open, and what the MNO can fall back on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..agents.book import Book, Deal, Picker, Terms
from ..economics.equilibria.equilibrium import Equilibrium
from ..economics.offloading.allocation import Allocation
from ..economics.offloading.market import Market
from ..economics.offloading.parties import Parties
from ..support.errors import InputError, StrategyError, quoted, user_code
from ..support.parameters import build_from_spec, spec_text
from ..support.registry import Registry


@dataclass(frozen=True)
class Protocol:
    """A subclass is a frozen dataclass whose fields are its parameters. It needs only `schedule`."""

    bargains: ClassVar[bool] = True  # False where the rules set the payments, so nobody can haggle
    takes_groups: ClassVar[bool] = True
    takes_live_order: ClassVar[bool] = False

    def schedule(self, book: Book) -> Iterator[Sequence[Terms]]:
        """Yield the terms of the talks to hold at once. It resumes when all have ended; `book` says how.

        Terms for a party that has signed reopen its deal.
        """
        raise NotImplementedError

    def solve(self, market: Market, parties: Parties) -> Equilibrium:
        """The outcome if everyone plays `nash`. By default it follows the schedule, with no agents."""
        return self.rehearse(market, parties)[0]

    def rehearse(
        self, market: Market, parties: Parties, pick_next: Picker | None = None
    ) -> tuple[Equilibrium, Parties]:
        """Follow the schedule with every talk ending at the Nash split. Also gives the parties as they went."""
        book, signed = Book(market, parties, pick_next), {}
        for stage in self.checked_schedule(book):
            for terms in (terms for terms in stage if terms.relief):
                payment = terms.loss + terms.power * max(terms.worth - terms.loss, 0.0)
                if terms.unit_price is not None:
                    payment = terms.unit_price * terms.volumes[0][1]
                book.signed[terms.place] = Deal(terms.volumes, payment, terms.worth - payment)
                signed[terms.place] = terms
        order = book.final_order()
        payoff = np.zeros(len(parties))
        for place, terms in signed.items():
            payoff[order.place_of[parties.names[place]]] = book.signed[place].payment - terms.loss
        allocation = Allocation.from_deals(market, [(terms.volumes, terms.relief) for terms in signed.values()])
        return Equilibrium(allocation, payoff, book.error + allocation.error_bound(market), book.gap), order

    def checked_schedule(self, book: Book) -> Iterator[Sequence[Terms]]:
        """`schedule`, with a fault in it reported by file and line."""
        with user_code(f"the protocol {str(self)!r}"):
            stages = iter(self.schedule(book))
            for count, stage in enumerate(stages):
                if not isinstance(stage, list | tuple) or not all(map(_is_sound, stage)):
                    raise self._broke(stages, f"must yield lists of finite Terms, not {quoted(stage)}")
                places = {terms.place for terms in stage}
                if len(places) < len(stage) or not places.isdisjoint(book.failed):
                    raise self._broke(stages, "opened a talk with a party that has left, or two with one party")
                if count > 1000 + 100 * len(book.parties):
                    raise self._broke(stages, f"has not ended after {count} stages")
                yield stage

    def _broke(self, stages: Any, what: str) -> StrategyError:
        frame = getattr(stages, "gi_frame", None)
        place = f" ({frame.f_code.co_filename}, line {frame.f_lineno})" if frame else ""
        return StrategyError(f"the protocol {str(self)!r} {what}{place}")

    @property
    def spec(self) -> str | None:
        """How a file or the command line names this protocol; None if its class is not registered."""
        name = PROTOCOLS.name_of(type(self))
        return None if name is None else spec_text(name, self)

    def __str__(self) -> str:
        return self.spec or type(self).__name__


def _is_sound(terms: Any) -> bool:
    return isinstance(terms, Terms) and 0 <= terms.power <= 1 and abs(terms.worth + terms.disagreement) < np.inf


PROTOCOLS: Registry[type[Protocol]] = Registry(
    "protocol", __package__, first=("sequential", "concurrent", "stackelberg"), base=Protocol
)


def find_protocol(given: Any) -> Protocol:
    """A protocol from `name:key=value`, a class or an instance."""
    if isinstance(given, Protocol):
        return given
    if isinstance(given, type) and issubclass(given, Protocol):
        return given()
    if not isinstance(given, str):
        raise InputError(f"'protocol' must be a name ({', '.join(PROTOCOLS)}), not {quoted(given)}")
    return build_from_spec(PROTOCOLS.find, "protocol", given)
