"""A file of points: each record is either located or skipped with its reason."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...support.errors import InputError, quoted
from ...support.files import PathLike, read_bytes
from ...support.tables import Table, column_name, parse_table
from ...support.tables.encoding import decode_table
from . import vocabulary
from .candidates import Reading
from .coordinates import Locator, MapColumns, Remarks
from .json_features import feature_table, looks_like_json

_DECIMALS = 7  # a centimetre, so that the digits a spreadsheet drops change nothing
_CONTROL = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\ufffe\uffff]")


class Skipped(NamedTuple):
    """A record that gave no point. In GeoJSON, `line` is the feature's number."""

    line: int
    reason: str


class Area(NamedTuple):
    """A box in degrees. It crosses the date line if `west` is greater than `east`."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def parse(cls, text: str) -> "Area":
        try:
            area = cls(*map(float, text.split(",")))
            if -90 <= area.south < area.north <= 90 and abs(area.west) <= 180 and abs(area.east) <= 180:
                return area
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"--area must be WEST,SOUTH,EAST,NORTH in degrees, as in 2.2,48.8,2.5,48.9, not {quoted(text)}"
        )

    def holds(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        after, before = longitude >= self.west, longitude <= self.east
        across = after & before if self.west <= self.east else after | before
        return across & (latitude >= self.south) & (latitude <= self.north)


@dataclass(frozen=True)
class PointFile:
    table: Table
    unit: str  # what the table's `lines` count
    crs: str | None = None


@dataclass(frozen=True)
class Points:
    """`records` are the indices in the table of the points, which `columns` gave."""

    latitude: np.ndarray
    longitude: np.ndarray
    records: np.ndarray
    columns: tuple[str, ...]
    skipped: list[Skipped]


def open_points(path: PathLike, encoding: str | None = None, known: Collection[str] = ()) -> PointFile:
    data = read_bytes(path)
    if looks_like_json(data) or (str(path).lower().endswith("json") and data.strip()):
        table, crs = feature_table(decode_table(data, path, vocabulary.KNOWN, encoding), str(path))
        file = PointFile(table, "feature", crs)
    elif data[:400].lstrip(b"\xef\xbb\xbf \r\n").lower().startswith((b"<?xml", b"<!doctype", b"<html", b"<kml")):
        raise InputError(f"{path}: a web page or XML, not a table; download the map as CSV, xlsx or GeoJSON")
    else:
        words = vocabulary.KNOWN | set(known)
        file = PointFile(parse_table(data, str(path), words, encoding=encoding, keep_faulty=True), "line")
    if not len(file.table):
        raise InputError(f"{path}: the file is empty but for a header; it needs a record for each point")
    return file


def locate_points(
    file: PointFile,
    columns: MapColumns,
    remarks: Remarks,
    area: Area | None = None,
    prefix: str = "--",
    near: tuple[float, float] | None = None,
) -> Points:
    table = file.table
    reading = Locator(table, columns, remarks, prefix).locate(file.crs, near)
    in_range = (np.abs(reading.north) <= 90) & (reading.east >= -180) & (reading.east <= 360)
    usable = reading.given & in_range
    # A stray separator shifts the cells after it, so believe such a row only if it lies among the others.
    faulty = np.isin(np.arange(len(table)), list(table.faults))
    sound = usable & ~faulty
    for values in (reading.north, reading.east):
        low, high = (values[sound].min(), values[sound].max()) if sound.any() else (np.inf, -np.inf)
        usable &= ~faulty | ((values > low - 0.05) & (values < high + 0.05))
    skipped = _reasons(table, reading, np.flatnonzero(~usable))
    if not usable.any():
        raise InputError(
            f"{table.source}: no record has usable coordinates ({file.unit} {skipped[0].line}: "
            f"{skipped[0].reason}); name the right columns with {prefix}lat and {prefix}lon, or {prefix}point"
        )
    latitude = np.where(usable, reading.north, 0).round(_DECIMALS)
    longitude = np.where(usable, reading.east - 360 * (reading.east > 180), 0).round(_DECIMALS)
    if area:
        outside = usable & ~area.holds(latitude, longitude)
        if (outside == usable).all():
            raise InputError(
                f"{table.source}: no point lies in --area (WEST,SOUTH,EAST,NORTH); they are around "
                f"longitude {np.median(longitude[usable]):.2f}, latitude {np.median(latitude[usable]):.2f}"
            )
        skipped = sorted(skipped + [Skipped(line, "outside --area") for line in table.lines[outside].tolist()])
        usable &= ~outside
    return Points(latitude[usable], longitude[usable], np.flatnonzero(usable), reading.columns, skipped)


def labels(table: Table, column: str, records: np.ndarray) -> list[str]:
    """Some records' text, each on one line."""
    cells = table.sample(column, len(table))  # of two columns with one header, the first will do
    return [" ".join(_CONTROL.sub("", cells[record]).split()) for record in records.tolist()]


def one_spelling(names: list[str]) -> list[str]:
    """Names that differ only in letter case, width or a full stop, each in its commonest spelling."""
    counts = Counter(names)
    spelling: dict[str, str] = {}
    for name in sorted(counts, key=lambda name: (-counts[name], name)):
        spelling.setdefault(label_key(name), name)
    chosen = {name: spelling[label_key(name)] for name in counts}
    return [chosen[name] for name in names]


def label_key(name: str) -> str:
    return column_name(name).rstrip(".")


def _reasons(table: Table, reading: Reading, records: np.ndarray) -> list[Skipped]:
    texts = [table.text(column) for column in reading.columns] if len(records) else []
    skipped = []
    for record in records.tolist():
        cells = [text[record] for text in texts]
        north, east, shown = reading.north[record], reading.east[record], quoted(", ".join(cells))
        if record in table.faults:
            reason = table.faults[record]
        elif not all(cells):
            reason = "empty coordinates"
        elif north == east == 0:
            reason = "coordinates (0, 0)"
        elif np.isnan(north) or np.isnan(east):
            reason = f"unreadable coordinates {shown}"
        else:
            swapped = ", perhaps swapped" if abs(east) <= 90 and abs(north) <= 180 else ""
            reason = f"coordinates {shown} out of range{swapped}"
        skipped.append(Skipped(int(table.lines[record]), reason))
    return skipped
