"""The store's blobs: compressed bytes, and tables whose floats are kept in binary."""

import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....support import limits

_FLOAT = np.dtype("<f8")


def pack(data: bytes) -> bytes:
    return zlib.compress(data, 1)


def unpack(blob: bytes) -> bytes:
    """Raises zlib.error if the blob is damaged."""
    reader = zlib.decompressobj()
    data = reader.decompress(blob, 4 * limits.FILE_BYTES)
    if not reader.eof:
        raise zlib.error("a blob is cut off or too large")
    return data


def pack_tables(tables: Mapping[str, Mapping[str, list[Any]]]) -> bytes:
    """A line of JSON, in which a column of floats is only its length; then those floats, in the same order."""
    floats: list[float] = []

    def stated(column: list[Any]) -> list[Any] | int:
        if not column or type(column[0]) is not float:
            return column
        floats.extend(column)
        return len(column)

    head = {name: {key: stated(column) for key, column in table.items()} for name, table in tables.items()}
    return pack(json.dumps(head, separators=(",", ":")).encode() + b"\n" + np.array(floats, _FLOAT).tobytes())


def unpack_tables(blob: bytes) -> dict[str, dict[str, Any]]:
    head, _, rest = unpack(blob).partition(b"\n")
    tables, floats, start = json.loads(head), np.frombuffer(rest, _FLOAT), 0
    for table in tables.values():
        for key, column in table.items():
            if isinstance(column, int):
                table[key], start = floats[start : start + column], start + column
    return tables
