"""TOML and JSON documents: parsing with the place of each fault, and format versions."""

import json
import re
import tomllib
from collections import Counter
from typing import Any

from . import limits
from .errors import InputError, quoted
from .files import PathLike, decode, read_bytes, too_large

# tomllib takes quadratic memory over one long dotted key, so that is caught before it parses.
_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{limits.NESTING}}}""")


def read_document(path: PathLike) -> dict[str, Any]:
    return parse_document(read_bytes(path), path)


def parse_document(data: bytes, source: object) -> dict[str, Any]:
    """A TOML or JSON document, told apart by its content."""
    text = decode(data, source).replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{source}: the file is empty")
    is_json = text.lstrip().startswith("{") or str(source).lower().endswith(".json")
    if not is_json and len(data) > limits.TOML_BYTES:
        raise too_large(source, limits.TOML_BYTES, "the TOML file (use JSON or a table instead)")
    if not is_json and _DEEP_KEY.search(text):
        raise _too_deep(source)
    try:
        document = parse_json(text) if is_json else tomllib.loads(text)
    except RecursionError:
        raise _too_deep(source) from None
    except ValueError as error:
        raise InputError(
            f"{source}: not valid {'JSON' if is_json else 'TOML'}: {error}{_line_of(error, text)}"
        ) from error
    if not isinstance(document, dict):
        raise InputError(f"{source}: expected keys and values at the top level")
    _check_nesting(document, source)
    return document


def parse_json(text: str) -> Any:
    """JSON that can be written back: no repeated key, and no half of a surrogate pair. Raises ValueError."""
    try:
        value = json.loads(text, object_pairs_hook=_without_repeats)
        if "\\ud" in text or "\\uD" in text:
            json.dumps(value, ensure_ascii=False).encode()
    except RecursionError:
        raise ValueError(f"nested deeper than the limit of {limits.NESTING} levels") from None
    except UnicodeEncodeError:
        raise ValueError("a \\u escape is not a whole character") from None
    return value


def check_format(version: object, newest: int, what: str) -> None:
    """Refuse a format version that this release cannot read."""
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1 or version % 1:
        raise InputError(f"'format' must be a whole number from 1, not {quoted(version)}")
    if version > newest:
        raise InputError(
            f"this {what} has 'format' {quoted(version)}, newer than format {newest}, "
            "the latest that this release reads; upgrade bargainsim"
        )


def _line_of(error: ValueError, text: str) -> str:
    """The line at fault, in which a no-break space or a curly quote can be seen."""
    found, lines = re.search(r"line (\d+),? column", str(error)), text.split("\n")
    line = lines[int(found[1]) - 1].strip(" \t") if found and int(found[1]) <= len(lines) else ""
    return f": {quoted(line)}" if line else ""


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"the key {quoted(repeated)} is repeated")
    return table


def _check_nesting(document: dict[str, Any], source: object) -> None:
    level: list[Any] = [document]
    for _ in range(limits.NESTING):
        level = [
            child
            for parent in level
            for child in (parent.values() if type(parent) is dict else parent)
            if type(child) in (dict, list)
        ]
        if not level:
            return
    raise _too_deep(source)


def _too_deep(source: object) -> InputError:
    return InputError(f"{source}: nested deeper than the limit of {limits.NESTING} levels")
