"""A negotiation as it stood after some round, read from its messages alone."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from ..agents.messages import NOTHING_TO_TRADE, Accept, Message, Offer, Price, Reject, Reopen, Withdrawal
from ..economics.offloading.market import MNO, Market
from ..economics.offloading.parties import Parties
from ..records.ledger import Ledger
from ..records.outcome import Outcome

_OF_A_TALK = (Offer, Price, Accept, Reject, Withdrawal, Reopen)
_ROUNDING = 1e-13


class State(Enum):
    WAITING = "waiting"
    PASSED = "passed over"
    OPEN = "talking"
    SIGNED = "signed"
    FAILED = "no deal"
    IDLE = "nothing to trade"


@dataclass
class TalkSoFar:
    """One party's latest talk. `worth`, `loss` and the MNO's `disagreement` point are as the messages state them."""

    party: str
    state: State = State.OPEN
    worth: float = 0.0
    loss: float = 0.0
    disagreement: float = 0.0
    volume: float = 0.0
    relief: float = 0.0
    offers: list[Message] = field(default_factory=list)
    price: Price | None = None
    last: Message | None = None
    reopened: bool = False
    signed_before: int = 0

    @property
    def surplus(self) -> float:
        return max(self.worth - self.loss, 0.0)

    def gain(self, payment: float) -> float:
        """The party's part of the surplus at `payment`. At either end, rounding must not show."""
        gain = payment - self.loss
        return next((end for end in (0.0, self.surplus) if abs(gain - end) <= _ROUNDING * self.worth), gain)

    def set_stakes(self, terms: Offer) -> None:
        self.worth, self.loss = terms.worth, terms.loss
        self.volume, self.relief = (sum(amount for _, amount in pairs) for pairs in (terms.volumes, terms.relief))


class Moment:
    """It only moves forward, reading each message once, so a step costs the same however long the run has been."""

    def __init__(self, market: Market, messages: Sequence[Message], protocol: str, parties: Parties) -> None:
        self.market, self.messages, self.protocol, self.parties = market, messages, protocol, parties
        self.round = self.count = self._round_start = self._signed = self._furthest = 0
        self.talks: dict[str, TalkSoFar] = {}
        self.latest: TalkSoFar | None = None
        self.first: TalkSoFar | None = None
        self.involving: dict[str, list[Message]] = defaultdict(list)
        self.ledger = Ledger(market, messages)
        self._outcome: Outcome | None = None

    def move_to(self, round_: int, parties: Parties) -> None:
        if parties is not self.parties:
            self.parties, self._outcome = parties, None
        messages = self.messages
        while self.count < len(messages) and (message := messages[self.count]).round <= round_:
            if message.round != self.round:
                self.round, self._round_start = message.round, self.count
            self._read(message)
            self.count += 1
        if round_ != self.round:
            self.round, self._round_start = round_, self.count
        self.ledger.catch_up(self.count)

    @property
    def sent(self) -> Sequence[Message]:
        """This round's messages."""
        return self.messages[self._round_start : self.count]

    @property
    def outcome(self) -> Outcome:
        """What has been signed so far."""
        if self._outcome is None:
            self._outcome = self.ledger.outcome(self.protocol, self.parties, 0.0)
        return self._outcome

    def state(self, party: str) -> State:
        if party in self.talks:
            return self.talks[party].state
        # A party with nothing to trade is told so only at the end.
        return State.PASSED if self.parties.place_of[party] < self._furthest else State.WAITING

    def tidy(self, money: Any) -> Any:
        """An amount or an array of them, with 0 for what is only left over from rounding."""
        return money * (abs(money) > _ROUNDING * self.outcome.saving)

    def power(self, party: str) -> float:
        return float(self.parties.power[self.parties.place_of[party]])

    def _read(self, message: Message) -> None:
        _, _, sender, recipient, body = message
        self.involving[sender].append(message)
        self.involving[recipient].append(message)
        kind = type(body)
        if kind is not Offer:
            self._outcome = None
        if kind not in _OF_A_TALK or MNO not in (sender, recipient):
            return
        party = recipient if sender == MNO else sender
        talk = self.talks.get(party)
        if talk is None or kind is Reopen:
            self._signed -= kind is Reopen
            talk = self.talks[party] = TalkSoFar(party, reopened=kind is Reopen, signed_before=self._signed)
        talk.last = message
        if kind is Withdrawal and body.reason == NOTHING_TO_TRADE:
            talk.state = State.IDLE
            return
        self._update(talk, message)
        self.first = self.first or talk
        self._furthest = max(self._furthest, self.parties.place_of[party])
        # Among talks held at once, stay with one for as long as it goes on.
        latest = self.latest
        if latest is None or latest.last is None or latest.party == party or latest.last.round < message.round:
            self.latest = talk

    def _update(self, talk: TalkSoFar, message: Message) -> None:
        body = message.body
        if type(body) is Offer:
            if not talk.offers:
                talk.set_stakes(body)
                if message.sender == MNO:
                    talk.disagreement = body.disagreement
            talk.offers.append(message)
        elif type(body) is Price:
            apo = self.market.apos[self.market.index[talk.party]]
            claim = self.ledger.catch_up(self.count).bluffs.get(talk.party, apo)
            talk.price, talk.worth, talk.disagreement = body, body.worth, body.disagreement
            talk.volume, talk.loss = body.volume, claim.loss(body.volume)
        elif type(body) is Accept:
            talk.state = State.SIGNED
            self._signed += 1
        elif type(body) is not Reopen:
            talk.state = State.FAILED
