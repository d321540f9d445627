"""`report`: a store's tables and figures."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import Plugins
from ..output import print_line


def command(
    store: Annotated[Path, typer.Argument(metavar="STORE", help="A file from batch.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The .html file to write.")],
    figures: Annotated[Path | None, typer.Option(metavar="DIR", help="Also save each figure in this folder.")] = None,
    formats: Annotated[
        list[str] | None, typer.Option("--format", metavar="KIND", help="pdf, svg or png (default all); repeatable.")
    ] = None,
    confidence: Annotated[float, typer.Option(metavar="LEVEL", help="Of the intervals.")] = 0.95,
    plugins: Plugins = None,
) -> None:
    """Compare a store's protocols in one self-contained HTML file."""
    from ...studies.batches.results import Results
    from ...support.plugins import load_plugins

    load_plugins(plugins or ())
    written = Results(store).report(out, figures=figures, formats=formats or (), confidence=confidence)
    print_line(f"Wrote {out}" + (f" and {len(written) - 1} figure files in {figures}." if figures else "."))
