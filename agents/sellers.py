"""The other side of the table: an APO, or a group that bargains for its members."""

from collections.abc import Sequence
from typing import Any

import mesa

from ..economics.cooperative.splits import shares_of
from ..economics.equilibria.posted_prices import best_volume
from ..economics.offloading.market import MNO, Apo
from ..support.errors import StrategyError, quoted, user_code
from .bus import Bus
from .messages import Disclosure, Message, Offer, Price, Share, Standby, Weights, Withdrawal
from .negotiator import Negotiator, TalkState
from .strategy import Strategy


class _Party(Negotiator):
    """Bargains with the MNO for the APOs in `curves`, as they were disclosed."""

    power: float
    curves: dict[str, Apo]

    def _disclose(self, recipient: str) -> None:
        body = Disclosure(tuple(self.curves.values()), self.strategy.discount, self.strategy.risk)
        self._send(self.name, recipient, body)

    def _hear(self, message: Message, talk: TalkState | None) -> None:
        if type(message.body) is not Standby:
            super()._hear(message, talk)
            return
        talk = self._sit(MNO, self.power)
        if self._walks_away(talk):
            self._finish(talk, Withdrawal("walks away"))
        else:
            del self.talks[MNO]
            self._send(self.name, MNO, Standby())

    def _first_offer(self, message: Message, talk: TalkState | None) -> TalkState:
        offer = message.body
        talk = self._sit(MNO, self.power)
        talk.volumes, talk.relief = offer.volumes, offer.relief
        talk.their_patience = offer.discount * (1 - offer.risk)
        self._losses = [self.curves[name].loss(volume) if volume else 0.0 for name, volume in offer.volumes]
        possible = all(volume <= self.curves[name].capacity * (1 + 1e-9) for name, volume in offer.volumes)
        # Volumes that it cannot carry are worth nothing to either side.
        talk.set_stakes(offer.worth if possible else 0.0, sum(self._losses) if possible else 2 * offer.worth)
        return talk


class ApoAgent(_Party):
    """An access point owner. `volume` and `payment` are what it has signed for, or been given by its group."""

    def __init__(self, model: mesa.Model, apo: Apo, strategy: Strategy, bus: Bus, undecided: list[Any]) -> None:
        super().__init__(model, apo.name, strategy, bus, undecided)
        self.apo = apo
        self.volume = self.payment = 0.0

    def join(self, power: float, group: str | None) -> None:
        """Disclose to the MNO, or to the group that will speak for it."""
        with user_code(f"the strategy {type(self.strategy).__name__!r}"):
            claim = self.strategy.disclose(self.apo)
        if claim is not self.apo and not _is_possible(claim, self.apo):
            raise StrategyError(
                f"the strategy {str(self.strategy)!r} of {quoted(self.name)} made an impossible disclosure: it may "
                "change only its demand, raise or lower its prices, and lower its bandwidth"
            )
        self.power, self.curves = power, {self.name: claim}
        self._disclose(group or MNO)

    def _hear(self, message: Message, talk: TalkState | None) -> None:
        if type(message.body) is Share:
            self.volume, self.payment = message.body
        elif type(message.body) is Price:
            self._answer_price(message.seq, message.body)
        else:
            super()._hear(message, talk)

    def _answer_price(self, seq: int, price: Price) -> None:
        claim = self.curves[self.name]
        volume = best_volume(claim, price.unit_price, price.volume)
        part, payment, loss = volume / price.volume, price.unit_price * volume, claim.loss(volume)
        talk = self._sit(MNO, 0.0)
        talk.volumes = ((self.name, volume),)
        talk.relief = tuple((cell, amount * part) for cell, amount in price.relief)
        talk.set_stakes(price.worth * part, loss)
        if not volume or self._walks_away(talk):
            self._finish(talk, Withdrawal("walks away"))
        else:
            terms = (talk.volumes, talk.relief, talk.worth, loss, 0.0, max(payment - loss, 0.0))
            self._send(self.name, MNO, Offer(payment, *terms, reply_to=seq, final=True))

    def _ended(self, talk: TalkState, payment: float | None, seq: int) -> None:
        self.volume, self.payment = (0.0, 0.0) if payment is None else (talk.volumes[0][1], payment)


def _is_possible(claim: Any, apo: Apo) -> bool:
    free = ("bandwidth", "unit_revenue", "unit_cost", "demand")
    return (
        isinstance(claim, Apo)
        and claim._replace(**{key: getattr(apo, key) for key in free}) == apo
        and 0 <= claim.bandwidth <= apo.bandwidth
        and 0 <= claim.unit_cost < claim.unit_revenue < float("inf")
    )


class GroupAgent(_Party):
    """Gathers its members' curves, bargains as one party, and pays out their shares."""

    def __init__(
        self,
        model: mesa.Model,
        name: str,
        members: Sequence[str],
        power: float,
        strategy: Strategy,
        bus: Bus,
        undecided: list[Any],
    ) -> None:
        super().__init__(model, name, strategy, bus, undecided)
        self.members, self.power, self.curves = tuple(members), power, {}
        self._weights: dict[str, float] = {}

    def _hear(self, message: Message, talk: TalkState | None) -> None:
        if type(message.body) is Disclosure:
            self.curves.update((apo.name, apo) for apo in message.body.apos)
            if len(self.curves) == len(self.members):
                self._disclose(MNO)
        elif type(message.body) is Weights:
            self._weights = dict(message.body.weights)
        elif talk is None and type(message.body) is Withdrawal:
            self._pay_nothing()
        else:
            super()._hear(message, talk)

    def _pay_nothing(self) -> None:
        for member in self.members:
            self._send(self.name, member, Share(0.0, 0.0))

    def _ended(self, talk: TalkState, payment: float | None, seq: int) -> None:
        if payment is None:
            self._pay_nothing()
            return
        shares = shares_of(payment - talk.loss, [self._weights[name] for name, _ in talk.volumes])
        for (name, volume), loss, share in zip(talk.volumes, self._losses, shares.tolist(), strict=True):
            self._send(self.name, name, Share(volume, loss + share))
