"""Telling how far a batch has come, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

# Called with the number of runs that have just ended, and how many of those failed.
Advance = Callable[[int, int], None]

_LINE_SECONDS = 10.0


@contextmanager
def shown_progress(kept: int, total: int) -> Iterator[Advance]:
    """A bar in a terminal or a notebook; in a log file, a line now and then."""
    if kept:
        print(f"Resuming: kept {kept:,} of {total:,} runs.", file=sys.stderr, flush=True)
    console = Console(stderr=True)
    live = console.is_interactive or console.is_jupyter
    columns = (BarColumn(), MofNCompleteColumn(), "runs,", TimeRemainingColumn(), "left{task.description}")
    with Progress(*columns, console=console, disable=not live, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("", total=total, completed=kept)
        failures, printed = 0, time.monotonic() - _LINE_SECONDS / 2

        def advance(ended: int, failed: int) -> None:
            nonlocal failures, printed
            failures += failed
            bar.update(task, advance=ended, description=f"; {failures:,} failed" if failures else "")
            state = bar.tasks[0]
            if not live and time.monotonic() - printed > _LINE_SECONDS and state.time_remaining:
                printed, left = time.monotonic(), timedelta(seconds=state.time_remaining)
                line = f"{state.completed:,} of {total:,} runs, {left} left{state.description}"
                print(line, file=sys.stderr, flush=True)

        yield advance
