"""GeoJSON, and the other JSON that map portals export, as a table with a row for each feature."""

import json
from typing import Any

from ...support.errors import InputError
from ...support.tables import Table
from ...support.tables.table import pack

GEOMETRY = "geometry"
_MOST_PROPERTIES = 1000


def looks_like_json(data: bytes) -> bool:
    start = data[:400].translate(None, b"\0\xef\xbb\xbf\xff\xfe\x1e \t\r\n")
    return start.startswith((b'{"', b"{}", b"[{", b"[]")) or start in (b"{", b"[")


def feature_table(text: str, source: str) -> tuple[Table, str | None]:
    """The table, whose `lines` number the features, and the reference system that the file states."""
    document = _parse(text, source)
    features = document
    if isinstance(document, dict):
        lists = [document[key] for key in ("features", "results", "records", "data") if key in document]
        features = lists[0] if lists else [document] if GEOMETRY in document else None
    if not isinstance(features, list):
        raise InputError(f"{source}: JSON with no list of 'features'; export the map as GeoJSON or CSV")
    records = list(map(_record, features))
    headers = list(dict.fromkeys(key for record in records for key in record))
    if len(headers) > _MOST_PROPERTIES:
        raise InputError(f"{source}: the features have more than the limit of {_MOST_PROPERTIES} properties")
    columns = [pack(_text(record.get(key)) for record in records) for key in headers]
    table = Table(source, headers, columns, range(1, len(records) + 1), expects_decimal_point=True)
    return table, _stated_system(document)


def _parse(text: str, source: str) -> Any:
    try:
        try:
            return json.loads(text, strict=False)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" and not text.startswith("\x1e"):
                raise
            return [json.loads(line) for line in map(str.strip, text.split("\n")) if line]
    except RecursionError:
        raise InputError(f"{source}: the JSON is nested too deeply to be a map") from None
    except ValueError as error:
        raise InputError(
            f"{source}: not valid JSON, so the file is damaged or cut off ({error}); get it again"
        ) from error


def _record(feature: Any) -> dict[str, Any]:
    if not isinstance(feature, dict):
        return {}
    nested = [feature[key] for key in ("properties", "attributes", "fields") if key in feature]
    if not nested:
        return feature
    properties = nested[0] if isinstance(nested[0], dict) else {}
    return {**properties, GEOMETRY: feature.get(GEOMETRY)}


def _text(value: Any) -> str:
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text.replace("\0", "").encode(errors="replace").decode()


def _stated_system(document: Any) -> str | None:
    for path in (("crs", "properties", "name"), ("spatialReference", "latestWkid"), ("spatialReference", "wkid")):
        value = document
        for key in path:
            value = value.get(key) if isinstance(value, dict) else None
        if isinstance(value, str | int):
            return str(value)
    return None
