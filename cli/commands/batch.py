"""`batch`: a study, run into a store."""

import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...support.text import printable
from ..options import Json, Plugins
from ..output import print_json, print_line

if TYPE_CHECKING:
    from ...studies.batches.results import Results


def command(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A TOML or JSON study file.")],
    out: Annotated[Path, typer.Option(metavar="STORE", help="The SQLite file to make, or to resume.")],
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes (default: one for each processor).")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    replications: Annotated[int | None, typer.Option(metavar="N", help="Instead of the study's number.")] = None,
    time_limit: Annotated[
        float | None, typer.Option("--time-limit", "--timeout", metavar="SECONDS", help="For each run (default 600).")
    ] = None,
    traces: Annotated[bool, typer.Option("--traces", help="Keep the messages of every run.")] = False,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Try the failed runs again.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
    plugins: Plugins = None,
    as_json: Json = False,
) -> None:
    """Run a study into a store; run it again to resume.

    The exit status is 1 if the store holds runs that failed.
    """
    from ...studies.batches.runner import FailedRuns, Interrupted, batch

    warnings.simplefilter("ignore", FailedRuns)
    try:
        results = batch(
            study,
            out,
            workers=workers,
            scheduler=scheduler,
            plugins=plugins or (),
            retry_failed=retry_failed,
            progress=not quiet,
            replications=replications,
            time_limit=time_limit,
            traces=traces or None,
        )
    except Interrupted as stop:
        _complain(f"interrupted; {stop}")
        raise typer.Exit(130) from None
    kept = results.done + results.failed - results.added
    if as_json:
        print_json({"done": results.done, "failed": results.failed, "kept": kept, "added": results.added})
    else:
        failed = f" and {results.failed:,} failed" if results.failed else ""
        print_line(f"{out}: {results.done:,} runs done{failed}; kept {kept:,} from before and added {results.added:,}.")
    if results.failed:
        _tell_failures(results)
        raise typer.Exit(1)


def _complain(text: str) -> None:
    print(f"bargainsim: {printable(text)}", file=sys.stderr)


def _tell_failures(results: "Results") -> None:
    from ...studies.batches.store import failure_causes

    for cause, runs in list(failure_causes(results.path).items())[:5]:
        _complain(f"run {runs[0]}{f' and {len(runs) - 1:,} more' if len(runs) > 1 else ''} failed: {cause}")
    _complain("--retry-failed tries the failed runs again, export lists them, and rerun shows one")
