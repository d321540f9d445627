"""A published list of hotspots: their positions, names and owners."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...support import limits
from ...support.errors import InputError, quoted
from ...support.files import PathLike
from ...support.tables import Table
from . import vocabulary
from .coordinates import MapColumns, Remarks
from .points import Area, Points, Skipped, labels, locate_points, one_spelling, open_points
from .sphere import in_space

_RESERVED = "MNO"
_NO_OWNER = {"-", "?", "n/a", "#n/a", "null", "none", "unknown"}
_STRAY_METRES = 200_000


@dataclass(frozen=True)
class Hotspots:
    """Names are distinct from one another and from owners. An unknown owner is ""."""

    source: str
    names: list[str]
    owners: list[str]
    latitude: np.ndarray
    longitude: np.ndarray
    skipped: list[Skipped]
    unit: str


def read_hotspots(path: PathLike, columns: MapColumns, remarks: Remarks, area: Area | None = None) -> Hotspots:
    file = open_points(path, columns.encoding)
    table = file.table
    points = locate_points(file, columns, remarks, area)
    count = len(points.records)
    if count > limits.APOS:
        raise InputError(f"{path}: {count:,} hotspots, more than the limit of {limits.APOS:,}; use --area")
    _warn_of_strays(table, points, file.unit, remarks)

    owner_column = label_column(table, columns.label, points)
    owners = [""] * count
    if owner_column:
        owners = one_spelling([_owner(text) for text in labels(table, owner_column, points.records)])
    named = vocabulary.names.columns(table, but=[*vocabulary.owners.columns(table), *points.columns])
    name_column = table.find_column(columns.name) if columns.name else _first_filled(table, named)
    names = labels(table, name_column, points.records) if name_column else [""] * count
    for what, column, option in (("names", name_column, "--name"), ("owners", owner_column, "--owner")):
        found = f"{what} from {quoted(table.header(column))}" if column else f"no column of {what} (see {option})"
        remarks.choices.append(f"{path}: {found}")
    names = distinct((name or f"ap{number}" for number, name in enumerate(names, 1)), {_RESERVED, *owners})
    return Hotspots(str(path), names, owners, points.latitude, points.longitude, points.skipped, file.unit)


def label_column(table: Table, wanted: str | None, points: Points) -> str | None:
    """The column of owners or operators."""
    if wanted:
        return table.find_column(wanted)
    columns = vocabulary.owners.columns(table, but=points.columns)
    return _first_filled(table, sorted(columns, key=lambda column: column.endswith(("_id", "_code"))))


def distinct(names: Iterable[str], taken: set[str]) -> list[str]:
    """The names, with " #2", " #3", ... after those that repeat or are taken."""
    wanted = list(names)
    used, unavailable = set(taken), {*taken, *wanted}
    numbers: Counter[str] = Counter()
    result = []
    for name in wanted:
        chosen = name
        while chosen in (used if chosen == name else unavailable):
            numbers[name] += 1
            chosen = f"{name} #{numbers[name] + 1}"
        used.add(chosen)
        result.append(chosen)
    return result


def _owner(text: str) -> str:
    return "" if text.casefold() in _NO_OWNER else f"{text} (owner)" if text == _RESERVED else text


def _first_filled(table: Table, columns: list[str]) -> str | None:
    return next((column for column in columns if any(table.sample(column, len(table)))), None)


def _warn_of_strays(table: Table, points: Points, unit: str, remarks: Remarks) -> None:
    space = in_space(points.latitude, points.longitude)
    centre = np.median(space, axis=0)
    distance = np.linalg.norm(space - centre, axis=1)
    far = max(_STRAY_METRES, 5 * np.percentile(distance, 75, method="lower"))
    strays = distance > far
    swapped = strays & (np.linalg.norm(in_space(points.longitude, points.latitude) - centre, axis=1) <= far)
    for which, doubt in (
        (swapped, "far from the rest, and among them if latitude and longitude are swapped"),
        (strays & ~swapped, "far from the rest"),
    ):
        if lines := table.lines[points.records[which]].tolist():
            listed = ", ".join(map(str, lines[:10])) + (f" and {len(lines) - 10} more" if len(lines) > 10 else "")
            remarks.warnings.append(f"{table.source}: {unit} {listed}: {doubt}; kept (--area leaves points out)")
