"""The columns of a table that may hold its coordinates, by their names and by their values."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Literal

import numpy as np

from ...support.errors import quoted
from ...support.tables import Table
from . import vocabulary
from .notation import angle, angles, compass_texts, pair

# How the order of the two numbers is known.
Evidence = Literal["option", "names", "convention", "none"]

_SAMPLE = 200
_MOST_NUMERIC = 40


@dataclass(frozen=True)
class Reading:
    """A way to read coordinates: from one column or two, with the northward one first."""

    columns: tuple[str, ...]
    north: np.ndarray
    east: np.ndarray
    evidence: Evidence
    north_first: bool = True  # in a column that holds both

    def swapped(self) -> "Reading":
        return Reading(self.columns[::-1], self.east, self.north, self.evidence, not self.north_first)

    @property
    def given(self) -> np.ndarray:
        return np.isfinite(self.north) & np.isfinite(self.east) & ((self.north != 0) | (self.east != 0))

    def share(self, condition: np.ndarray) -> float:
        """Of the rows that give coordinates, the share that meet a condition."""
        return float((condition & self.given).sum() / max(self.given.sum(), 1))

    @property
    def in_degrees(self) -> bool:
        return self.share((np.abs(self.north) <= 360) & (np.abs(self.east) <= 360)) >= 0.5

    def describe(self, table: Table) -> str:
        north, east = ("latitude", "longitude") if self.in_degrees else ("northing", "easting")
        headers = [quoted(table.header(column)) for column in self.columns]
        if len(headers) == 2:
            return f"{north} from {headers[0]}, {east} from {headers[1]}"
        return f"{north}, {east} from {headers[0]}" if self.north_first else f"{east}, {north} from {headers[0]}"


def two_columns(table: Table, north: str, east: str, evidence: Evidence) -> Reading:
    values = [angles(table, north), angles(table, east)]
    letters = [_letters_after(table, column) for column in (north, east)]
    if {frozenset("NS"), frozenset("EW")} == {_axis_of(column) for column in letters}:
        values = [
            np.where(np.isin(signs, ["S", "W"]), -abs(one), one) for signs, one in zip(letters, values, strict=True)
        ]
    return Reading((north, east), values[0], values[1], evidence)


def _letters_after(table: Table, column: str) -> list[str]:
    """The next column, in which GPS logs give the hemisphere."""
    following = table.columns[table.columns.index(column) + 1 :][:1]
    return [cell.upper() for name in following for cell in table.sample(name, len(table))]


def _axis_of(letters: list[str]) -> frozenset[str] | None:
    used = set(letters) - {""}
    return next((axis for axis in map(frozenset, ("NS", "EW")) if used and used <= axis), None)


def one_column(table: Table, column: str) -> Reading:
    pairs = list(map(pair, compass_texts(table, column)))
    values = np.array([found[:2] if found else (np.nan, np.nan) for found in pairs], dtype=float)
    forms = Counter(found.form for found in pairs if found)
    form = forms.most_common(1)[0][0] if forms else "pair"
    # A row in another form than the rest keeps its own order.
    turned = [bool(found and (found.form == "geometry") != (form == "geometry")) for found in pairs]
    values[turned] = values[turned, ::-1]
    reading = Reading((column,), values[:, 0], values[:, 1], "convention")
    header = vocabulary.spelled_plainly(table.header(column))
    for joined in ("latlon", "latlng", "lonlat", "longlat", "lnglat", "xy"):
        header = header.replace(joined, joined.replace("lat", "_lat_").replace("xy", "x_y"))
    north, east = vocabulary.latitudes.position(header), vocabulary.longitudes.position(header)
    if form == "geometry":
        return reading.swapped()
    if form == "labelled":
        return replace(reading, evidence="names")
    if north is not None and east is not None:
        return replace(reading if north < east else reading.swapped(), evidence="names")
    if not reading.in_degrees or "_x_y_" in header:
        # Portals fill a column called "xy" with latitude first as often as not.
        return replace(reading.swapped(), evidence="none") if reading.in_degrees else reading.swapped()
    # People write latitude first, but GeoJSON's lists have it last, unless they are called geo_point.
    return replace(reading, evidence="none") if form == "list" and "geo_point" not in header else reading


def named_readings(table: Table) -> Iterator[Reading]:
    """Readings that the headers or the notation point to, the surest first."""
    samples = _samples(table)

    def numeric(words: vocabulary.Vocabulary) -> list[str]:
        return [column for column in words.columns(table) if np.isfinite(list(map(angle, samples[column]))).any()][:3]

    def paired(norths: vocabulary.Vocabulary, easts: vocabulary.Vocabulary, evidence: Evidence) -> list[Reading]:
        columns = [(north, east) for north, east in product(numeric(norths), numeric(easts)) if north != east]
        readings = [two_columns(table, north, east, evidence) for north, east in columns]
        return [reading for reading in readings if _alike(reading)]

    yield from paired(vocabulary.latitudes, vocabulary.longitudes, "names")
    named = vocabulary.points.columns(table)
    holding = [column for column in sorted(table.columns) if _holds_points(samples[column], column in named)]
    readings = [one_column(table, column) for column in dict.fromkeys(named + holding) if column in holding]
    yield from (reading for reading in readings if reading.evidence != "none")
    yield from paired(vocabulary.northings, vocabulary.eastings, "convention")
    yield from (reading for reading in readings if reading.evidence == "none")


def unnamed_readings(table: Table) -> list[Reading]:
    """Pairs of columns whose values alone look like coordinates. Neighbours rule out other pairs."""
    samples = _samples(table)
    fine, coarse = ([c for c in table.columns if _looks_like_axis(samples[c], decimals)] for decimals in (3, 1))
    columns = (fine if len(fine) > 1 or table.has_header else coarse)[:_MOST_NUMERIC]
    values = {column: angles(table, column) for column in columns}
    readings = [Reading((a, b), values[a], values[b], "none") for a, b in combinations(columns, 2)]
    readings = list(filter(_alike, readings))
    # One header that is known settles the order, though the other is misspelt.
    norths, easts = vocabulary.latitudes.columns(table), vocabulary.longitudes.columns(table)
    readings += [
        reading.swapped() for reading in readings if reading.columns[1] in norths or reading.columns[0] in easts
    ]
    named = [r for r in readings if r.columns[0] in norths or r.columns[1] in easts]
    readings = [replace(reading, evidence="names") for reading in named] or readings
    readings = [reading for reading in readings if reading.in_degrees] or readings
    beside = [r for r in readings if abs(table.columns.index(r.columns[0]) - table.columns.index(r.columns[1])) == 1]
    return beside or readings


def _samples(table: Table) -> dict[str, list[str]]:
    """Some of each column's filled cells."""
    samples = {}
    for column in table.columns:
        cells = list(filter(None, table.sample(column, 100 * _SAMPLE)))
        samples[column] = cells[:: max(1, len(cells) // _SAMPLE)]
    return samples


def _alike(reading: Reading) -> bool:
    """Whether both numbers are degrees or both are not."""
    return reading.share((np.abs(reading.north) <= 360) == (np.abs(reading.east) <= 360)) >= 0.5


def _holds_points(cells: list[str], named: bool) -> bool:
    """Whether most cells hold a point. "12,5" and "3/4" are pairs too, but not of fractions."""
    found = [
        point
        for cell in cells
        if (point := pair(cell))
        and (
            point.form in ("geometry", "labelled") or (point.first % 1 and point.second % 1) or (named and " " in cell)
        )
    ]
    return 2 * len(found) >= len(cells) > 0


def _looks_like_axis(cells: list[str], decimals: int) -> bool:
    """Whether values are as fine as degrees must be, or as large and as close together as metres are."""
    values = np.array(list(map(angle, cells)))
    values = values[np.isfinite(values) & (values != 0)]
    if not len(values) or 2 * len(values) < len(cells):
        return False
    low, middle, high = np.percentile(np.abs(values), [25, 50, 75])
    if middle <= 180:
        return bool(np.mean(np.abs(values - values.round(decimals - 1)) > 1e-9) >= 0.3)
    counting = len(values) > 2 and (np.diff(values) == 1).all()
    return bool(1e4 < middle < 5e7 and high - low < middle and not counting)
