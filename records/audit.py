"""Checking that a trace's messages follow the rules of a talk, and that their numbers agree."""

from collections.abc import Sequence

from ..agents.messages import FORMATION, Accept, Disclosure, Message, Offer, Price, Reject, Reopen, Share, Withdrawal
from ..economics.offloading.market import MNO, Market
from ..economics.offloading.parties import Parties
from ..support.errors import InputError, quoted
from .formation_audit import FormationAudit


def _differ(first: float, second: float, scale: float = 0.0, tolerance: float = 1e-9) -> bool:
    return not abs(first - second) <= tolerance * max(abs(first), abs(second), abs(scale)) + 1e-300


class Audit:
    """`market` is as disclosed, and `lines[seq]` is the line of message `seq`; `lines[0]` is the header's."""

    def __init__(self, market: Market, parties: Parties, messages: Sequence[Message], lines: Sequence[int]) -> None:
        self._market, self._parties, self._messages, self._lines = market, parties, messages, lines
        self._members = {
            name: [market.names[member] for member in members]
            for name, members in zip(parties.names, parties.members, strict=True)
        }
        self._cells = {cell.name: float(load) for cell, load in zip(market.cells, market.loads, strict=True)}
        self._open: dict[str, Message] = {}  # the offer or price on the table
        self._offers: dict[str, int] = {}
        self._ended: dict[str, Message] = {}
        self._disclosed: set[str] = set()
        self._shares: dict[str, Message] = {}
        self._formation = FormationAudit(self._members, messages)

    def check(self) -> None:
        previous = 0
        for message in self._messages:
            try:
                if message.round < previous:
                    raise InputError(f"'round' goes back from {previous} to {message.round}")
                previous = message.round
                self._check(message)
            except InputError as error:
                raise self._at(message, str(error)) from None
        for party, message in self._open.items():
            raise self._at(message, f"this {message.kind} in the talk with {quoted(party)} is never answered")
        for party in self._members.keys() - self._ended.keys():
            raise InputError(f"line {self._lines[-1]}: the trace ends before the talk with {quoted(party)}")
        for group in self._parties.groups.values():
            self._check_shares(group.name, self._ended[group.name])

    def _at(self, message: Message, text: str) -> InputError:
        return InputError(text if text.startswith("line ") else f"line {self._lines[message.seq]}: {text}")

    def _check(self, message: Message) -> None:
        body, kind = message.body, type(message.body)
        party = message.recipient if message.sender == MNO else message.sender
        if kind is Share:
            if message.recipient not in self._members.get(party, ()) or party == message.recipient:
                raise InputError(f"{quoted(message.recipient)} is not a member of the group {quoted(party)}")
            self._shares[message.recipient] = message
        elif kind is Disclosure:
            self._check_patience(body)
            self._disclosed.update([party] if message.recipient == MNO else [])
        elif kind in (Offer, Price, Accept, Reject, Withdrawal, Reopen):
            if party not in self._members or MNO not in (message.sender, message.recipient):
                raise InputError(f"{quoted(message.sender)} and {quoted(message.recipient)} hold no talk")
            if party not in self._disclosed:
                raise InputError(f"{quoted(party)} has not disclosed")
            self._check_turn(party, message)
        elif kind in FORMATION:
            if self._open or self._ended:
                raise InputError(f"this {message.kind} comes after the talks have begun")
            self._formation.check(message)

    def _check_patience(self, body: Offer | Disclosure) -> None:
        if not (0 < body.discount <= 1 and 0 <= body.risk < 1):
            raise InputError("'discount' and 'risk' must be from 0 to 1")

    def _check_turn(self, party: str, message: Message) -> None:
        body, kind, ended = message.body, type(message.body), self._ended.get(party)
        if kind is Reopen:
            if ended is None or ended.seq != body.reply_to or type(ended.body) is not Accept:
                raise InputError(f"there is no deal with {quoted(party)} to reopen")
            del self._ended[party]
            return
        if ended is not None:
            raise InputError(f"the talk with {quoted(party)} ended on line {self._lines[ended.seq]}")
        table = self._open.pop(party, None)
        if kind is not Withdrawal:
            answered = getattr(body, "reply_to", None)
            if answered != (table and table.seq) or message.sender != (table.recipient if table else MNO):
                raise InputError(f"this {message.kind} does not answer the offer on the table with {quoted(party)}")
        if kind in (Offer, Price):
            self._offers[party] = self._offers.get(party, 0) if table else 0
            self._open[party] = message
            if kind is Offer:
                self._check_offer(party, message, table)
            return
        self._ended[party] = message
        if kind is Accept:
            assert table is not None
            if type(table.body) is not Offer or body.payment != table.body.payment:
                raise InputError(
                    f"the 'payment' accepted, {body.payment!r}, is not that of the offer on line "
                    f"{self._lines[table.seq]}"
                )

    def _check_offer(self, party: str, message: Message, table: Message | None) -> None:
        offer = message.body
        self._check_patience(offer)
        gain = offer.worth - offer.payment if message.sender == MNO else offer.payment - offer.loss
        expected = offer.disagreement + gain * offer.discount ** self._offers[party]
        self._offers[party] += 1
        if abs(offer.payoff - expected) > 1e-11 * abs(offer.worth) + 1e-14 * abs(offer.disagreement):
            raise InputError(
                f"the 'payment' {offer.payment!r} would give the sender {expected!r}, not the 'payoff' "
                f"{offer.payoff!r} that it states; one of them was changed"
            )
        earlier = table.body if table else None
        if type(earlier) is not Offer or (offer.volumes, offer.relief, offer.loss) != (
            earlier.volumes,
            earlier.relief,
            earlier.loss,
        ):
            self._check_goods(party, offer)

    def _check_goods(self, party: str, offer: Offer) -> None:
        market = self._market
        if sorted(name for name, _ in offer.volumes) != sorted(self._members[party]):
            raise InputError(f"'volumes' must name each member of {quoted(party)} once")
        loss, relief = 0.0, dict.fromkeys((cell for cell, _ in offer.relief), 0.0)
        for name, volume in offer.volumes:
            apo = market.apos[market.index[name]]
            if not 0 <= volume <= apo.capacity * (1 + 1e-9):
                raise InputError(f"the volume {volume!r} is not from 0 to the {apo.capacity!r} of {quoted(name)}")
            loss += apo.loss(volume)
            cell = market.cells[apo.cell].name
            relief[cell] = relief.get(cell, 0.0) + volume / apo.cell_efficiency
        if _differ(loss, offer.loss, offer.worth):
            raise InputError(
                f"these 'volumes' cost {quoted(party)} {loss!r} by its disclosure, not the 'loss' {offer.loss!r} stated"
            )
        stated = dict(offer.relief)
        possible = all(0 <= amount <= self._cells.get(cell, -1) * (1 + 1e-6) for cell, amount in offer.relief)
        matches = market.areas or not any(_differ(stated.get(cell, 0.0), amount) for cell, amount in relief.items())
        if not (possible and matches):
            raise InputError(f"these 'volumes' do not free the 'relief' {quoted(stated)}")

    def _check_shares(self, group: str, ended: Message) -> None:
        shares = [self._shares.get(member) for member in self._members[group]]
        if not all(share and share.seq > ended.seq for share in shares):
            raise self._at(ended, f"the group {quoted(group)} never sends each member its share")
        sent = [share for share in shares if share]
        offer = self._messages[ended.body.reply_to - 1].body if type(ended.body) is Accept else None
        volumes, payment = (dict(offer.volumes), offer.payment) if offer else ({}, 0.0)
        for share in sent:
            if share.body.volume != volumes.get(share.recipient, 0.0):
                raise self._at(share, "this share's 'volume' is not the one that the group signed for")
        if _differ(sum(share.body.payment for share in sent), payment, tolerance=1e-11):
            lines = ", ".join(f"line {self._lines[share.seq]}" for share in sent[:20])
            raise InputError(f"{lines}: the shares' 'payment' does not add up to the {payment!r} of {quoted(group)}")
