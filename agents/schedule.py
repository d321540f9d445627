"""Taking the MNO through a protocol's schedule, one stage at a time."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ..support.errors import StrategyError
from .book import Book, Deal, Stage

Schedule = Callable[[Book], Iterator[Stage]]


class _PastStage(NamedTuple):
    """The terms of a stage's talks, and by place how those have ended: with a deal, or with None."""

    terms: Stage
    results: dict[int, Deal | None]


class RunningSchedule:
    """A schedule that is under way, with the `book` that it plans from.

    A schedule is a generator, which Python can neither pickle nor copy. But it sees nothing except the book. So a
    copy leaves the generator out, and when it needs the next stage it starts a new one and feeds it the same results.
    """

    def __init__(self, schedule: Schedule, book: Book) -> None:
        self.book = book
        self._schedule = schedule
        self._stages: Iterator[Stage] | None = schedule(book)
        self._history: list[_PastStage] = []

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_stages": None}

    def next_stage(self) -> Stage | None:
        """The terms of the next talks, or None after the last. Any deal that they reopen leaves the book."""
        if self._stages is None:
            self._catch_up_after_copying()
        assert self._stages is not None
        stage = next(self._stages, None)
        if stage is not None:
            self._history.append(_PastStage(tuple(stage), {}))
            for terms in stage:
                self.book.signed.pop(terms.place, None)
        return stage

    def record(self, place: int, deal: Deal | None) -> None:
        """Enter in the book how a talk of the present stage ended: with a deal, or with None."""
        self._history[-1].results[place] = deal
        if deal is None:
            self.book.failed.add(place)
        else:
            self.book.signed[place] = deal

    def _catch_up_after_copying(self) -> None:
        history, self._history = self._history, []
        self.book.forget_talks()
        self._stages = self._schedule(self.book)
        for past in history:
            stage = self.next_stage()
            if stage is None or not _are_same_talks(stage, past.terms):
                raise StrategyError(
                    "a copy of the model cannot go on, because its protocol now schedules other talks than it did; "
                    "a schedule must not draw at random, or keep any state but its book"
                )
            for place, deal in past.results.items():
                self.record(place, deal)


def _are_same_talks(stage: Stage, other: Stage) -> bool:
    """Whether two stages meet the same parties over the same stakes. Another machine may round those differently."""
    return len(stage) == len(other) and all(
        one.place == two.place and math.isclose(one.worth, two.worth) and math.isclose(one.power, two.power)
        for one, two in zip(stage, other, strict=True)
    )
