"""What both sides of a talk do alike: ask the strategy, check its answer, and put it into a message."""

from collections.abc import Callable
from typing import Any

import mesa

from ..economics.offloading.market import MNO
from ..support.errors import StrategyError, defined_at, describe_fault, quoted
from .bus import Bus
from .messages import Accept, Amounts, Message, Offer, Reject, Withdrawal
from .strategy import Move, Strategy, Talk

_new = tuple.__new__


class TalkState(Talk):
    """A talk, with what the agent needs beyond the strategy's view: the goods and the offer on the table."""

    __slots__ = ("answer", "last", "relief", "volumes")
    volumes: Amounts
    relief: Amounts
    last: Message | None
    answer: Callable[["TalkState"], None]  # what the agent does with an offer


class Negotiator(mesa.Agent):
    """An agent knows its own parameters and what messages have told it; it never reads the model."""

    def __init__(self, model: mesa.Model, name: str, strategy: Strategy, bus: Bus, undecided: list[Any]) -> None:
        super().__init__(model)
        self.name, self.strategy = name, strategy
        self.talks: dict[str, TalkState] = {}
        self._met: set[str] = set()
        self._send, self._bus, self._undecided = bus.send, bus, undecided
        bus.connect(name, self.receive)

    def receive(self, message: Message) -> None:
        _, _, sender, _, body = message
        talk = self.talks.get(sender)
        if type(body) is not Offer:
            self._hear(message, talk)
            return
        if talk is None or not talk.offered:
            talk = self._first_offer(message, talk)
        surplus = talk.surplus
        gain = talk.worth - body[0] if talk.is_mno else body[0] - talk.loss
        offered = gain / surplus if surplus else talk.nash_share if gain >= -1e-12 * talk.loss else -1.0
        talk.offered.append(offered)
        talk.final, talk.last = body[8], message
        talk.answer(talk)

    def _hear(self, message: Message, talk: TalkState | None) -> None:
        """Any message but an offer."""
        if talk is not None and type(message.body) in (Accept, Reject, Withdrawal):
            accepted = type(message.body) is Accept
            self._close(talk, message.body.payment if accepted else None, message.seq)

    def _sit(self, partner: str, nash_share: float, disagreement: float = 0.0) -> TalkState:
        talk = self.talks[partner] = TalkState(partner, self.name == MNO, nash_share, disagreement, self.model.rng)
        talk.last, talk.answer, talk.reopened = None, self.speak, partner in self._met
        self._met.add(partner)
        return talk

    def _first_offer(self, message: Message, talk: TalkState | None) -> TalkState:
        """The talk, updated with what the other side's first offer says of the stakes."""
        raise NotImplementedError

    def _ended(self, talk: TalkState, payment: float | None, seq: int) -> None:
        """The talk ended with message `seq`: signed for `payment`, or not at all."""
        raise NotImplementedError

    def _close(self, talk: TalkState, payment: float | None, seq: int) -> None:
        del self.talks[talk.partner]
        self._ended(talk, payment, seq)

    def _finish(self, talk: TalkState, body: Any, payment: float | None = None) -> None:
        self._send(self.name, talk.partner, body)
        self._close(talk, payment, len(self._bus.messages))

    def speak(self, talk: TalkState) -> None:
        """Open the talk, or answer the offer on the table."""
        strategy, last = self.strategy, talk.last
        try:
            demand = strategy.propose(talk) if last is None else strategy.respond(talk, talk.offered[-1])
        except Exception as error:
            raise self._broke(talk, f"raised {describe_fault(error)}") from error
        if type(demand) is not float or not 0.0 <= demand <= 1.0:
            if isinstance(demand, Move):
                self._move(talk, demand)
                return
            demand = self._share(talk, demand)
        made = len(talk.demands)
        may_end = talk.final or made >= strategy.deadline or strategy.risk or not talk.surplus
        if may_end and last is not None and self._cannot_counter(talk, last, made):
            return
        gain = demand * talk.surplus
        kept = gain if strategy.discount == 1 else gain * strategy.discount ** (made + len(talk.offered))
        talk.demands.append(demand)
        # In the order of `Offer`'s fields; this is the hot path.
        offer = (
            talk.worth - gain if talk.is_mno else talk.loss + gain,
            talk.volumes,
            talk.relief,
            talk.worth,
            talk.loss,
            talk.disagreement,
            talk.disagreement + kept,
            last and last[0],
            made + 1 >= strategy.deadline or (talk.is_mno and talk.nash_share == 0),
            strategy.discount,
            strategy.risk,
        )
        self._send(self.name, talk.partner, _new(Offer, offer))

    def _walks_away(self, talk: TalkState) -> bool:
        """Where there is nothing to haggle over, this is all that the strategy decides."""
        try:
            return self.strategy.propose(talk) is Move.WALK_AWAY
        except Exception as error:
            raise self._broke(talk, f"raised {describe_fault(error)}") from error

    def _cannot_counter(self, talk: TalkState, last: Message, made: int) -> bool:
        strategy = self.strategy
        if talk.final or made >= strategy.deadline:
            self._finish(talk, Reject(last.seq, "final offer too low" if talk.final else "deadline"))
        elif talk.worth < talk.loss * (1 - 1e-12):
            self._finish(talk, Reject(last.seq, "no gain to share"))
        elif strategy.risk and talk.rng.random() < strategy.risk:
            self._finish(talk, Withdrawal("breakdown"))
        else:
            return False
        return True

    def _move(self, talk: TalkState, move: Move) -> None:
        if move is Move.WAIT:
            self._undecided.append((self, talk))
        elif move is Move.WALK_AWAY:
            self._finish(talk, Withdrawal("walks away"))
        elif talk.last is None:
            raise self._broke(talk, f"chose to {move.value} with no offer on the table")
        elif move is Move.REJECT or talk.offered[-1] < -talk.slack / 2:
            # Whatever its strategy says, nobody signs for less than it gets from disagreeing.
            self._finish(talk, Reject(talk.last.seq, "declined" if move is Move.REJECT else "worse than no deal"))
        else:
            self._accept(talk)

    def _accept(self, talk: TalkState) -> None:
        assert talk.last is not None
        self._finish(talk, Accept(talk.last.seq, talk.last.body.payment), talk.last.body.payment)

    def _share(self, talk: TalkState, answer: Any) -> float:
        """An answer that is not a plain float from 0 to 1: a share of another type, or off by rounding."""
        if hasattr(answer, "__float__") and not isinstance(answer, bool) and -1e-9 <= answer <= 1 + 1e-9:
            return min(max(float(answer), 0.0), 1.0)
        inherited = type(self.strategy).respond is Strategy.respond
        place = defined_at(self.strategy.propose if inherited or talk.last is None else self.strategy.respond)
        raise self._broke(talk, f"made an impossible offer: {quoted(answer)} is not a share from 0 to 1{place}")

    def _broke(self, talk: TalkState, what: str) -> StrategyError:
        cue = f"answering message {talk.last.seq} from" if talk.last else "opening the talk with"
        return StrategyError(
            f"round {self._bus.round}: the strategy {str(self.strategy)!r} of {quoted(self.name)}, "
            f"{cue} {quoted(talk.partner)}, {what}"
        )
