"""`import`: a scenario from a published map of hotspots."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...support.errors import InputError, InputWarning, located
from ..options import AllRows, Json
from ..output import print_assumptions, print_json, print_line, print_table

if TYPE_CHECKING:
    from ...scenarios.maps.city import ImportedMap

NAME = "import"


def _text(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, show_default=False)


def command(
    hotspots: Annotated[Path, typer.Argument(metavar="HOTSPOTS", help="A CSV (also gzipped), xlsx or GeoJSON file.")],
    out: Annotated[Path, _text("SCENARIO", "The .toml or .json file to write; its tables go beside it.")],
    group_by_owner: Annotated[bool, typer.Option("--group-by-owner", help="Each owner bargains as a group.")] = False,
    overlap: Annotated[bool, typer.Option("--overlap", help="Let neighbouring APs serve the same traffic.")] = False,
    assume: Annotated[
        list[str] | None, _text("KEY=VALUE", "An assumed value (traffic=6, mno.cost.scale=0.1); repeatable.", "--set")
    ] = None,
    area: Annotated[str | None, _text("W,S,E,N", "Keep only hotspots and sites in this box of degrees.")] = None,
    lat: Annotated[str | None, _text("COLUMN", "Latitude or northing: a header, or a number from 1.")] = None,
    lon: Annotated[str | None, _text("COLUMN", "Longitude or easting.")] = None,
    point: Annotated[str | None, _text("COLUMN", "One column that holds both coordinates.")] = None,
    axes: Annotated[str | None, _text("ORDER", "lat,lon or lon,lat: which comes first in the file.")] = None,
    crs: Annotated[str | None, _text("CODE", "The system of projected coordinates, as in EPSG:2263.", "--crs")] = None,
    name: Annotated[str | None, _text("COLUMN", "The hotspots' names.")] = None,
    owner: Annotated[str | None, _text("COLUMN", "The hotspots' owners.")] = None,
    encoding: Annotated[str | None, _text("NAME", "The file's encoding, as in cp1250 or shift_jis.")] = None,
    cells: Annotated[Path | None, _text("FILE", "Real cell sites (default: a hexagonal grid).")] = None,
    operator: Annotated[str | None, _text("NAME", "Keep the sites of this operator, or MCC-MNC code.")] = None,
    cells_operator: Annotated[str | None, _text("COLUMN", "The sites' operators.")] = None,
    cells_lat: Annotated[str | None, _text("COLUMN", "As --lat, for the sites.")] = None,
    cells_lon: Annotated[str | None, _text("COLUMN", "As --lon, for the sites.")] = None,
    cells_point: Annotated[str | None, _text("COLUMN", "As --point, for the sites.")] = None,
    cells_axes: Annotated[str | None, _text("ORDER", "As --axes, for the sites.")] = None,
    cells_crs: Annotated[str | None, _text("CODE", "As --crs, for the sites.")] = None,
    cells_encoding: Annotated[str | None, _text("NAME", "As --encoding, for the sites.")] = None,
    as_json: Json = False,
    every_row: AllRows = False,
) -> None:
    """Make a scenario from a city's list of hotspots."""
    from ...scenarios.files.saving import save
    from ...scenarios.maps.city import import_map
    from ...scenarios.maps.coordinates import MapColumns
    from ...support.parameters import parse_assignment

    _check_target(out)
    with located("--set"):
        assumed = dict(map(parse_assignment, assume or ()))
    imported = import_map(
        hotspots,
        columns=MapColumns(lat, lon, point, axes, crs, encoding, name, owner),
        cells=cells,
        cell_columns=MapColumns(
            cells_lat, cells_lon, cells_point, cells_axes, cells_crs, cells_encoding, None, cells_operator
        ),
        operator=operator,
        area=area,
        overlap=overlap,
        group_by_owner=group_by_owner,
        assume=assumed,
    )
    save(imported.scenario, out, tables=True)
    for warning in imported.warnings:
        warnings.warn(warning, InputWarning, stacklevel=2)
    if as_json:
        print_json(imported.to_dict())
    else:
        _show(imported, out, every_row)


def _check_target(out: Path) -> None:
    if out.suffix.lower() not in (".toml", ".json"):
        raise InputError(f"{out}: --out must end in .toml or .json")


def _show(imported: "ImportedMap", out: Path, every_row: bool) -> None:
    for choice in imported.choices:
        print_line(choice)
    if imported.skipped:
        lines, reasons = zip(*imported.skipped, strict=True)
        print_line()
        print_table({imported.unit.title(): list(map(str, lines)), "Skipped because of": reasons}, every_row)
    counts = imported.to_dict()
    totals = "{rows:,} rows: {apos:,} APOs and {skipped:,} skipped; {owners:,} owners; {cells:,} cells."
    print_line()
    print_line(totals.format(**counts))
    if counts["areas"]:
        print_line(f"Their coverage makes {counts['areas']:,} areas.")
    print_line(f"Wrote {out}, with its tables beside it. Next: bargainsim solve {out}")
    print_assumptions(imported.scenario.assumptions)
