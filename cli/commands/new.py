"""The `new` command writes a built-in scenario as a file to edit."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import option
from ..output import print_line
from ..scenario_options import with_scenario

if TYPE_CHECKING:
    from ...scenarios.scenario import Scenario


@with_scenario()
def command(
    scenario: "Scenario",
    out: Annotated[Path, option("FILE", "The .toml or .json file to write.")],
    tables: Annotated[
        bool | None, typer.Option(help="Put the APOs in a CSV table beside it (default: above 2,000).")
    ] = None,
) -> None:
    """Write a built-in scenario as a file to edit."""
    from ...protocols.resolved_settings import ResolvedSettings
    from ...scenarios.files.saving import save

    ResolvedSettings(scenario)  # refuses an unknown protocol, split or strategy before it reaches the file
    verb = "Replaced" if out.exists() else "Wrote"
    save(scenario, out, tables=tables)
    print_line(f"{verb} {out} with {len(scenario.market):,} APOs.")
