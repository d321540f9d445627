"""Reads a published list of hotspots: their positions, names and owners."""

from dataclasses import dataclass

import numpy as np

from ...economics.numerics.arrays import Floats
from ...economics.offloading.market import MNO
from ...support import limits
from ...support.errors import quoted
from ...support.files import PathLike
from ...support.tables import Table
from ...support.text_tables import short_list
from . import vocabulary
from .coordinates import MapColumns
from .labels import find_owner_column, first_filled_column, make_distinct, read_labels, unify_spellings
from .points import BoundingBox, PointFile, Points, Skipped, locate_points, open_points
from .remarks import Reporter
from .sphere import to_cartesian

_WORDS_FOR_NO_OWNER = {"-", "?", "n/a", "#n/a", "null", "none", "unknown"}
# A stray lies beyond both of these from the middle of the map, so that a country's map has no false strays.
_STRAY_METRES = 200_000
_STRAY_MULTIPLE = 5  # of the distance within which three quarters of the points lie
_MOST_STRAYS_LISTED = 10


@dataclass(frozen=True)
class Hotspots:
    """The hotspots of a map, and the records that gave none."""

    names: list[str]  # distinct from one another and from the owners, since an owner may name a group
    owners: list[str]  # "" where the owner is unknown
    latitude: Floats
    longitude: Floats
    skipped: list[Skipped]
    record_word: str  # what `skipped` counts: "line" or "feature"


def read_hotspots(path: PathLike, columns: MapColumns, report: Reporter, box: BoundingBox | None) -> Hotspots:
    """The hotspots inside `box`. One with no name is called ap1, ap2, ... by its place among them."""
    file = open_points(path, columns.encoding)
    table = file.table
    points = locate_points(file, columns, report, box)
    count = len(points.records)
    if count > limits.APOS:
        raise report.error(f"{count:,} hotspots, more than the limit of {limits.APOS:,}; use --area")
    _warn_of_strays(file, points, report)

    owner_column = find_owner_column(table, columns.label, points)
    name_column = _find_name_column(table, columns.name, points)
    report.note_choice(_describe_choice("names", table, name_column, "--name"))
    report.note_choice(_describe_choice("owners", table, owner_column, "--owner"))

    owners = read_labels(table, owner_column, points) if owner_column else [""] * count
    owners = unify_spellings(list(map(_owner_name, owners)))
    names = read_labels(table, name_column, points) if name_column else [""] * count
    names = [name or f"ap{number}" for number, name in enumerate(names, 1)]
    names = make_distinct(names, reserved={MNO, *owners})
    return Hotspots(names, owners, points.latitude, points.longitude, points.skipped, file.record_word)


def _find_name_column(table: Table, stated: str | None, points: Points) -> str | None:
    if stated:
        return table.find_column(stated)
    # "Provider name" and "Site location" hold words for a name too.
    other_uses = [*vocabulary.OWNER.columns(table), *points.coordinate_columns]
    return first_filled_column(table, vocabulary.NAME.columns(table, excluding=other_uses))


def _describe_choice(what: str, table: Table, column: str | None, option: str) -> str:
    return f"{what} from {quoted(table.header(column))}" if column else f"no column of {what} (see {option})"


def _owner_name(label: str) -> str:
    if label.casefold() in _WORDS_FOR_NO_OWNER:
        return ""
    return f"{label} (owner)" if label == MNO else label


def _warn_of_strays(file: PointFile, points: Points, report: Reporter) -> None:
    """Name the points that lie far from the rest, which are often typing errors."""
    positions = to_cartesian(points.latitude, points.longitude)
    middle = np.median(positions, axis=0)
    distance = np.linalg.norm(positions - middle, axis=1)
    distance_if_swapped = np.linalg.norm(to_cartesian(points.longitude, points.latitude) - middle, axis=1)
    too_far = max(_STRAY_METRES, _STRAY_MULTIPLE * np.percentile(distance, 75, method="lower"))
    is_stray = distance > too_far
    fits_if_swapped = distance_if_swapped <= too_far

    def warn_of(strays: np.ndarray, doubt: str) -> None:
        lines = file.table.lines[points.records[strays]].tolist()
        if not lines:
            return
        listed = short_list(lines, _MOST_STRAYS_LISTED)
        report.warn(f"{file.record_word} {listed}: {doubt}; kept (--area leaves points out)")

    warn_of(is_stray & fits_if_swapped, "far from the rest, and among them if latitude and longitude are swapped")
    warn_of(is_stray & ~fits_if_swapped, "far from the rest")
