"""Reads GeoJSON, and the other JSON that map portals export, as a table with a row for each feature."""

import json
from typing import Any

from ...support.errors import InputError
from ...support.tables import Table
from ...support.tables.table import pack

# Where a document keeps its features, and where a feature keeps its properties. GeoJSON's own key is first.
_FEATURE_LIST_KEYS = ("features", "results", "records", "data")
_PROPERTY_KEYS = ("properties", "attributes", "fields")
# The keys that lead to the reference system: in GeoJSON, and then in ArcGIS's JSON.
_CRS_PATHS = (("crs", "properties", "name"), ("spatialReference", "latestWkid"), ("spatialReference", "wkid"))
_MOST_PROPERTIES = 1000

_RECORD_SEPARATOR = "\x1e"  # starts each feature of a GeoJSON text sequence
_BYTES_EXAMINED = 400
# The zeros of UTF-16, byte-order marks, the record separator and white space.
_IGNORED_BYTES = b"\0\xef\xbb\xbf\xff\xfe\x1e \t\r\n"


def looks_like_json(data: bytes) -> bool:
    """Whether a file starts as a JSON object or a list of them does, in UTF-8 or UTF-16."""
    start = data[:_BYTES_EXAMINED].translate(None, _IGNORED_BYTES)
    return start.startswith((b'{"', b"{}", b"[{", b"[]")) or start in (b"{", b"[")


def feature_table(text: str, source: str) -> tuple[Table, str | None]:
    """The features as a table, and the reference system that the file states, if any.

    The table has a column for each property, and one with each geometry as JSON. Its `lines` number the features.
    """
    document = _parse_json(text, source)
    features = _features_of(document)
    if not isinstance(features, list):
        raise InputError(f"{source}: JSON with no list of 'features'; export the map as GeoJSON or CSV")
    records = list(map(_flat_record, features))
    headers = list(dict.fromkeys(key for record in records for key in record))
    if len(headers) > _MOST_PROPERTIES:
        raise InputError(f"{source}: the features have more than the limit of {_MOST_PROPERTIES} properties")
    columns = [pack(_cell_text(record.get(header)) for record in records) for header in headers]
    table = Table(source, headers, columns, range(1, len(records) + 1), expects_decimal_point=True)
    return table, _stated_crs(document)


def _parse_json(text: str, source: str) -> Any:
    try:
        return _parse_document_or_lines(text)
    except RecursionError:
        raise InputError(f"{source}: the JSON is nested too deeply to be a map") from None
    except ValueError as error:
        raise InputError(
            f"{source}: not valid JSON, so the file is damaged or cut off ({error}); get it again"
        ) from error


def _parse_document_or_lines(text: str) -> Any:
    """One JSON document, or else a list of the documents of a file that has one on each line."""
    try:
        return json.loads(text, strict=False)  # allows a line break inside a string
    except json.JSONDecodeError as error:
        if error.msg != "Extra data" and not text.startswith(_RECORD_SEPARATOR):
            raise
    lines = map(str.strip, text.split("\n"))  # which also strips the record separator
    return [json.loads(line) for line in lines if line]


def _features_of(document: Any) -> Any:
    """The part of a document that should be its list of features."""
    if not isinstance(document, dict):
        return document
    for key in _FEATURE_LIST_KEYS:
        if key in document:
            return document[key]
    is_one_feature = "geometry" in document
    return [document] if is_one_feature else None


def _flat_record(feature: Any) -> dict[str, Any]:
    """A feature's properties and geometry in one dict."""
    if not isinstance(feature, dict):
        return {}
    for key in _PROPERTY_KEYS:
        if key in feature:
            properties = feature[key] if isinstance(feature[key], dict) else {}
            return {**properties, "geometry": feature.get("geometry")}
    return feature


def _cell_text(value: Any) -> str:
    if value is None:
        return ""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    # JSON can spell a NUL, which would split the cell, and half a surrogate pair, which no file could hold.
    return text.replace("\0", "").encode(errors="replace").decode()


def _stated_crs(document: Any) -> str | None:
    for path in _CRS_PATHS:
        value = document
        for key in path:
            value = value.get(key) if isinstance(value, dict) else None
        if isinstance(value, str | int):
            return str(value)
    return None
