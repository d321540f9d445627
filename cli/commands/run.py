"""`run`: agents negotiate by messages."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import AllRows, Csv, Json, OutcomePlot, Transcript, with_scenario
from ..output import show_outcome

if TYPE_CHECKING:
    from ...scenarios.scenario import Scenario


@with_scenario()
def command(
    scenario: "Scenario",
    trace: Annotated[Path | None, typer.Option(metavar="FILE", help="Record the messages as JSON Lines.")] = None,
    transcript: Transcript = False,
    plot: OutcomePlot = None,
    as_json: Json = False,
    csv: Csv = None,
    every_row: AllRows = False,
) -> None:
    """Have agents negotiate by messages."""
    from ...protocols.resolved_settings import ResolvedSettings

    ResolvedSettings(scenario).check_playable()  # bad names fail before the wait for Mesa
    from ...model import negotiate

    outcome = negotiate(scenario, trace=trace)
    show_outcome(outcome, as_json=as_json, every_row=every_row, csv=csv, plot=plot, transcript=transcript)
