"""Changing one key of a scenario document by its dotted path, such as `mno.cost.scale`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...support.errors import InputError, quoted, unknown_name

_ROWS = ("apos", "cells", "groups", "areas")


def with_override(document: Mapping[str, Any], path: str, value: Any) -> dict[str, Any]:
    """A copy with `path` set. In a list of entries, the next step is an entry's name, or `*` for all."""
    section, _, rest = path.partition(".")
    changed = dict(document)
    if section in _ROWS and rest:
        changed[section] = _in_rows(document, section, rest, value)
    elif section == "strategies" and rest:
        stated = document.get(section, {})
        changed[section] = {**(stated if isinstance(stated, Mapping) else {"*": stated}), rest: value}
    else:
        changed = _set(document, path.split("."), value)
    if section == "apo_defaults" and rest and _all_state(document.get("apos"), rest):
        raise InputError(f"every APO states its own {rest!r}, so the default does nothing; set 'apos.*.{rest}'")
    return changed


def _set(table: Any, steps: list[str], value: Any) -> Any:
    if not steps:
        return value
    step, *rest = steps
    if isinstance(table, list | tuple) and step.isdecimal() and int(step[:9]) < len(table):
        return [_set(item, rest, value) if index == int(step) else item for index, item in enumerate(table)]
    if not isinstance(table, Mapping):
        raise InputError(f"{quoted(table)} has no key {step!r}")
    return {**table, step: _set(table.get(step, {}), rest, value)}


def _records(section: str, rows: Any) -> list[Any]:
    if isinstance(rows, Mapping):
        columns = [column.tolist() if isinstance(column, np.ndarray) else column for column in rows.values()]
        return [dict(zip(rows, values, strict=True)) for values in zip(*columns, strict=True)]
    if not isinstance(rows, list) or not all(isinstance(row, Mapping) for row in rows):
        raise InputError(f"the scenario has no list of {section!r}")
    return rows


def _in_rows(document: Mapping[str, Any], section: str, rest: str, value: Any) -> list[Any]:
    records = _records(section, document.get(section))
    names = [str(record.get("name")) for record in records]
    name = max((name for name in ("*", *names) if rest.startswith(f"{name}.")), key=len, default=None)
    if name is None:
        raise unknown_name(f"name in {section!r}:", rest.partition(".")[0], ["*", *names])
    steps = rest[len(name) + 1 :].split(".")
    # A change inside a nested table starts from the default that it replaces.
    defaults = document.get({"apos": "apo_defaults", "cells": "mno"}.get(section, ""), {})
    start = {steps[0]: defaults[steps[0]]} if len(steps) > 1 and steps[0] in defaults else {}
    return [
        _set(start | record, steps, value) if name in ("*", own) else record
        for own, record in zip(names, records, strict=True)
    ]


def _all_state(rows: Any, path: str) -> bool:
    key = path.partition(".")[0]
    if isinstance(rows, Mapping):
        return key in rows or path.replace(".", "_") in rows
    return isinstance(rows, list) and bool(rows) and all(isinstance(row, Mapping) and key in row for row in rows)
