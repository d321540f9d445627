"""Coordinates as they are written in a cell: angles, pairs, WKT and JSON geometry."""

import json
import math
import re
import unicodedata
from statistics import fmean
from typing import Any, Literal, NamedTuple

import numpy as np

from ...support.errors import InputError
from ...support.tables import Table
from ...support.tables.numbers import parse_number

Form = Literal["pair", "list", "geometry", "labelled"]

_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([NSEWO])?\s*([-+])?({_NUMBER})\s*(?:[°o度:d ]\s*(?:({_NUMBER})\s*(?:['′’分:m ]\s*"
    rf"(?:({_NUMBER})\s*(?:[\"”秒]|['′’]{{2}})?)?)?)?)?\s*([NSEWO])?"
)
_GERMANIC = re.compile("länge|laenge|breite|lengte|breedte|koordinaten|coördinaten|standort|locatie|længde|lengde")
_LONE_O, _WEST = (re.compile(rf"(?<![A-Za-z]){letter}(?![A-Za-z])") for letter in "OW")
_NEGATIVE_HEADER = re.compile(r"[(\[°]\s*(?:W|S|[Ww]est|[Ss]outh)\s*[)\]]?\s*$")
_WKT = re.compile(r"(?:SRID=\d+;)?\s*(?:MULTI)?(?:POINT|LINESTRING|POLYGON)\s*Z?M?\s*\((.*)\)", re.I | re.S)
_BETWEEN = tuple(map(re.compile, (r"[;/|]", r",\s+", r"(?<=[NSEW])[\s,]+", r"\s+", r",", r"\s+(?=[NSEW])")))


class Pair(NamedTuple):
    """Two numbers as written, except that "labelled" ones, which say what they are, have latitude first."""

    first: float
    second: float
    form: Form


def angle(text: str) -> float:
    """A plain number, or degrees with minutes, seconds or a compass letter; NaN if it is neither."""
    try:
        # No angle has thousands, so the mark in 48,856 is a decimal one.
        return parse_number(text, ".,")
    except ValueError:
        match = _ANGLE.fullmatch(unicodedata.normalize("NFKC", text).replace("−", "-")) if len(text) < 60 else None
    if not match:
        return math.nan
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(3, 4, 5))
    if minutes >= 60 or seconds > 60:
        return math.nan
    negative = match[2] == "-" or (match[1] or match[6]) in ("S", "W", "O")
    return (-1 if negative else 1) * (degrees + minutes / 60 + seconds / 3600)


def angles(table: Table, column: str) -> np.ndarray:
    """A column of coordinates, with NaN for each cell that holds none."""
    try:
        values = table.numbers_or_nan(column)
    except InputError:  # a mark that is ambiguous in other numbers is not in an angle
        values = np.full(1, np.nan)
    if not (np.abs(values) <= 360).all():
        values = np.array(list(map(angle, compass_texts(table, column))), dtype=float)
    return -np.abs(values) if _NEGATIVE_HEADER.search(table.header(column)) else values


def compass_texts(table: Table, column: str) -> list[str]:
    """The cells, with E for an O that means east. It is west in the Romance languages, which `angle` assumes."""
    texts = table.text(column)
    if not any(map(_GERMANIC.search, table.columns)) and not any(map(_WEST.search, texts)):
        return texts
    return [_LONE_O.sub("E", text) for text in texts]


def pair(text: str) -> Pair | None:
    """The point in a cell. Of a line or a shape, that is the mean of its corners."""
    try:
        if text.startswith("{"):
            return _from_json(json.loads(text.replace("'", '"')))
        if shape := _WKT.fullmatch(text):
            corners = [corner.split() for corner in re.sub("[()]", " ", shape[1]).split(",")]
            return _middle([(float(corner[0]), float(corner[1])) for corner in corners])
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return None
    # Some portals put the address on lines above the pair.
    return _from_text(text.rpartition("\n")[2]) if len(text) < 400 else None


def _from_text(text: str) -> Pair | None:
    inner = text.strip("()[] ")
    for between in _BETWEEN:
        parts = [part.strip(' "') for part in between.split(inner)]
        if len(parts) != 2 or math.isnan(first := angle(parts[0])) or math.isnan(second := angle(parts[1])):
            continue
        if re.search("[NS]", parts[0]):
            return Pair(first, second, "labelled")
        if re.search("[NS]", parts[1]):
            return Pair(second, first, "labelled")
        return Pair(first, second, "list" if text.startswith("[") else "pair")
    return None


def _from_json(value: dict[str, Any]) -> Pair | None:
    for north, east in (("lat", "lon"), ("lat", "lng"), ("latitude", "longitude")):
        if north in value and east in value:
            return Pair(float(value[north]), float(value[east]), "labelled")
    if "x" in value:
        return _middle([(float(value["x"]), float(value["y"]))])
    return _middle(_corners(value))


def _corners(value: Any) -> list[tuple[float, float]]:
    if isinstance(value, dict):
        return _corners(value.get("geometries") or value.get("geometry") or value["coordinates"])
    if isinstance(value[0], list | dict):
        return [corner for part in value for corner in _corners(part)]
    return [(float(value[0]), float(value[1]))]


def _middle(corners: list[tuple[float, float]]) -> Pair:
    first, second = zip(*set(corners), strict=True)
    return Pair(fmean(first), fmean(second), "geometry")
