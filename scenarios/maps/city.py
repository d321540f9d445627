"""A scenario from a published map, with every value that the map lacks assumed and stated."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...support.errors import InputError, located
from ...support.files import PathLike
from ...support.parameters import build_checked, check_keys, check_range, fields_of
from ..generators.radio import Radio
from ..loading import from_document
from ..scenario import Scenario
from .cells import Cells, grid_cells, read_sites, real_cells
from .coordinates import MapColumns, Remarks
from .coverage import coverage_areas
from .hotspots import Hotspots, read_hotspots
from .points import Area, Skipped


@dataclass(frozen=True)
class Assumed(Radio):
    """What no map says. Traffic is in Mbit/s, and distances are in metres."""

    traffic: float = 4.0
    ap_efficiency: float = 1.0
    bandwidth: float = 11.0
    unit_revenue: float = 2.0
    unit_cost: float = 0.05
    uncovered_traffic: float = 30.0
    uncovered_efficiency: float = 2.0
    ap_range: float = 50.0
    cell_radius: float = 500.0
    site_reach: float = 5000.0
    least_efficiency: float = 0.15  # about that of LTE's sturdiest coding

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, "traffic")
        check_range(self, "least_efficiency", above=0)
        check_range(self, "ap_range", "cell_radius", "site_reach", least=1, most=1e6)


@dataclass(frozen=True)
class ImportedMap:
    """The scenario, the records that gave no APO, what was chosen, and what should be checked.

    `unit` is what `skipped` counts: "line", or in GeoJSON "feature".
    """

    scenario: Scenario
    skipped: list[Skipped]
    unit: str
    choices: list[str]
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        """The document that `import --json` prints."""
        market = self.scenario.market
        return {
            "rows": len(market) + len(self.skipped),
            "apos": len(market),
            "skipped": len(self.skipped),
            "owners": len(set(self.scenario.sites.owner or ()) - {""}),
            "cells": len(market.cells),
            "areas": len(market.areas.traffic) if market.areas else 0,
            "skipped_rows": [{self.unit: line, "reason": reason} for line, reason in self.skipped],
            "choices": self.choices,
            "warnings": self.warnings,
            "assumptions": list(self.scenario.assumptions),
        }


def import_map(
    hotspots: PathLike,
    *,
    columns: MapColumns | None = None,
    cells: PathLike | None = None,
    cell_columns: MapColumns | None = None,
    operator: str | None = None,
    area: str | None = None,
    overlap: bool = False,
    group_by_owner: bool = False,
    assume: Mapping[str, Any] | None = None,
) -> ImportedMap:
    """An APO for each hotspot in a CSV, xlsx or GeoJSON file, served by the sites in `cells` or by a grid.

    `area` is "west,south,east,north". `assume` sets assumed values by name, and scenario keys by dotted path.
    """
    dotted = {key: value for key, value in (assume or {}).items() if "." in key}
    named = {key: value for key, value in (assume or {}).items() if key not in dotted}
    with located("--set"):
        check_keys(named, fields_of(Assumed), "assumption")
        assumed = build_checked(Assumed, named)
    if cells is None and (operator or cell_columns not in (None, MapColumns())):
        raise InputError("--operator and the --cells-... options describe the file of --cells, which is not given")
    box, remarks = Area.parse(area) if area else None, Remarks()
    spots = read_hotspots(hotspots, columns or MapColumns(), remarks, box)
    if group_by_owner and not any(spots.owners):
        raise InputError(f"{hotspots}: --group-by-owner needs a column of owners; name it with --owner")
    if cells is None:
        served = grid_cells(spots, assumed.cell_radius)
        origin = f"Cells are assumed: a hexagonal grid with cell_radius {assumed.cell_radius:g} m."
    else:
        sites = read_sites(cells, cell_columns or MapColumns(), remarks, spots, operator, box)
        served = real_cells(spots, sites, assumed.site_reach, assumed.cell_radius, cells, remarks)
        origin = (
            f"Each hotspot is assumed to use the nearest site{f' of {operator}' if operator else ''} in "
            f"{Path(cells).name} within site_reach {assumed.site_reach:g} m, or else a grid with cell_radius "
            f"{assumed.cell_radius:g} m."
        )
    with located(hotspots):
        document = _document(spots, served, assumed, overlap, group_by_owner)
    document["assumptions"] = _statements(assumed, origin, overlap)
    scenario = from_document(document, str(hotspots), None, overrides=dotted)
    return ImportedMap(scenario, spots.skipped, spots.unit, remarks.choices, remarks.warnings)


def _document(spots: Hotspots, cells: Cells, assumed: Assumed, overlap: bool, grouped: bool) -> dict[str, Any]:
    efficiency = np.maximum(assumed.efficiency(cells.distance), assumed.least_efficiency)
    apos: dict[str, Any] = {"name": spots.names, "lat": spots.latitude, "lon": spots.longitude}
    if any(spots.owners):
        apos |= dict.fromkeys(["owner", "group"] if grouped else ["owner"], spots.owners)
    defaults = {key: getattr(assumed, key) for key in ("ap_efficiency", "bandwidth", "unit_revenue", "unit_cost")}
    defaults |= {"range": assumed.ap_range, "demand": {"kind": "uniform", "low": 0.0, "high": 10.0}}
    document: dict[str, Any] = {
        "mno": {
            "cost": {"kind": "power", "scale": 0.03, "exponent": 2.0},
            "uncovered_traffic": assumed.uncovered_traffic,
            "uncovered_efficiency": assumed.uncovered_efficiency,
        },
        "cells": {"name": cells.names, "lat": cells.latitude, "lon": cells.longitude},
        "apo_defaults": defaults,
        "apos": apos,
    }
    if not overlap:
        defaults["traffic"] = assumed.traffic
        apos |= {"cell": [cells.names[cell] for cell in cells.serving.tolist()], "cell_efficiency": efficiency}
        return document
    areas = coverage_areas(spots.latitude, spots.longitude, cells.serving, efficiency, assumed.ap_range)
    document["areas"] = {
        "traffic": assumed.traffic * areas.share,
        "cell_efficiency": areas.cell_efficiency,
        "cell": [cells.names[cell] for cell in areas.cell.tolist()],
        "covered_by": [[spots.names[apo] for apo in apos] for apos in areas.covered_by],
    }
    return document


def _statements(assumed: Assumed, origin: str, overlap: bool) -> list[str]:
    """Values that are keys of the file are not repeated here, where an edit would leave them stale."""
    radio = ", ".join(f"{key} {getattr(assumed, key):g}" for key in (*fields_of(Radio), "least_efficiency"))
    reach = "Each hotspot is assumed to reach only its own traffic."
    if overlap:
        reach = (
            f"Each hotspot is assumed to draw traffic of {assumed.traffic:g} Mbit/s, spread evenly over ap_range "
            f"{assumed.ap_range:g} m, which any AP within that range can serve."
        )
    return [
        "Traffic, bandwidths, prices, own demand and the MNO's cost are assumed, not measured: see [mno] and "
        "[apo_defaults] in the scenario. Money is in arbitrary units.",
        origin,
        f"Cellular efficiency follows from distance, by an assumed radio model: {radio}.",
        reach,
    ]
