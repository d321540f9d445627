"""All that one browser tab holds: its negotiation, and what the user has chosen to look at."""

import threading
from collections.abc import Callable
from typing import Any

from ..agents.strategy import Move
from ..economics.offloading.market import MNO
from ..model import BargainingModel
from ..scenarios.generators.generator import GENERATORS
from ..scenarios.scenario import Scenario
from ..support.errors import InputError, unknown_name
from ..support.parameters import convert
from . import edits
from .person import seats, share_for
from .playback import Live, MakeModel, Playback, Recorded
from .uploads import read_upload

TRANSCRIPT_ROWS = 12
ACTIONS: dict[str, Callable[..., None]] = {}
_CHOICES = ("tab", "rival", "colouring", "zoom", "pace")


def _action(method: Callable[..., None]) -> Callable[..., None]:
    ACTIONS[method.__name__] = method
    return method


class Session:
    """An action that fails leaves the negotiation as it was, and its message in `problem`."""

    def __init__(self, scenario: Scenario, make_model: MakeModel = BargainingModel) -> None:
        self.lock = threading.RLock()  # Play steps from a thread of its own
        self.make_model = make_model
        self.playback: Playback = Live(scenario, make_model)
        self.files = {} if scenario.source in GENERATORS else {scenario.source: scenario}
        self.problem: str | None = None
        self.revision = 0  # counts the changes that the editor must show
        self.closed = False
        # The `_CHOICES`, each as its list on the page names it.
        self.tab, self.rival, self.colouring, self.zoom, self.pace = "Negotiation", "", "volume", "1", "900"
        self.watched: str | None = None  # whose talk is drawn
        self.filter: str | None = None  # whose messages are listed
        self.edited: str | None = None
        self.cell = ""
        self.ticked: list[str] = []
        self.rows = TRANSCRIPT_ROWS

    @property
    def scenario(self) -> Scenario:
        return self.playback.scenario

    @property
    def other_protocol(self) -> str:
        return self.rival or ("concurrent" if self.playback.moment.protocol == "sequential" else "sequential")

    @property
    def watched_party(self) -> str | None:
        """The party that speaks for the watched name at this moment."""
        parties = self.playback.moment.parties
        return parties.names[parties.place_of[self.watched]] if self.watched in parties.place_of else None

    @property
    def turn(self) -> str | None:
        """The party whose talk the person is asked to move in."""
        turns = self.playback.turns
        return self.watched_party if self.watched_party in turns else next(iter(turns), None)

    def act(self, name: str, *arguments: Any) -> None:
        if name in edits.EDITS:
            self.attempt(lambda: self.apply(edits.EDITS[name](self.scenario, *arguments)))
        else:
            self.attempt(lambda: ACTIONS[name](self, *arguments))

    def attempt(self, job: Callable[[], Any]) -> Any:
        with self.lock:
            if self.problem:
                self.problem, self.revision = None, self.revision + 1
            try:
                return job()
            except InputError as error:
                self.problem, self.revision = str(error), self.revision + 1
                return None

    def close(self) -> None:
        self.closed = True
        self.playback.release()

    def _show(self, playback: Playback) -> None:
        self.playback.release()
        self.playback, self.rows, self.revision = playback, TRANSCRIPT_ROWS, self.revision + 1
        known = playback.scenario.parties.place_of
        self.watched, self.edited = (name if name in known else None for name in (self.watched, self.edited))
        self.filter = self.filter if self.filter in known or self.filter == MNO else None
        self.ticked = [name for name in self.ticked if name in playback.scenario.parties.names]

    @_action
    def apply(self, scenario: Scenario) -> None:
        """Start a new negotiation. The person keeps the seat if it is still there."""
        seat = self.playback.seat
        self._show(Live(scenario, self.make_model, seat if seat in seats(scenario) else None))

    @_action
    def restart(self) -> None:
        if isinstance(self.playback, Recorded):
            self.playback.seek(0)
        else:
            self.apply(self.scenario)

    @_action
    def open(self, name: str) -> None:
        self._show(Live(self.files.get(name) or edits.built_in(name, self.scenario.seed), self.make_model))

    @_action
    def upload(self, name: str, size: int, data: bytes) -> None:
        read = read_upload(name, size, data)
        self._show(read if isinstance(read, Recorded) else Live(read, self.make_model))
        if isinstance(read, Scenario):
            self.files[name] = read

    @_action
    def step(self) -> None:
        self.playback.step()

    @_action
    def back(self) -> None:
        self.playback.seek(self.playback.round - 1)

    @_action
    def seek(self, round_: str) -> None:
        self.playback.seek(int(round_))

    @_action
    def next_deal(self) -> None:
        self.playback.next_deal()

    @_action
    def finish(self) -> None:
        self.playback.finish()

    @_action
    def choose(self, what: str, value: str) -> None:
        if what not in _CHOICES:
            raise unknown_name("choice", what, _CHOICES)
        setattr(self, what, value)
        self.revision += 1

    def _party(self, name: str, *others: str) -> str | None:
        known = [*others, *self.playback.moment.parties.place_of, *self.scenario.parties.place_of]
        if name and name not in known:
            raise unknown_name("name", name, dict.fromkeys(known))
        return name or None

    @_action
    def watch(self, name: str) -> None:
        self.watched = self._party(name)

    @_action
    def point_at(self, name: str) -> None:
        """A click on a party shows its talk and its parameters; a second click follows the talks again."""
        self.watch("" if name == self.watched else name)
        self.edit(name)

    @_action
    def show_only(self, name: str) -> None:
        self.filter, self.rows = self._party(name, MNO), TRANSCRIPT_ROWS

    @_action
    def show_earlier(self) -> None:
        self.rows *= 3

    @_action
    def edit(self, name: str) -> None:
        self.edited, self.revision = self._party(name), self.revision + 1

    @_action
    def edit_cell(self, name: str) -> None:
        names = [cell.name for cell in self.scenario.market.cells]
        if name not in names:
            raise unknown_name("cell", name, names)
        self.cell, self.revision = name, self.revision + 1

    @_action
    def tick(self, name: str, ticked: bool) -> None:
        self.ticked = [other for other in self.ticked if other != name] + [name] * ticked
        self.revision += 1

    @_action
    def group_ticked(self) -> None:
        self.apply(edits.group(self.scenario, sorted(self.ticked, key=self.scenario.parties.place_of.__getitem__)))

    @_action
    def sit(self, name: str) -> None:
        if name and name not in seats(self.scenario):
            raise unknown_name("seat", name, seats(self.scenario))
        self._show(Live(self.scenario, self.make_model, name or None))
        self.watched = None
        if name:
            self.playback.finish()

    def _waiting(self, party: str) -> Live:
        if not isinstance(self.playback, Live) or party not in self.playback.turns:
            raise InputError("it is not your turn in that talk")
        return self.playback

    @_action
    def offer(self, party: str, text: str) -> None:
        live = self._waiting(party)
        live.play(party, share_for(live.turns[party], convert("payment", edits.typed(text), float)))

    @_action
    def answer(self, party: str, move: str) -> None:
        self._waiting(party).play(party, Move(move))

    @_action
    def hand_over(self, party: str) -> None:
        self._waiting(party).hand_over()

    @_action
    def dismiss(self) -> None:
        """Any action clears the message; this one does no more."""
