"""Telling the user how far a batch has come, on standard error."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from .store.database import Row

_SECONDS_BETWEEN_LINES = 10.0


class ProgressDisplay:
    """Counts the runs that end. It moves a bar, or if the bar is disabled prints a line now and then."""

    def __init__(self, bar: Progress, already_stored: int, total: int) -> None:
        self._bar = bar
        self._task_id = bar.add_task("", total=total, completed=already_stored)
        self._failures = 0
        self._next_line_at = time.monotonic() + _SECONDS_BETWEEN_LINES / 2

    def advance(self, rows: Sequence[Row]) -> None:
        self._failures += sum(row.error is not None for row in rows)
        failures_text = f"; {self._failures:,} failed" if self._failures else ""
        self._bar.update(self._task_id, advance=len(rows), description=failures_text)
        (task,) = self._bar.tasks
        if self._bar.disable and time.monotonic() > self._next_line_at and task.time_remaining:
            self._next_line_at = time.monotonic() + _SECONDS_BETWEEN_LINES
            time_left = timedelta(seconds=task.time_remaining)
            _print_line(f"{task.completed:,} of {task.total:,} runs, {time_left} left{failures_text}")


@contextmanager
def show_progress(already_stored: int, total: int) -> Iterator[ProgressDisplay]:
    """Show a batch's progress during the block: as a bar in a terminal or a notebook, and as lines in a log file."""
    if already_stored:
        _print_line(f"Resuming: kept {already_stored:,} of {total:,} runs.")
    console = Console(stderr=True)
    can_redraw = console.is_interactive or console.is_jupyter
    columns = (BarColumn(), MofNCompleteColumn(), "runs,", TimeRemainingColumn(), "left{task.description}")
    with Progress(*columns, console=console, disable=not can_redraw, transient=True, refresh_per_second=4) as bar:
        yield ProgressDisplay(bar, already_stored, total)


def _print_line(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
