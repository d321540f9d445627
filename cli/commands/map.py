"""`map`: a result drawn on a map, or exported as GeoJSON."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...support.errors import InputError
from ..options import with_scenario
from ..output import print_assumptions, print_line

if TYPE_CHECKING:
    from ...scenarios.scenario import Scenario


@with_scenario()
def command(
    scenario: "Scenario",
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .png, .svg or .pdf to draw, or a .geojson to export.")],
    colour_by: Annotated[
        str, typer.Option("--colour-by", "--color-by", metavar="WHAT", help="volume, payoff, payment or owner.")
    ] = "volume",
    cells: Annotated[bool, typer.Option("--cells", help="Export the cell sites instead of the APOs.")] = False,
    engine: Annotated[str | None, typer.Option(metavar="NAME", help="solve (default) or agents.")] = None,
) -> None:
    """Draw a result on a map, or export it as GeoJSON."""
    from ...studies.engines import engine_for

    if out.suffix.lower() not in (".geojson", ".json", ".png", ".svg", ".pdf"):
        raise InputError(f"{out}: --out must end in .png, .svg, .pdf or .geojson")
    outcome = engine_for(engine, scenario)(scenario)
    if out.suffix.lower().endswith("json"):
        from ...records.geojson import write_geojson

        write_geojson(out, scenario, outcome, cells=cells)
    else:
        from ...plots.maps import draw_map
        from ...plots.style import save_figure

        save_figure(draw_map(scenario, outcome, colour_by), out)
    print_line(f"Wrote {out}.")
    print_assumptions(scenario.assumptions)
