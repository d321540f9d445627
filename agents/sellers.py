"""The selling side of the table: an APO, or a group that bargains for its members."""

import math
from collections.abc import Sequence

import mesa

from ..economics.cooperative.splits import shares_of
from ..economics.equilibria.posted_prices import best_volume
from ..economics.offloading.market import CAPACITY_ROUNDING, MNO, Apo
from ..support.errors import StrategyError, quoted, user_code
from .bus import Bus
from .messages import Disclosure, Message, Offer, Price, Share, Standby, Weights, Withdrawal
from .negotiator import WALKS_AWAY, Negotiator, PendingMove, TalkState
from .strategy import Strategy


class SellerAgent(Negotiator):
    """A party that the MNO bargains with. It works out its own loss, and learns the deal's worth from the offer.

    `curves` holds the APOs that it sells for, as they were disclosed, and `power` is its bargaining power.
    """

    power: float
    curves: dict[str, Apo]

    def receive(self, message: Message) -> None:
        if isinstance(message.body, Standby):
            self._answer_standby()
        else:
            super().receive(message)

    def _disclose_to(self, recipient: str) -> None:
        self._send(recipient, Disclosure(tuple(self.curves.values()), self.strategy.discount, self.strategy.risk))

    def _answer_standby(self) -> None:
        talk = self._new_talk(MNO, self.power)
        if self._walks_away(talk):
            self._end_with(talk, WALKS_AWAY)
        else:
            del self.talks[MNO]
            self._send(MNO, Standby())

    def _read_first_offer(self, message: Message) -> TalkState:
        offer: Offer = message.body
        talk = self._new_talk(MNO, self.power)
        talk.volumes = offer.volumes
        talk.relief = offer.relief
        talk.their_patience = offer.discount * (1 - offer.risk)
        if all(volume <= self.curves[name].capacity * (1 + CAPACITY_ROUNDING) for name, volume in offer.volumes):
            talk.set_stakes(offer.worth, sum(self._member_losses(talk)))
        else:
            # It cannot carry these volumes, so it takes their loss to be more than the MNO could ever pay.
            talk.set_stakes(worth=0.0, loss=2 * offer.worth)
        return talk

    def _member_losses(self, talk: TalkState) -> list[float]:
        return [self.curves[name].loss(volume) if volume else 0.0 for name, volume in talk.volumes]


class ApoAgent(SellerAgent):
    """An access point owner. `volume` and `payment` are what it has signed for, or been given by its group."""

    def __init__(self, model: mesa.Model, apo: Apo, strategy: Strategy, bus: Bus, undecided: list[PendingMove]) -> None:
        super().__init__(model, apo.name, strategy, bus, undecided)
        self.apo = apo
        self.volume = 0.0
        self.payment = 0.0

    def disclose(self, power: float, recipient: str) -> None:
        """Enter the negotiation with this bargaining power, by disclosing to the MNO or to the APO's group."""
        with user_code(f"the strategy {type(self.strategy).__name__!r}"):
            claim = self.strategy.disclose(self.apo)
        if claim is not self.apo and not _is_possible_claim(claim, self.apo):
            raise StrategyError(
                f"the strategy {str(self.strategy)!r} of {quoted(self.name)} made an impossible disclosure: it may "
                "change only its demand, raise or lower its prices, and lower its bandwidth"
            )
        self.power = power
        self.curves = {self.name: claim}
        self._disclose_to(recipient)

    def receive(self, message: Message) -> None:
        match message.body:
            case Share() as share:
                self.volume = share.volume
                self.payment = share.payment
            case Price() as price:
                self._answer_price(price, message.seq)
            case _:
                super().receive(message)

    def _answer_price(self, price: Price, seq: int) -> None:
        """Offer the volume x that maximises price·x − L(x), for that payment and no other."""
        claim = self.curves[self.name]
        volume = best_volume(claim, price.unit_price, price.volume)
        part_of_expected = volume / price.volume
        talk = self._new_talk(MNO, nash_share=0.0)
        talk.volumes = ((self.name, volume),)
        talk.relief = tuple((cell, amount * part_of_expected) for cell, amount in price.relief)
        talk.set_stakes(price.worth * part_of_expected, claim.loss(volume))
        if not volume or self._walks_away(talk):
            self._end_with(talk, WALKS_AWAY)
            return
        payment = price.unit_price * volume
        offer = Offer(
            payment=payment,
            volumes=talk.volumes,
            relief=talk.relief,
            worth=talk.worth,
            loss=talk.loss,
            disagreement=0.0,
            payoff=max(payment - talk.loss, 0.0),
            reply_to=seq,
            final=True,
        )
        self._send(MNO, offer)

    def _talk_ended(self, talk: TalkState, payment: float | None, seq: int) -> None:
        if payment is None:
            self.volume = self.payment = 0.0
        else:
            self.volume = dict(talk.volumes)[self.name]
            self.payment = payment


def _is_possible_claim(claim: object, truth: Apo) -> bool:
    """Whether an APO could say this of itself. The MNO would see through a lie about its traffic or its links."""
    if not isinstance(claim, Apo):
        return False
    without_private_parts = claim._replace(
        bandwidth=truth.bandwidth, unit_revenue=truth.unit_revenue, unit_cost=truth.unit_cost, demand=truth.demand
    )
    return (
        without_private_parts == truth
        and 0 <= claim.bandwidth <= truth.bandwidth
        and 0 <= claim.unit_cost < claim.unit_revenue < math.inf
    )


class GroupAgent(SellerAgent):
    """A group of APOs: it gathers its members' curves, bargains as one party, and pays out their shares."""

    def __init__(
        self,
        model: mesa.Model,
        name: str,
        members: Sequence[str],
        power: float,
        strategy: Strategy,
        bus: Bus,
        undecided: list[PendingMove],
    ) -> None:
        super().__init__(model, name, strategy, bus, undecided)
        self.members = tuple(members)
        self.power = power
        self.curves = {}
        self._split_weights: dict[str, float] = {}

    def receive(self, message: Message) -> None:
        match message.body:
            case Disclosure(apos=apos):
                self.curves.update((apo.name, apo) for apo in apos)
                if len(self.curves) == len(self.members):
                    self._disclose_to(MNO)
            case Weights(weights=weights):
                self._split_weights = dict(weights)
            case Withdrawal() if message.sender not in self.talks:
                self._pay_nothing()
            case _:
                super().receive(message)

    def _talk_ended(self, talk: TalkState, payment: float | None, seq: int) -> None:
        """Pay each member its own loss, and its part of the group's payoff by the weights."""
        if payment is None:
            self._pay_nothing()
            return
        weights = [self._split_weights[name] for name, _ in talk.volumes]
        payoffs = shares_of(payment - talk.loss, weights).tolist()
        for (name, volume), loss, payoff in zip(talk.volumes, self._member_losses(talk), payoffs, strict=True):
            self._send(name, Share(volume, loss + payoff))

    def _pay_nothing(self) -> None:
        for member in self.members:
            self._send(member, Share(volume=0.0, payment=0.0))
