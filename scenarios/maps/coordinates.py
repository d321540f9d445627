"""Choosing a table's coordinates, settling their order, and turning them into degrees."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...support.errors import InputError, import_extra, quoted, unknown_name
from ...support.tables import Table
from .candidates import Reading, named_readings, one_column, two_columns, unnamed_readings

AXES = ("lat,lon", "lon,lat")
# Next to nobody lives south of Cape Horn or north of the North Cape.
_INHABITED = (-56.0, 72.0)


@dataclass(frozen=True)
class MapColumns:
    """What the user says of a file of points. Whatever is left out is found from the file.

    A column is given by its header or its number. `axes` is "lat,lon" or "lon,lat", the order in which the
    file has them; `label` is the column of a hotspot's owner or a cell site's operator.
    """

    lat: str | None = None
    lon: str | None = None
    point: str | None = None
    axes: str | None = None
    crs: str | None = None
    encoding: str | None = None
    name: str | None = None
    label: str | None = None


@dataclass
class Remarks:
    """What an import chose, and what the user should check."""

    choices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Locator:
    """Finds the latitude and longitude of each record. `prefix` begins the options that messages name."""

    def __init__(self, table: Table, columns: MapColumns, remarks: Remarks, prefix: str = "--") -> None:
        self.table, self.columns, self.remarks, self.prefix = table, columns, remarks, prefix

    def locate(self, stated_crs: str | None = None, near: tuple[float, float] | None = None) -> Reading:
        """The reading in degrees. `near` is a place that the points lie around, if one is known."""
        reading, *others = self._readings()
        reading = self._in_stated_order(reading)
        description, crs = reading.describe(self.table), self.columns.crs
        if reading.in_degrees:
            reading = self._completed(self._oriented(reading, others, near), others)
            description = reading.describe(self.table)
            if crs and not self._system(crs).is_geographic:
                self._warn(f"{self.prefix}crs is not used, as the file has degrees")
            elif crs:
                reading = self._transformed(reading, self._system(crs))
        else:
            crs = crs or stated_crs or self._embedded_crs(reading)
            reading, description = self._unprojected(reading, crs)
        self.remarks.choices.append(f"{self.table.source}: {description}")
        return reading

    def _readings(self) -> list[Reading]:
        table, columns, prefix = self.table, self.columns, self.prefix
        if bool(columns.lat) != bool(columns.lon) or (columns.point and columns.lat):
            raise self._error(f"give both {prefix}lat and {prefix}lon, or else {prefix}point")
        if columns.lat and columns.lon:
            if table.find_column(columns.lat) == table.find_column(columns.lon):
                raise self._error(f"{prefix}lat and {prefix}lon name one column; for that, use {prefix}point")
            return [two_columns(table, table.find_column(columns.lat), table.find_column(columns.lon), "option")]
        if columns.point:
            return [one_column(table, table.find_column(columns.point))]
        named = [reading for reading in named_readings(table) if reading.given.any()]
        if in_degrees := [reading for reading in named if reading.in_degrees]:
            most = max(reading.given.sum() for reading in in_degrees)
            return sorted(in_degrees, key=lambda reading: bool(2 * reading.given.sum() < most))
        unnamed = unnamed_readings(table)
        if named and (columns.crs or len(unnamed) != 1 or not unnamed[0].in_degrees):
            return named
        if len(unnamed) == 1 and (unnamed[0].in_degrees or columns.crs):
            return unnamed
        remedy = f"name them with {prefix}lat and {prefix}lon, or one that holds both with {prefix}point"
        if unnamed and (unnamed[0].in_degrees or columns.crs):
            pairs = " or ".join(str(tuple(map(table.header, reading.columns))) for reading in unnamed[:4])
            raise self._error(f"the coordinates may be in {pairs}; {remedy}")
        if unnamed:
            remedy += f"; if they are projected, give {prefix}crs"
        listed = ", ".join(map(quoted, table.headers[:30]))
        raise self._error(f"no columns with usable coordinates (latitude and longitude) among {listed}; {remedy}")

    def _in_stated_order(self, reading: Reading) -> Reading:
        if self.columns.axes is None:
            return reading
        axes = re.sub(r"[\s_-]+", ",", self.columns.axes.lower().replace(",", " ").strip())
        if axes not in AXES:
            raise unknown_name(f"{self.prefix}axes", self.columns.axes, AXES)
        places = list(map(self.table.columns.index, reading.columns))
        north_first = places[0] < places[1] if len(places) == 2 else reading.north_first
        return replace(reading if north_first == (axes == AXES[0]) else reading.swapped(), evidence="option")

    def _oriented(self, reading: Reading, others: list[Reading], near: tuple[float, float] | None) -> Reading:
        swapped = reading.swapped()
        impossible = reading.share(np.abs(reading.north) > 90) > 0.5
        if reading.evidence == "option":
            if impossible:
                raise self._error(
                    f"with {reading.describe(self.table)}, latitudes are beyond ±90; are the two swapped?"
                )
            if _inhabited(swapped) and not _inhabited(reading):
                self._warn("the points lie in a polar region; are latitude and longitude swapped?")
            return reading
        if reading.evidence == "none":
            return self._by_range(reading, near)
        if impossible and swapped.share(np.abs(swapped.north) > 90) > 0.5:
            raise self._error(
                f"{reading.describe(self.table)} are not degrees; if they are projected, give {self.prefix}crs, "
                f"or name other columns with {self.prefix}lat and {self.prefix}lon"
            )
        polar = _inhabited(swapped) and not _inhabited(reading)
        # Svalbard has towns, so in the north the file is believed.
        if impossible or (polar and reading.share(reading.north < 0) > 0.5):
            cause = "its latitudes are beyond ±90" if impossible else "its points would lie in Antarctica"
            self._warn(
                f"latitude and longitude are swapped in the file, as {cause}; took {swapped.describe(self.table)}"
            )
            return swapped
        doubts = ["the points lie in the high Arctic"] if polar else []
        doubts += [
            f"{other.describe(self.table)} would give the reverse"
            for other in others
            if other.evidence != "none" and _agree(swapped, other) and not _agree(reading, other)
        ]
        if doubts:
            self._warn(f"{doubts[0]}; if latitude and longitude are swapped, say so with {self.prefix}axes")
        return reading

    def _by_range(self, reading: Reading, near: tuple[float, float] | None) -> Reading:
        both = [reading, reading.swapped()]
        tests = [lambda way: way.share(np.abs(way.north) > 90) < 0.05, _inhabited]
        if near:
            tests.insert(1, lambda way: way.share(np.hypot(way.north - near[0], way.east - near[1]) < 1) > 0)
        for test in tests:
            if len(passing := list(filter(test, both))) == 1:
                return passing[0]
        headers = " and ".join(quoted(self.table.header(column)) for column in reading.columns)
        raise self._error(
            f"nothing shows whether latitude or longitude comes first in {headers}; "
            f"give {self.prefix}axes lat,lon or {self.prefix}axes lon,lat"
            + (f", or {self.prefix}lat and {self.prefix}lon" if len(reading.columns) == 2 else "")
        )

    def _completed(self, reading: Reading, others: list[Reading]) -> Reading:
        """With its gaps filled from other columns that agree with it elsewhere."""
        for other in [*others, *map(Reading.swapped, others)]:
            gaps = ~reading.given & other.given
            if gaps.any() and _agree(reading, other):
                north, east = np.where(gaps, [other.north, other.east], [reading.north, reading.east])
                reading = replace(reading, north=north, east=east)
                self.remarks.choices.append(
                    f"{self.table.source}: for {gaps.sum()} rows without them, {other.describe(self.table)}"
                )
        return reading

    def _unprojected(self, reading: Reading, crs: str | None) -> tuple[Reading, str]:
        if not reading.given.any():
            return reading, reading.describe(self.table)
        system = self._system(crs) if crs else None
        if system is None or not system.is_projected:
            if (
                any(cell.count(".") > 1 for cell in self.table.sample(reading.columns[0], 20))
                and len(reading.columns) > 1
            ):
                raise self._error(
                    f"the coordinates ({reading.describe(self.table)}) have thousands marks, as when a spreadsheet "
                    f"mangles degrees; get the file again, or if they are projected, give {self.prefix}crs"
                )
            raise self._error(
                f"the coordinates ({reading.describe(self.table)}) are not degrees, so they are probably "
                f"projected; give their system, which the publisher states, as in {self.prefix}crs EPSG:2263"
            )
        if reading.evidence == "none":
            reading = reading.swapped()  # surveyors write the easting first
        ways = [reading] if reading.evidence == "option" else [reading, reading.swapped()]
        results = [self._transformed(way, system) for way in ways]
        inside = [_share_inside(result, system) for result in results]
        best = int(inside[0] < 0.5 < inside[-1])
        if best and reading.evidence != "none":
            self._warn(f"easting and northing are swapped in the file; took {ways[1].describe(self.table)}")
        if inside[best] < 0.5:
            self._warn(f"the points lie outside the region of {system.name}; check {self.prefix}crs")
        return results[best], f"{ways[best].describe(self.table)}, in {system.name}"

    def _embedded_crs(self, reading: Reading) -> str | None:
        stated = re.search(r"SRID=(\d+);", " ".join(self.table.sample(reading.columns[0], 20)), re.I)
        return stated[1] if stated else None

    def _system(self, crs: str) -> Any:
        pyproj = import_extra("pyproj", "maps", "reading projected coordinates")
        try:
            return pyproj.CRS.from_user_input(crs)
        except pyproj.exceptions.CRSError:
            raise self._error(
                f"unknown coordinate system {quoted(crs)}; give {self.prefix}crs a code such as EPSG:2263"
            ) from None

    def _transformed(self, reading: Reading, system: Any) -> Reading:
        pyproj = import_extra("pyproj", "maps", "reading projected coordinates")
        try:
            transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError as error:
            raise self._error(f"{system.name} does not convert to degrees; check {self.prefix}crs") from error
        east, north = np.reshape(transformer.transform(reading.east.tolist(), reading.north.tolist()), (2, -1))
        north, east = np.where(reading.given, [north, east], [reading.north, reading.east])
        return replace(reading, north=north, east=east)

    def _warn(self, text: str) -> None:
        self.remarks.warnings.append(f"{self.table.source}: {text}")

    def _error(self, text: str) -> InputError:
        return InputError(f"{self.table.source}: {text}")


def _inhabited(reading: Reading) -> bool:
    return reading.share((reading.north > _INHABITED[0]) & (reading.north < _INHABITED[1])) > 0.5


def _agree(reading: Reading, other: Reading) -> bool:
    both = reading.given & other.given
    apart = np.hypot(reading.north[both] - other.north[both], reading.east[both] - other.east[both])
    return bool(both.any() and np.median(apart) < 0.01)


def _share_inside(reading: Reading, system: Any) -> float:
    """The share of points in the region that a system is made for, or within a degree or two of it."""
    west, south, east, north = system.area_of_use.bounds if system.area_of_use else (-180, -90, 180, 90)
    width = east - west if east > west else east - west + 360
    with np.errstate(invalid="ignore"):
        across = (reading.east - west + 2) % 360 <= width + 4
    return reading.share(across & (reading.north >= south - 1) & (reading.north <= north + 1))
