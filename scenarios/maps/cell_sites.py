"""Reads the positions of one operator's cell sites, from OpenCelliD's format or any other file of points."""

import re
from dataclasses import replace

import numpy as np

from ...economics.numerics.arrays import Floats
from ...support.errors import quoted, unknown_name
from ...support.files import PathLike
from ...support.tables import Table
from .coordinates import MapColumns
from .labels import find_owner_column, read_labels, spelling_key, unify_spellings
from .points import BoundingBox, Points, locate_points, open_points
from .remarks import Reporter
from .sphere import Position

# The first columns of OpenCelliD's files, some of which have no header.
_OPENCELLID_COLUMNS = ("radio", "mcc", "net", "area", "cell", "unit", "lon", "lat")
_OPENCELLID_RADIOS = {"GSM", "UMTS", "LTE", "CDMA", "NR", "NBIOT"}
# A network is known by its mobile country code (MCC) and mobile network code (MNC): 262-02, 262/2 or 26202.
_NETWORK_CODE = re.compile(r"(?P<country>\d{3})[-:/, ]?(?P<network>\d{1,5})")
_MOST_OPERATORS_LISTED = 8


def read_cell_sites(
    path: PathLike, columns: MapColumns, report: Reporter, box: BoundingBox | None, near: Position, operator: str | None
) -> Floats:
    """The distinct sites of `operator`, or of all operators, as rows of (latitude, longitude).

    `near` is the middle of the hotspots, which can settle the order of the coordinates.
    """
    file = open_points(path, columns.encoding, _OPENCELLID_COLUMNS)
    if _is_headerless_opencellid(file.table) and not (columns.lat or columns.lon or columns.point):
        columns = replace(columns, lat=_headerless_column("lat"), lon=_headerless_column("lon"))
    points = locate_points(file, columns, report, box, near)
    if unusable := [skipped for skipped in points.skipped if "--area" not in skipped.reason]:
        line, reason = unusable[0]
        report.warn(f"skipped {len(unusable)} of the sites, first {file.record_word} {line}: {reason}")

    sites = np.column_stack([points.latitude, points.longitude])
    site_operators = _read_operators(file.table, points, columns.label, operator)
    operators = sorted(set(site_operators) - {""})
    if operator:
        sites = sites[np.array(site_operators) == _match_operator(operator, operators, report)]
    elif len(operators) > 1:
        listed = ", ".join(map(quoted, operators[:_MOST_OPERATORS_LISTED]))
        if len(operators) > _MOST_OPERATORS_LISTED:
            listed += ", ..."
        report.warn(
            f"the sites of {len(operators)} operators ({listed}) count as one network; choose one with --operator"
        )
    return np.unique(sites, axis=0)  # each sector and band of a mast has its own row


def _is_headerless_opencellid(table: Table) -> bool:
    if table.has_header or len(table.columns) < len(_OPENCELLID_COLUMNS):
        return False
    first_radio = table.sample(_headerless_column("radio"), 1)[0]
    return first_radio.upper() in _OPENCELLID_RADIOS


def _headerless_column(name: str) -> str:
    """What a table with no header calls one of OpenCelliD's columns."""
    return f"column_{_OPENCELLID_COLUMNS.index(name) + 1}"


def _network_code_columns(table: Table) -> list[str]:
    """The two columns that make up a network's code, or none."""
    if _is_headerless_opencellid(table):
        return [_headerless_column("mcc"), _headerless_column("net")]
    columns = [column for column in ("mcc", "net", "mnc") if column in table]
    return columns[:2] if len(columns) >= 2 else []


def _read_operators(table: Table, points: Points, stated_column: str | None, operator: str | None) -> list[str]:
    """Each point's operator, as a name or a network code. The list is empty if the file has neither.

    Where the file has both, names are used unless the user asked for an `operator` by its code.
    """
    name_column = find_owner_column(table, stated_column, points)
    code_columns = _network_code_columns(table)
    asked_by_code = operator is not None and _parse_network_code(operator) is not None
    if code_columns and not stated_column and (asked_by_code or not name_column):
        codes = np.nan_to_num([table.numbers_or_nan(column)[points.records] for column in code_columns])
        return [f"{country:.0f}-{network:.0f}" for country, network in codes.T.tolist()]
    return unify_spellings(read_labels(table, name_column, points)) if name_column else []


def _parse_network_code(text: str) -> str | None:
    """A network code in the one form in which codes are compared, such as "262-2". None for other text."""
    code = _NETWORK_CODE.fullmatch(text.strip())
    return f"{code['country']}-{int(code['network'])}" if code else None


def _match_operator(wanted: str, operators: list[str], report: Reporter) -> str:
    """The one operator that the user means by a name, by the first words of one, or by a network code."""
    if not operators:
        raise report.error("no column of operators for --operator; name it with --cells-operator")
    key = spelling_key(wanted)
    code = _parse_network_code(wanted)
    matches = [operator for operator in operators if spelling_key(operator) == key or operator == code]
    if not matches:
        matches = [operator for operator in operators if spelling_key(operator).startswith(key + "_")]
    if len(matches) != 1:
        raise report.error(str(unknown_name("--operator", wanted, operators)))
    return matches[0]
