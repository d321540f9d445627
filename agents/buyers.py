"""The mobile operator: it gathers disclosures, then holds the talks that its protocol schedules."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import mesa

from ..economics.offloading.market import MNO, Apo, Areas, Cell, Market
from ..economics.offloading.parties import Parties
from .book import Book, Deal, Picker, Schedule, Terms
from .bus import Bus
from .messages import NOTHING_TO_TRADE, Disclosure, Message, Price, Reopen, Standby, Weights, Withdrawal
from .negotiator import Negotiator, TalkState
from .strategy import Strategy

Weigh = Callable[[Market, Parties], Mapping[int, Sequence[float]]]


class MnoAgent(Negotiator):
    """It knows its own cells and areas, and who is to bargain. All else it is told."""

    def __init__(
        self,
        model: mesa.Model,
        strategy: Strategy,
        bus: Bus,
        undecided: list[Any],
        cells: tuple[Cell, ...],
        areas: Areas | None,
    ) -> None:
        super().__init__(model, MNO, strategy, bus, undecided)
        self.book: Book | None = None
        self.done = False
        self._cells, self._areas = cells, areas
        self._disclosed: dict[str, Apo] = {}
        self._patience: dict[str, float] = {}
        self._accepts: dict[int, int] = {}
        self._opening = False

    def expect(self, parties: Parties, schedule: Schedule, weigh: Weigh, pick_next: Picker | None) -> None:
        """Wait for these parties' disclosures, then follow `schedule`."""
        self._parties, self._schedule, self._weigh, self._pick_next = parties, schedule, weigh, pick_next
        if not len(parties):
            self._begin()

    def _hear(self, message: Message, talk: TalkState | None) -> None:
        if type(message.body) is Standby:
            del self.talks[message.sender]
            self._open_next_stage()
            return
        if type(message.body) is not Disclosure:
            super()._hear(message, talk)
            return
        self._disclosed.update((apo.name, apo) for apo in message.body.apos)
        self._patience[message.sender] = message.body.discount * (1 - message.body.risk)
        if len(self._patience) == len(self._parties):
            self._begin()

    def _begin(self) -> None:
        parties = self._parties
        market = Market.of(self._cells, [self._disclosed[name] for name in parties.apo_names], self._areas)
        self.book = self._book = Book(market, parties, self._pick_next)
        for place, weights in self._weigh(market, parties).items():
            names = [market.names[member] for member in parties.members[place]]
            self._send(MNO, parties.names[place], Weights(tuple(zip(names, weights, strict=True))))
        self._stages: Iterator[Sequence[Terms]] = iter(self._schedule(self._book))
        self._open_next_stage()

    def _open_next_stage(self) -> None:
        # A talk can end as it opens, and must not start the next stage while this one is still opening.
        self._opening = True
        while not self.talks and not self.done:
            stage = next(self._stages, None)
            self.done = stage is None
            for terms in stage or ():
                self._open(terms)
        self._opening = False
        if self.done:
            for place, name in enumerate(self._parties.names):
                if place not in self._book.signed and place not in self._book.failed:
                    self._send(MNO, name, Withdrawal(NOTHING_TO_TRADE))

    def _open(self, terms: Terms) -> None:
        name = self._parties.names[terms.place]
        if self._book.signed.pop(terms.place, None) is not None:
            self._send(MNO, name, Reopen(self._accepts[terms.place]))
        talk = self._sit(name, 1 - terms.power, terms.disagreement)
        talk.volumes, talk.relief = terms.volumes, terms.relief
        talk.their_patience = self._patience[name]
        talk.set_stakes(terms.worth, terms.loss)
        if not terms.relief:
            self._send(MNO, name, Standby())
            return
        if terms.worth < terms.loss - self._book.error:
            self._finish(talk, Withdrawal("no gain to share"))
            return
        talk.set_stakes(max(terms.worth, terms.loss), terms.loss)
        if terms.unit_price is None:
            self.speak(talk)
        elif self._walks_away(talk):
            self._finish(talk, Withdrawal("walks away"))
        else:
            talk.answer = self._accept  # a posted price binds the MNO to whatever volume the APO picks
            price = Price(terms.unit_price, terms.volumes[0][1], terms.relief, talk.worth, terms.disagreement)
            self._send(MNO, name, price)

    def _first_offer(self, message: Message, talk: TalkState | None) -> TalkState:
        assert talk is not None
        offer = message.body
        talk.volumes, talk.relief = offer.volumes, offer.relief
        talk.set_stakes(talk.worth, offer.loss)
        return talk

    def _ended(self, talk: TalkState, payment: float | None, seq: int) -> None:
        place = self._parties.place_of[talk.partner]
        if payment is None:
            self._book.failed.add(place)
        else:
            delay = max(len(talk.demands) + len(talk.offered) - 1, 0)
            gain = (talk.worth - payment) * self.strategy.discount**delay
            self._book.signed[place], self._accepts[place] = Deal(talk.volumes, payment, gain), seq
        if not self._opening:
            self._open_next_stage()
