"""The buying side of the table: the mobile operator."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import mesa

from ..economics.offloading.market import MNO, Apo, Areas, Cell, Market
from ..economics.offloading.parties import Parties
from .book import Book, Deal, Terms
from .bus import Bus
from .messages import NOTHING_TO_TRADE, Disclosure, Message, Price, Reopen, Standby, Weights, Withdrawal
from .negotiator import WALKS_AWAY, Negotiator, PendingMove, TalkState
from .picker import Picker
from .schedule import RunningSchedule, Schedule
from .strategy import Strategy


class Agenda(NamedTuple):
    """What the MNO is told before the talks: whom it will meet, and under which rules.

    `split_weights` gives the weights of each group's members, by the group's place.
    """

    parties: Parties
    schedule: Schedule
    split_weights: Callable[[Market, Parties], Mapping[int, Sequence[float]]]
    pick_next: Picker | None


class MnoAgent(Negotiator):
    """The mobile operator: it gathers the disclosures, and then holds the talks that its protocol schedules.

    It knows its own cells and areas of traffic. All that it knows of the APOs comes from their messages.
    `done` is true once its last talk has ended.
    """

    _agenda: Agenda  # set by `await_disclosures`
    _schedule: RunningSchedule  # set once every party has disclosed

    def __init__(
        self,
        model: mesa.Model,
        strategy: Strategy,
        bus: Bus,
        undecided: list[PendingMove],
        cells: tuple[Cell, ...],
        areas: Areas | None,
    ) -> None:
        super().__init__(model, MNO, strategy, bus, undecided)
        self.done = False
        self._cells = cells
        self._areas = areas
        self._disclosed_apos: dict[str, Apo] = {}
        self._patience_of: dict[str, float] = {}  # has an entry for each party that has disclosed
        self._accept_seq_of: dict[str, int] = {}  # has an entry for each party whose deal stands
        self._is_opening_stage = False

    @property
    def book(self) -> Book | None:
        """What the MNO knows of the market and its talks; None until every party has disclosed."""
        return self._schedule.book if hasattr(self, "_schedule") else None

    def market_of(self, apos: Sequence[Apo]) -> Market:
        """The market as the MNO sees it: its own cells, and these APOs as they were disclosed."""
        return Market.of(self._cells, apos, self._areas)

    def await_disclosures(self, agenda: Agenda) -> None:
        """Begin the talks of `agenda` as soon as all its parties have disclosed."""
        self._agenda = agenda
        self._begin_if_all_disclosed()

    def receive(self, message: Message) -> None:
        match message.body:
            case Disclosure() as disclosure:
                self._disclosed_apos.update((apo.name, apo) for apo in disclosure.apos)
                self._patience_of[message.sender] = disclosure.discount * (1 - disclosure.risk)
                self._begin_if_all_disclosed()
            case Standby():
                del self.talks[message.sender]
                self._open_stage_if_idle()
            case _:
                super().receive(message)

    def _begin_if_all_disclosed(self) -> None:
        agenda, parties = self._agenda, self._agenda.parties
        if len(self._patience_of) != len(parties):
            return
        market = self.market_of([self._disclosed_apos[name] for name in parties.apo_names])
        self._schedule = RunningSchedule(agenda.schedule, Book(market, parties, agenda.pick_next))
        for place, weights in agenda.split_weights(market, parties).items():
            members = [market.names[member] for member in parties.members[place]]
            self._send(parties.names[place], Weights(tuple(zip(members, weights, strict=True))))
        self._open_stage_if_idle()

    def _open_stage_if_idle(self) -> None:
        """Once no talk is open, open those of the next stage. After the last stage, dismiss whoever had none."""
        # A talk can end as it opens, and that must not start the next stage while this one is still opening.
        if self._is_opening_stage:
            return
        self._is_opening_stage = True
        while not self.talks and not self.done:
            stage = self._schedule.next_stage()
            if stage is None:
                self.done = True
                self._dismiss_idle_parties()
            else:
                for terms in stage:
                    self._open_talk(terms)
        self._is_opening_stage = False

    def _dismiss_idle_parties(self) -> None:
        book = self._schedule.book
        for place, name in enumerate(book.parties.names):
            if place not in book.signed and place not in book.failed:
                self._send(name, Withdrawal(NOTHING_TO_TRADE))

    def _open_talk(self, terms: Terms) -> None:
        book = self._schedule.book
        party = book.parties.names[terms.place]
        if party in self._accept_seq_of:
            self._send(party, Reopen(self._accept_seq_of.pop(party)))
        talk = self._new_talk(party, nash_share=1 - terms.power, disagreement=terms.disagreement)
        talk.volumes = terms.volumes
        talk.relief = terms.relief
        talk.their_patience = self._patience_of[party]
        # A worth that falls short of the loss by no more than the numerical error counts as equal to it.
        talk.set_stakes(max(terms.worth, terms.loss), terms.loss)
        if not terms.relief:
            self._send(party, Standby())
        elif terms.worth < terms.loss - book.error:
            self._end_with(talk, Withdrawal("no gain to share"))
        elif terms.unit_price is None:
            self.take_turn(talk)
        else:
            self._post_price(talk, terms.unit_price)

    def _post_price(self, talk: TalkState, unit_price: float) -> None:
        if self._walks_away(talk):
            self._end_with(talk, WALKS_AWAY)
            return
        talk.price_is_posted = True
        _, expected_volume = talk.volumes[0]  # a price is posted to a lone APO
        self._send(talk.partner, Price(unit_price, expected_volume, talk.relief, talk.worth, talk.disagreement))

    def _read_first_offer(self, message: Message) -> TalkState:
        # The party's own word counts for its loss, and after a posted price for its volume too.
        talk, offer = self.talks[message.sender], message.body
        talk.volumes = offer.volumes
        talk.relief = offer.relief
        talk.set_stakes(talk.worth, offer.loss)
        return talk

    def _talk_ended(self, talk: TalkState, payment: float | None, seq: int) -> None:
        deal = None
        if payment is not None:
            offers_turned_down = max(talk.offers_so_far - 1, 0)
            gain = (talk.worth - payment) * self.strategy.discount**offers_turned_down
            deal = Deal(talk.volumes, payment, gain)
            self._accept_seq_of[talk.partner] = seq
        self._schedule.record(self._agenda.parties.place_of[talk.partner], deal)
        self._open_stage_if_idle()
