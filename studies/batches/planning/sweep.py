"""The keys that a study varies or fixes, and their values."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ....scenarios.scenario import SETTINGS
from ....support import limits
from ....support.errors import InputError, located, quoted

_ALIASES = {"strategy": "strategies", "group": "groups", "wave-size": "wave_size"}
_ELSEWHERE = dict.fromkeys(("replications", "engine", "protocols"), "it is a key at the top of the study")
_ELSEWHERE |= {"protocol": "list them in 'protocols'", "seed": "set the study's 'seed' and 'replications'"}


def canonical(key: str) -> str:
    """The key as a scenario spells it; the command line's names serve too."""
    first, dot, rest = key.partition(".")
    return _ALIASES.get(first, first) + dot + rest


def is_setting(key: str) -> bool:
    """Whether the key leaves the market as it is."""
    return canonical(key) in SETTINGS or canonical(key).startswith("strategies.")


def plain(value: Any) -> Any:
    """The value as JSON holds it. A registered protocol or strategy becomes its name."""
    try:
        return json.loads(json.dumps(value, default=_plain_object, allow_nan=False))
    except (TypeError, ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"expected finite numbers, text, lists or tables, not {quoted(value)}") from None


def _plain_object(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, range):
        return list(value[: limits.RUNS + 1])
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(spec := getattr(value, "spec", None), str):
        return spec
    raise InputError(
        f"a study cannot hold {quoted(value)}; use numbers, text, lists and tables, and register your own code by name"
    )


def shown(value: Any) -> Any:
    """A swept value as one cell of a table."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def read_choices(given: Any) -> tuple[Any, ...]:
    values = plain(given)
    if not isinstance(values, list) or not values:
        raise InputError(f"expected a list of one or more values, not {quoted(given)}")
    seen = set()
    for value in values:
        if value is None:
            raise InputError("null is not a value")
        if shown(value) in seen:
            raise InputError(f"{quoted(value)} is listed twice")
        seen.add(shown(value))
    return tuple(values)


def read_sweep(given: Any) -> dict[str, tuple[Any, ...]]:
    sweep = {}
    for key, values in _checked_keys(given, whole_tables=False).items():
        with located(quoted(key)):
            sweep[key] = read_choices(values)
    return sweep


def read_fixed(given: Any) -> dict[str, Any]:
    return plain(_checked_keys(given, whole_tables=True))


def _checked_keys(given: Any, whole_tables: bool) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"expected keys and values, not {quoted(given)}")
    found: dict[str, Any] = {}
    for key, value in _dotted(given, "", whole_tables):
        if key in _ELSEWHERE:
            raise InputError(f"{key!r} does not go here; {_ELSEWHERE[key]}")
        if canonical(key) in map(canonical, found):
            raise InputError(f"{quoted(key)} is given twice")
        found[key] = value
    return found


def _dotted(table: Mapping[Any, Any], prefix: str, whole_tables: bool) -> Iterator[tuple[str, Any]]:
    """TOML reads a dotted key without quotes as nested tables; join them again."""
    for name, value in table.items():
        key = f"{prefix}{name}"
        nested = isinstance(value, Mapping) and value
        if nested and not (whole_tables and ("kind" in value or is_setting(key))):
            yield from _dotted(value, f"{key}.", whole_tables)
        else:
            yield key, value
