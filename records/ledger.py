"""The outcome as the messages show it. It serves a running model, a part of a run, and `replay` alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..agents.messages import (
    NOTHING_TO_TRADE,
    Accept,
    Disclosure,
    Message,
    Offer,
    Reject,
    Reopen,
    Settled,
    Share,
    Withdrawal,
)
from ..economics.offloading.allocation import Allocation
from ..economics.offloading.market import MNO, Apo, Market
from ..economics.offloading.parties import Parties
from .outcome import Formed, Outcome


class Ledger:
    """Reads messages in order. `deals` holds each party's accepted offer, and `failed` why its talk failed.

    It watches from outside: `market` holds the true curves, which no agent sees.
    """

    def __init__(self, market: Market, messages: Sequence[Message]) -> None:
        self.market, self.messages = market, messages
        self.deals: dict[str, Offer] = {}
        self.failed: dict[str, str] = {}
        self.shares: dict[str, Share] = {}
        self.paid = self.loss = self.mno_delay = self.lost_to_delay = 0.0
        self.bluffs: dict[str, Apo] = {}
        self._settled: list[Settled] = []
        self._read = 0
        self._discount: dict[str, float] = {}
        self._delay: dict[str, tuple[float, float]] = {}
        self._relief = dict.fromkeys((cell.name for cell in market.cells), 0.0)
        self._cells = {cell.name: index for index, cell in enumerate(market.cells)}
        self._savings = np.zeros(len(market.cells))
        self._changed: set[str] = set()

    def catch_up(self, count: int | None = None) -> "Ledger":
        """Read on to the end, or until `count` messages have been read."""
        unread = self.messages[self._read : count]
        self._read += len(unread)
        for _, _, sender, recipient, body in unread:
            if type(body) is not Offer:
                self._record(recipient if sender == MNO else sender, recipient, body)
        return self

    def _record(self, party: str, recipient: str, body: Any) -> None:
        kind = type(body)
        if kind is Accept:
            self._sign(party, body.reply_to)
        elif kind is Reopen:
            self._count(self.deals.pop(party), -1)
            self._count_delay(self._delay.pop(party, (0.0, 0.0)), -1)
        elif kind in (Reject, Withdrawal) and body.reason != NOTHING_TO_TRADE:
            self.failed[party] = body.reason
        elif kind is Share:
            self.shares[recipient] = body
        elif kind is Settled:
            self._settled.append(body)
        elif kind is Disclosure and recipient == MNO:
            truth, index = self.market.apos, self.market.index
            self.bluffs.update((apo.name, apo) for apo in body.apos if apo != truth[index[apo.name]])
            self._discount[party] = body.discount

    def _sign(self, party: str, seq: int) -> None:
        offer = self.deals[party] = self.messages[seq - 1].body
        self._count(offer, 1)
        if offer.reply_to is None:
            return
        first, delay = offer, 0
        while first.reply_to is not None and type(earlier := self.messages[first.reply_to - 1].body) is Offer:
            first, delay = earlier, delay + 1
        kept = first.discount**delay, self._discount[party] ** delay
        if kept != (1, 1):
            gains = offer.worth - offer.payment, offer.payment - offer.loss
            self._delay[party] = (1 - kept[0]) * gains[0], (1 - kept[1]) * gains[1]
            self._count_delay(self._delay[party], 1)

    def _count_delay(self, lost: tuple[float, float], sign: int) -> None:
        self.mno_delay += sign * lost[0]
        self.lost_to_delay += sign * sum(lost)

    def _count(self, offer: Offer, sign: int) -> None:
        self.paid += sign * offer.payment
        self.loss += sign * (self._true_loss(offer) if self.bluffs else offer.loss)
        for cell, amount in offer.relief:
            self._relief[cell] += sign * amount
            self._changed.add(cell)

    def _true_loss(self, offer: Offer) -> float:
        return sum(self.market.apos[self.market.index[name]].loss(volume) for name, volume in offer.volumes)

    @property
    def saving(self) -> float:
        """What the deals so far save the MNO."""
        while self._changed:
            index = self._cells[name := self._changed.pop()]
            self._savings[index] = self.market.cell_saving(index, self._relief[name])
        return float(self._savings.sum())

    def outcome(self, protocol: str, parties: Parties, error_bound: float, **extras: Any) -> Outcome:
        """What has been signed in the messages read so far. A group's deal counts once its shares are sent."""
        market, groups = self.market, {group.name: group.members for group in parties.groups.values()}
        deals = {
            party: offer
            for party, offer in self.deals.items()
            if all(member in self.shares for member in groups.get(party, ()))
        }
        allocation = Allocation.from_deals(market, [(offer.volumes, offer.relief) for offer in deals.values()])
        payment, delay = np.zeros(len(market)), np.zeros(len(market))
        for party, offer in deals.items():
            for name, _ in offer.volumes:
                payment[market.index[name]] = self.shares[name].payment if party in groups else offer.payment
        claimed = [self.bluffs.get(apo.name, apo) for apo in market.apos] if self.bluffs else None
        claimed_loss = allocation.loss if claimed is None else Market.of(market.cells, claimed).loss(allocation.volume)
        gain = np.maximum(payment - claimed_loss, 0.0)
        delays = {party: lost for party, lost in self._delay.items() if party in deals}
        for party, (_, lost) in delays.items():
            members = parties.members[parties.place_of[party]]
            delay[members] = lost * gain[members] / (gain[members].sum() or 1.0)
        mno_delay = sum(lost for lost, _ in delays.values())
        return Outcome(
            protocol,
            market,
            parties,
            allocation,
            payment,
            payment - allocation.loss - delay,
            error_bound,
            claimed_payoff=None if claimed is None else gain - delay,
            mno_delay=float(mno_delay),
            lost_to_delay=float(mno_delay + delay.sum()),
            failed=[parties.place_of[party] for party in self.failed],
            messages=self.messages[: self._read],
            formation=Formed.of(self._settled) if self._settled else None,
            **extras,
        )
