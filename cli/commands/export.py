"""`export`: a store's rows as a table."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from ...support.errors import InputWarning
from ..output import print_line


def command(
    store: Annotated[Path, typer.Argument(metavar="STORE", help="A file from batch.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The .csv, .parquet or .xlsx file to write.")],
    level: Annotated[str, typer.Option(metavar="NAME", help="A row for each of: runs, parties or apos.")] = "runs",
    trace: Annotated[
        int | None, typer.Option(metavar="RUN", help="Write the kept trace of this run instead, as JSON Lines.")
    ] = None,
) -> None:
    """Write a store's results as a table."""
    from ...studies.batches.results import Results

    results = Results(store)
    if trace is not None:
        results.save_trace(trace, out)
        print_line(f"Wrote the trace of run {trace} to {out}.")
        return
    print_line(f"Wrote {results.export(out, level):,} rows to {out}.")
    if results.done < results.study.runs:
        counts = f"{results.done:,} of {results.study.runs:,} runs are done, and {results.failed:,} failed"
        warnings.warn(f"{store}: {counts}", InputWarning, stacklevel=2)
