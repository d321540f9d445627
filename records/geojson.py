"""An outcome as GeoJSON, for any mapping program."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..economics.numerics.arrays import Floats
from ..scenarios.scenario import Scenario
from ..support.columns import row_dicts
from ..support.errors import InputError
from ..support.files import PathLike, write_text
from .outcome import Outcome


def write_geojson(path: PathLike, scenario: Scenario, outcome: Outcome, *, cells: bool = False) -> None:
    """A point for each APO with its result; or with `cells`, for each cell site with its load and relief."""
    sites, market = scenario.sites, scenario.market
    positions = sites.cells if cells else sites.apos
    if not {"lat", "lon"} <= positions.keys():
        raise InputError(f"{scenario.source}: GeoJSON needs 'lat' and 'lon' for the {'cells' if cells else 'APOs'}")
    if cells:
        columns = {
            "name": [cell.name for cell in market.cells],
            "load": market.loads.tolist(),
            "relief": outcome.allocation.cell_relief(market).tolist(),
        }
    else:
        columns = outcome.apo_columns() | ({"owner": list(sites.owner)} if sites.owner else {})
        if market.areas is None:
            columns["cell"] = [market.cells[cell].name for cell in market.cell.tolist()]
    totals = {key: getattr(outcome, key) for key in ("protocol", "welfare", "mno_payoff", "error_bound")}
    document = {
        "type": "FeatureCollection",
        "bargainsim": {"format": 1, **totals, "assumptions": list(outcome.assumptions)},
        "features": list(_features(positions, columns)),
    }
    write_text(path, json.dumps(document, ensure_ascii=False, allow_nan=False) + "\n")


def _features(positions: Mapping[str, Floats], columns: dict[str, Any]) -> Iterator[dict[str, Any]]:
    points = np.column_stack([positions["lon"] - 360 * (positions["lon"] > 180), positions["lat"]])
    for point, known, properties in zip(
        points.tolist(), np.isfinite(points).all(axis=1), row_dicts(columns), strict=True
    ):
        geometry = {"type": "Point", "coordinates": point} if known else None
        yield {"type": "Feature", "geometry": geometry, "properties": properties}
