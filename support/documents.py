"""Parsing TOML and JSON, with errors that show the place of the fault, and checking a file's format version."""

import json
import re
import tomllib
from collections import Counter
from typing import Any

from . import limits
from .errors import InputError, quoted
from .files import PathLike, decode, read_bytes, too_large

# One step of a dotted TOML key: a dot, then a bare, a "quoted" or a 'literal' name.
_KEY_STEP = r"""\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
# tomllib takes quadratic memory over one long dotted key, so such a key is refused before parsing.
_TOO_DEEP_KEY = re.compile(f"(?:{_KEY_STEP}){{{limits.NESTING}}}")
_TOO_DEEP = f"nested deeper than the limit of {limits.NESTING} levels"


def read_document(path: PathLike) -> dict[str, Any]:
    """Read the keys and values of a TOML or JSON file."""
    return parse_document(read_bytes(path), path)


def parse_document(data: bytes, source: object) -> dict[str, Any]:
    """Parse a file's content: as JSON if it opens with a brace or `source` ends in .json, and otherwise as TOML.

    `source` names the file in error messages.
    """
    text = decode(data, source).replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{source}: the file is empty")
    is_json = text.lstrip().startswith("{") or str(source).lower().endswith(".json")
    if not is_json and len(data) > limits.TOML_BYTES:
        raise too_large(source, limits.TOML_BYTES, "the TOML file (use JSON or a table instead)")
    if not is_json and _TOO_DEEP_KEY.search(text):
        raise InputError(f"{source}: {_TOO_DEEP}")
    try:
        document = parse_json(text) if is_json else tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{source}: {_TOO_DEEP}") from None
    except ValueError as error:
        language = "JSON" if is_json else "TOML"
        raise InputError(f"{source}: not valid {language}: {error}{_faulty_line(error, text)}") from error
    if not isinstance(document, dict):
        raise InputError(f"{source}: expected keys and values at the top level")
    if _is_nested_too_deep(document):
        raise InputError(f"{source}: {_TOO_DEEP}")
    return document


def parse_json(text: str) -> Any:
    """Parse JSON, raising ValueError also for what could not be written back: a repeated key, or half a character."""
    try:
        value = json.loads(text, object_pairs_hook=_dict_without_repeats)
        may_hold_surrogates = "\\ud" in text or "\\uD" in text
        if may_hold_surrogates:
            json.dumps(value, ensure_ascii=False).encode()  # fails on half of a surrogate pair
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    except UnicodeEncodeError:
        raise ValueError("a \\u escape is not a whole character") from None
    return value


def check_format(version: object, newest: int, what: str) -> None:
    """Refuse a format version that this release cannot read. `what` is the kind of file, such as "trace"."""
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1 or version % 1:
        raise InputError(f"'format' must be a whole number from 1, not {quoted(version)}")
    if version > newest:
        raise InputError(
            f"this {what} has 'format' {quoted(version)}, newer than format {newest}, "
            "the latest that this release reads; upgrade bargainsim"
        )


def _faulty_line(error: ValueError, text: str) -> str:
    """Quote the line that a parser's error names, so that a no-break space or a curly quote in it can be seen."""
    place = re.search(r"line (?P<number>\d+),? column", str(error))
    lines = text.split("\n")
    if place is None or int(place["number"]) > len(lines):
        return ""
    line = lines[int(place["number"]) - 1].strip(" \t")
    return f": {quoted(line)}" if line else ""


def _dict_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        [(repeated, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {quoted(repeated)} is repeated")
    return table


def _is_nested_too_deep(document: dict[str, Any]) -> bool:
    containers: list[Any] = [document]  # all the tables and lists at one depth
    for _ in range(limits.NESTING):
        containers = [
            child
            for parent in containers
            for child in (parent.values() if type(parent) is dict else parent)
            if type(child) in (dict, list)
        ]
        if not containers:
            return False
    return True
