"""The cell site that serves each hotspot: the nearest real one, or else the nearest of a hexagonal grid."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from ...support.errors import InputError, quoted, unknown_name
from ...support.files import PathLike
from ...support.tables import Table
from .coordinates import MapColumns, Remarks
from .hotspots import Hotspots, label_column
from .points import Area, Points, label_key, labels, locate_points, one_spelling, open_points
from .sphere import Plane, in_space

_OPENCELLID = ("radio", "mcc", "net", "area", "cell", "unit", "lon", "lat")
_RADIOS = {"GSM", "UMTS", "LTE", "CDMA", "NR", "NBIOT"}
_LEAST_SERVED = 0.25


@dataclass(frozen=True)
class Cells:
    """The sites that serve some hotspot; and for each hotspot, its site's index and distance in metres."""

    names: list[str]
    latitude: np.ndarray
    longitude: np.ndarray
    serving: np.ndarray
    distance: np.ndarray


def read_sites(
    path: PathLike,
    columns: MapColumns,
    remarks: Remarks,
    hotspots: Hotspots,
    operator: str | None = None,
    area: Area | None = None,
) -> np.ndarray:
    """The distinct latitudes and longitudes of one operator's sites, in two columns."""
    file = open_points(path, columns.encoding, _OPENCELLID)
    table = file.table
    network = [column for column in ("mcc", "net", "mnc") if column in table][:2]
    if not table.has_header and len(table.columns) >= 8 and table.sample("column_1", 1)[0].upper() in _RADIOS:
        network = ["column_2", "column_3"]
        if not (columns.lat or columns.lon or columns.point):
            columns = replace(columns, lon="column_7", lat="column_8")
    plane = Plane.amid(hotspots.latitude, hotspots.longitude)
    points = locate_points(file, columns, remarks, area, "--cells-", (plane.latitude, plane.longitude))
    if unusable := [skipped for skipped in points.skipped if "--area" not in skipped.reason]:
        line, reason = unusable[0]
        remarks.warnings.append(f"{path}: skipped {len(unusable)} of the sites, first {file.unit} {line}: {reason}")

    operators = _operators(table, points, columns.label, network, operator)
    choices = sorted(set(operators) - {""})
    keep = np.ones(len(points.records), dtype=bool)
    if operator:
        if not choices:
            raise InputError(f"{path}: no column of operators for --operator; name it with --cells-operator")
        keep = np.array(operators) == _match(operator, choices, path)
    elif len(choices) > 1:
        remarks.warnings.append(
            f"{path}: the sites of {len(choices)} operators ({', '.join(map(quoted, choices[:8]))}"
            f"{', ...' * (len(choices) > 8)}) count as one network; choose one with --operator"
        )
    # Each sector and band of a mast has its own row.
    return np.unique(np.column_stack([points.latitude, points.longitude])[keep], axis=0)


def real_cells(
    hotspots: Hotspots, sites: np.ndarray, reach: float, radius: float, source: object, remarks: Remarks
) -> Cells:
    """Cells at real sites. A hotspot with none within `reach` metres gets a cell of the grid."""
    from scipy.spatial import KDTree

    places = in_space(hotspots.latitude, hotspots.longitude)
    distance, nearest = KDTree(in_space(*sites.T)).query(places)
    served = distance <= reach
    if served.mean() < _LEAST_SERVED:
        swapped = KDTree(in_space(*sites.T[::-1])).query(places)[0] <= reach
        remedy = "use the same city's sites, narrow both files with --area, or leave --cells out for a grid"
        if swapped.mean() >= _LEAST_SERVED:
            remedy = "latitude and longitude seem swapped in one file, so give --cells-axes or --axes"
        raise InputError(
            f"{source}: the cell sites lie nowhere near the hotspots: {served.sum():,} of {len(served):,} have "
            f"one within {reach / 1000:g} km, and the median distance is {np.median(distance) / 1000:,.0f} km; {remedy}"
        )
    positions = sites[nearest]
    if not served.all():
        remarks.warnings.append(
            f"{source}: no site within {reach / 1000:g} km of {(~served).sum():,} of the hotspots; "
            "those get cells of a hexagonal grid"
        )
        positions[~served] = _grid_sites(hotspots, radius)[~served]
    return _cells(hotspots, positions, served)


def grid_cells(hotspots: Hotspots, radius: float) -> Cells:
    """Hexagons of `radius` metres, of which only those with a hotspot are made."""
    return _cells(hotspots, _grid_sites(hotspots, radius), np.zeros(len(hotspots.names), dtype=bool))


def _grid_sites(hotspots: Hotspots, radius: float) -> np.ndarray:
    plane = Plane.amid(hotspots.latitude, hotspots.longitude)
    positions = plane.flatten(hotspots.latitude, hotspots.longitude)
    # A hexagonal lattice is two rectangular ones. It is shifted so that no hotspot sits on a mast by design.
    step = radius * np.array([math.sqrt(3), 3])
    one, other = ((np.round(positions / step - shift) + shift) * step for shift in (0.125, 0.625))
    nearer = ((one - positions) ** 2).sum(axis=1) <= ((other - positions) ** 2).sum(axis=1)
    return np.column_stack(plane.degrees(np.where(nearer[:, None], one, other))).round(7)


def _cells(hotspots: Hotspots, positions: np.ndarray, real: np.ndarray) -> Cells:
    sites, first, serving = np.unique(positions, axis=0, return_index=True, return_inverse=True)
    names = [f"{'site' if is_real else 'hex'}{number}" for number, is_real in enumerate(real[first], 1)]
    offsets = in_space(hotspots.latitude, hotspots.longitude) - in_space(*positions.T)
    return Cells(names, sites[:, 0], sites[:, 1], serving.ravel(), np.linalg.norm(offsets, axis=1))


def _operators(table: Table, points: Points, wanted: str | None, network: list[str], operator: str | None) -> list[str]:
    column = label_column(table, wanted, points)
    if len(network) == 2 and not wanted and (not column or _network_code(operator or "")):
        codes = np.nan_to_num([table.numbers_or_nan(part)[points.records] for part in network])
        return [f"{country:.0f}-{net:.0f}" for country, net in codes.T.tolist()]
    return one_spelling(labels(table, column, points.records)) if column else []


def _network_code(text: str) -> str | None:
    code = re.fullmatch(r"(\d{3})[-:/, ]?(\d{1,5})", text.strip())
    return f"{code[1]}-{int(code[2])}" if code else None


def _match(operator: str, choices: list[str], source: object) -> str:
    """The one operator that a name, the start of one, or a network code means."""
    key = label_key(operator)
    exact = [choice for choice in choices if label_key(choice) == key or choice == _network_code(operator)]
    found = exact or [choice for choice in choices if label_key(choice).startswith(key + "_")]
    if len(found) != 1:
        raise InputError(f"{source}: {unknown_name('--operator', operator, choices)}")
    return found[0]
