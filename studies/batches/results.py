"""What a batch has stored, as DataFrames, files and outcomes."""

import json
import math
import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...records.outcome import Outcome
from ...scenarios.scenario import Scenario
from ...support.errors import InputError, InputWarning, located, quoted
from ...support.files import PathLike, atomic_path
from ..engines import find_engine
from .store.blobs import unpack
from .store.columns import figure_columns, level_columns, run_columns
from .store.database import Row, is_store, reading
from .workers.single_run import figures_of

if TYPE_CHECKING:
    import pandas as pd

    from .statistics.grid import Grid


class Results:
    """The store at `path`, which may still be growing. Each method reads it afresh, and leaves nothing open.

    `done` and `failed` count its runs when it was opened; `added` is how many of them the call of `batch` made.
    """

    def __init__(self, path: PathLike) -> None:
        self.path, self.added = Path(path), 0
        with reading(path) as store:
            self._plan, self.environments = store.plan(), store.environments()
            self.done, self.failed = store.counts()
        self.study = self._plan.study

    def __repr__(self) -> str:
        return f"<Results {self.path}: {self.done:,} of {self.study.runs:,} runs done, {self.failed:,} failed>"

    def runs(self) -> "pd.DataFrame":
        """A row for each run. One that failed has an `error` and no figures."""
        return _frame(self._columns("runs"))

    def parties(self) -> "pd.DataFrame":
        """A row for each party of each run."""
        return _frame(self._columns("parties"))

    def apos(self) -> "pd.DataFrame":
        """A row for each APO of each run."""
        return _frame(self._columns("apos"))

    def failures(self) -> "pd.DataFrame":
        """The rows of the runs that failed."""
        with reading(self.path) as store:
            return _frame(run_columns(self._plan, store.rows(only_failed=True)))

    def means(self, by: str | Sequence[str] = (), *, confidence: float = 0.95) -> "pd.DataFrame":
        """Each figure's `mean`, `low` and `high` for each protocol and each value of the swept keys `by`."""
        return self._estimates("means", by, confidence)

    def differences(self, by: str | Sequence[str] = (), *, confidence: float = 0.95) -> "pd.DataFrame":
        """As `means`, for each `protocol` less its `baseline` on the same markets."""
        return self._estimates("differences", by, confidence)

    def ranking(self, *, confidence: float = 0.95) -> "pd.DataFrame":
        """A tournament's strategies under each protocol, best first; `mean` is the score."""
        return _frame(
            [
                {key: entry[key] for key in ("protocol", "rank", "strategy")}
                | entry["score"].record()
                | {seat: entry[seat].mean for seat in ("as_mno", "as_apo")}
                for entry in self._grid(confidence).ranking()
            ]
        )

    def export(self, path: PathLike, level: str = "runs") -> int:
        """Write "runs", "parties" or "apos" as .csv, .parquet or .xlsx. Gives the number of rows."""
        from ...support.tables import write_table

        refuse_to_overwrite_store(path)
        columns = self._columns(level)
        write_table(path, columns)
        return len(columns["run"])

    def report(
        self, path: PathLike, *, figures: PathLike | None = None, formats: Iterable[str] = (), confidence: float = 0.95
    ) -> list[Path]:
        """Write one self-contained HTML file. Gives the files written.

        With `figures`, each figure is also saved in that folder in `formats`: by default pdf, svg and png.
        """
        from .report.comparisons import write_report

        refuse_to_overwrite_store(path)
        return write_report(self, self._grid(confidence), path, figures, formats)

    def scenario(self, run: int) -> Scenario:
        """The market and settings of a run, to change and play again."""
        self._check_number(run)
        with located(f"{self.path}, run {run}"):
            scenario = self._plan.scenario(self._plan.run(int(run)))
        ignored = self.study.engine == "solve" and scenario.strategies
        return scenario.with_settings(strategies="nash" if ignored else None)

    def rerun(self, run: int, *, trace: PathLike | None = None, engine: str | None = None) -> Outcome:
        """Do a run again in this process, and warn if it now gives other figures.

        The engine is the study's unless it is given. With `trace`, agents negotiate and their messages go there.
        """
        scenario, row = self.scenario(run), self._row(run)
        if trace is None:
            outcome = find_engine(engine or self.study.engine)(scenario)
        else:
            from ...model import negotiate

            refuse_to_overwrite_store(trace)
            outcome = negotiate(scenario, trace=trace)
        if row is not None and row.figures is not None:
            with reading(self.path):
                _compare(f"{self.path}, run {run}", json.loads(row.figures), outcome)
        return outcome

    def save_trace(self, run: int, path: PathLike) -> None:
        """Write the trace that the store kept of a run."""
        self._check_number(run)
        refuse_to_overwrite_store(path)
        with reading(self.path) as store:
            row = store.row(int(run))
            if row is None or row.trace is None:
                raise InputError(f"no trace of run {run} was kept; rerun makes one, and batch --traces keeps them all")
            content = unpack(row.trace)
        with atomic_path(path) as draft:
            draft.write_bytes(content)

    def _check_number(self, run: Any) -> None:
        if not (hasattr(run, "__index__") and 0 <= run < self.study.runs):
            raise InputError(f"{self.path}: its runs are numbered 0 to {self.study.runs - 1}, not {quoted(run)}")

    def _row(self, run: int) -> Row | None:
        with reading(self.path) as store:
            return store.row(int(run))

    def _columns(self, level: str) -> dict[str, Any]:
        with reading(self.path) as store:
            return level_columns(store, level)

    def _grid(self, confidence: float) -> "Grid":
        from .statistics.grid import Grid

        with reading(self.path) as store:
            numbers, _, figures = figure_columns(store.rows())
            if numbers and numbers[-1] >= store.plan().study.runs:
                raise ValueError(f"run {numbers[-1]} is not in its study")
        numeric = {key: column for key, column in figures.items() if str not in map(type, column)}
        return Grid(self.study, numbers, numeric, confidence)

    def _estimates(self, kind: str, by: str | Sequence[str], confidence: float) -> "pd.DataFrame":
        grid, keys = self._grid(confidence), [by] if isinstance(by, str) else by
        found = ((name, pair) for name in grid.names for pair in getattr(grid, kind)(name, keys))
        return _frame([{"figure": name} | point | estimate.record() for name, (point, estimate) in found])


def _frame(data: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(data).infer_objects()


def refuse_to_overwrite_store(*paths: PathLike | None) -> None:
    """Refuse to write over a store: a slip of the hand could cost days of runs."""
    for path in paths:
        if path is not None and os.access(path, os.R_OK) and is_store(path):
            raise InputError(f"{path}: this file is a store; choose another name")


def _compare(place: str, stored: dict[str, Any], outcome: Outcome) -> None:
    now = figures_of(outcome)
    slack = 1e-9 * abs(stored["efficient_welfare"]) + 2 * (stored["error_bound"] + outcome.error_bound)
    for key in ("welfare", "mno_payoff", "deals"):
        if not math.isclose(now[key], stored[key], abs_tol=0 if key == "deals" else slack):
            message = f"{place}: {key} is now {now[key]:.10g}, but {stored[key]:.10g} is stored"
            warnings.warn(f"{message}; has a plug-in or a version changed?", InputWarning, stacklevel=3)
            return
