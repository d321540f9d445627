"""Moving through a negotiation. Going forward steps the model; going back reads its messages again."""

import time
from bisect import bisect_right
from collections.abc import Callable, Sequence
from contextlib import suppress

from ..agents.messages import Accept, Message, Reject, Withdrawal
from ..agents.negotiator import TalkState
from ..agents.strategy import Move
from ..economics.offloading.market import MNO
from ..economics.offloading.parties import Parties
from ..model import BargainingModel
from ..protocols.interface import find_protocol
from ..records.outcome import Outcome
from ..records.trace import trace_lines
from ..scenarios.scenario import Scenario
from ..solver import solve
from ..support.errors import InputError, user_code
from .negotiation_state import Moment, State, TalkSoFar
from .person import Person

MakeModel = Callable[[Scenario], BargainingModel]

_REHEARSAL_SECONDS = 2.0
_REHEARSED_APOS = 10_000
_RUN_SECONDS = 30.0


class Playback:
    """The messages so far and a place among them. `length` is the last round, as far as it is known."""

    model: BargainingModel | None = None
    seat: str | None = None
    fault: str | None = None

    def __init__(self, scenario: Scenario, messages: Sequence[Message], protocol: str, parties: Parties) -> None:
        self.scenario, self.messages = scenario, messages
        self.moment = Moment(scenario.market, messages, protocol, parties)
        self.length = 0
        self.deal_rounds: list[int] = []
        self._line_ups = [(0, parties)]  # groups may form and the order may change as the rounds go by
        self._equilibria: dict[str, Outcome | InputError] = {}

    @property
    def round(self) -> int:
        return self.moment.round

    @property
    def ended(self) -> bool:
        raise NotImplementedError

    @property
    def turns(self) -> dict[str, TalkState]:
        """By party, the talks that wait for the person's move now."""
        return {}

    @property
    def running(self) -> bool:
        """Whether a step would lead anywhere."""
        return not self.ended

    def outcome(self) -> Outcome:
        """The outcome up to the present round."""
        raise NotImplementedError

    def trace(self) -> bytes:
        raise NotImplementedError

    def release(self) -> None:
        """Let go of the model."""

    def _reach(self, round_: int) -> int:
        """Make the messages up to `round_` known, and give the round that was reached."""
        return min(round_, self.length)

    def seek(self, round_: int) -> None:
        round_, old = self._reach(max(round_, 0)), self.moment
        parties = self._line_ups[bisect_right(self._line_ups, round_, key=lambda entry: entry[0]) - 1][1]
        if round_ < old.round:
            self.moment = Moment(old.market, self.messages, old.protocol, parties)
        self.moment.move_to(round_, parties)

    def step(self) -> None:
        self.seek(self.round + 1)

    def next_deal(self) -> None:
        """Go on until a talk ends, with a deal or without."""
        while self.running:
            self.step()
            if any(map(_ends_a_talk, self.moment.sent)):
                return

    def finish(self) -> None:
        self.seek(2**62)

    def talk(self, party: str | None) -> TalkSoFar | None:
        """The talk of `party`; with None, the one that is going on."""
        moment, turns = self.moment, self.turns
        if party is None and turns:
            party = next(iter(turns))
        if party is None:
            return moment.latest
        seat = turns.get(party)
        if seat is None or seat.last is not None:
            return moment.talks.get(party)
        talk = TalkSoFar(party, State.OPEN, disagreement=seat.disagreement, signed_before=len(moment.ledger.deals))
        talk.set_stakes(seat)  # type: ignore[arg-type]
        return talk

    def equilibrium(self, protocol: str | None = None) -> Outcome | InputError:
        """What the direct solver gives under this or another protocol, or why it cannot."""
        key = protocol or ""
        if key not in self._equilibria:
            try:
                self._equilibria[key] = solve(self.scenario, protocol=protocol)
            except InputError as error:
                self._equilibria[key] = error
        return self._equilibria[key]

    @property
    def bargains(self) -> bool:
        """False where the rules set the payments."""
        with suppress(InputError):  # a trace may name a protocol that is not loaded
            return find_protocol(self.scenario.protocol).bargains
        return True


class Recorded(Playback):
    """A trace that `replay` has checked."""

    def __init__(self, scenario: Scenario, outcome: Outcome, trace: bytes) -> None:
        super().__init__(scenario, outcome.messages, outcome.protocol, outcome.structure)
        self._whole, self._trace = outcome, trace
        self.length, self.deal_rounds = outcome.rounds + 1, _deal_rounds(outcome.messages)

    @property
    def ended(self) -> bool:
        return self.round == self.length

    def outcome(self) -> Outcome:
        moment, whole = self.moment, self._whole
        if self.ended:
            return whole
        return moment.ledger.outcome(whole.protocol, moment.parties, whole.error_bound, assumptions=whole.assumptions)

    def trace(self) -> bytes:
        return self._trace


class Live(Playback):
    """A model that negotiates as the page steps it. With a `seat`, a person plays that party or the MNO."""

    model: BargainingModel

    def __init__(self, scenario: Scenario, make_model: MakeModel = BargainingModel, seat: str | None = None) -> None:
        self.seat, self.person = seat, Person()
        played = scenario
        if seat is not None:
            if not (protocol := find_protocol(scenario.protocol)).bargains:
                raise InputError(f"under {protocol} the rules set the payments, so you cannot play: leave your seat")
            parties = scenario.parties
            speaker = seat if seat == MNO or scenario.formation else parties.names[parties.place_of[seat]]
            played = scenario.with_settings(strategies={speaker: self.person})
        with user_code("the model"):
            self.model = model = make_model(played)
        super().__init__(scenario, model.messages, str(model.rules.protocol), model.parties)
        if seat is None and len(scenario.market) <= _REHEARSED_APOS:
            self._rehearse(make_model(played))

    def _rehearse(self, twin: BargainingModel) -> None:
        """The same seed gives the same run, so a twin tells the timeline how long it is."""
        limit = time.monotonic() + _REHEARSAL_SECONDS
        with suppress(InputError):  # the model itself reports it, when it gets there
            while twin.running and not twin.undecided and time.monotonic() < limit:
                twin.advance()
        twin.release()
        self.length, self.deal_rounds = twin.round, _deal_rounds(twin.messages)

    @property
    def _at_front(self) -> bool:
        return self.round == self.model.round

    @property
    def ended(self) -> bool:
        return self._at_front and not self.model.running and self.fault is None

    @property
    def running(self) -> bool:
        return not self._at_front or self._can_go_on

    @property
    def _can_go_on(self) -> bool:
        return self.model.running and not self.model.undecided and self.fault is None

    @property
    def turns(self) -> dict[str, TalkState]:
        waiting = self.model.undecided if self._at_front and self.fault is None else ()
        return {
            seat.partner if seat.is_mno else agent.name: seat
            for agent, seat in waiting
            if agent.strategy is self.person
        }

    def _reach(self, round_: int) -> int:
        limit = time.monotonic() + _RUN_SECONDS
        while self.model.round < round_ and self._can_go_on and time.monotonic() < limit:
            self._step_model()
        return min(round_, self.model.round)

    def _step_model(self) -> None:
        model, known = self.model, len(self.messages)
        try:
            with user_code("the model"):
                model.step()
        except InputError as error:
            self.fault = str(error)
        if model.parties is not self._line_ups[-1][1]:
            self._line_ups.append((model.round, model.parties))
        if model.round >= self.length:
            self.deal_rounds += _deal_rounds(self.messages[known:])
        self.length = max(self.length, model.round) if model.running else model.round

    def play(self, party: str, move: float | Move) -> None:
        """Make the person's move in the talk with `party`, and go on to their next turn or the end."""
        self.person.moves[self.turns[party]] = move
        self._step_model()
        self.finish()

    def hand_over(self) -> None:
        """Let `nash` play the person's remaining moves."""
        self.person.hand_over()
        self._step_model()
        self.finish()

    def outcome(self) -> Outcome:
        if self._at_front:
            return self.model.outcome()
        moment, book = self.moment, self.model.mno.book
        error = book.error if book else 0.0
        return moment.ledger.outcome(moment.protocol, moment.parties, error, assumptions=self.scenario.assumptions)

    def trace(self) -> bytes:
        return "".join(trace_lines(self.model.outcome(), self.model.trace_header())).encode()

    def release(self) -> None:
        self.model.release()


def _ends_a_talk(message: Message) -> bool:
    return type(message.body) in (Accept, Reject, Withdrawal)


def _deal_rounds(messages: Sequence[Message]) -> list[int]:
    return list(dict.fromkeys(message.round for message in messages if type(message.body) is Accept))
