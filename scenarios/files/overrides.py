"""Changing one key of a scenario document by its dotted path, such as `mno.cost.scale`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...support.columns import row_dicts
from ...support.errors import InputError, quoted, unknown_name
from ..setting_readers import EVERYONE

_LISTS_OF_ENTRIES = ("apos", "cells", "groups", "areas")
_DEFAULTS_OF = {"apos": "apo_defaults", "cells": "mno"}
_ALL = "*"  # in place of an entry's name
_MOST_INDEX_DIGITS = 9  # more than any list needs; `int` refuses a text with thousands


def with_override(document: Mapping[str, Any], path: str, value: object) -> dict[str, Any]:
    """Copy the document with `path` set to `value`. In a list of entries, the next step is a name, or `*` for all.

    >>> with_override({"apos": [{"name": "cafe"}, {"name": "bar"}]}, "apos.bar.power", 0.3)
    {'apos': [{'name': 'cafe'}, {'name': 'bar', 'power': 0.3}]}
    """
    section, _, path_inside = path.partition(".")
    if section in _LISTS_OF_ENTRIES and path_inside:
        return {**document, section: _entries_with_value(document, section, path_inside, value)}
    if section == "strategies" and path_inside:
        stated = document.get(section, {})
        by_name = stated if isinstance(stated, Mapping) else {EVERYONE: stated}
        return {**document, section: {**by_name, path_inside: value}}  # a name may hold dots, so it is not split
    changed = _with_value(document, path.split("."), value)
    if section == "apo_defaults" and path_inside and _every_apo_states(document.get("apos"), path_inside):
        raise InputError(
            f"every APO states its own {path_inside!r}, so the default does nothing; set 'apos.*.{path_inside}'"
        )
    return changed


def _with_value(container: object, steps: list[str], value: object) -> Any:
    """Copy a nested table or list, with `value` at the end of `steps`. Each step is a key, or an index in a list."""
    if not steps:
        return value
    step, *later_steps = steps
    if isinstance(container, list | tuple) and step.isdecimal() and int(step[:_MOST_INDEX_DIGITS]) < len(container):
        return [
            _with_value(item, later_steps, value) if index == int(step) else item
            for index, item in enumerate(container)
        ]
    if not isinstance(container, Mapping):
        raise InputError(f"{quoted(container)} has no key {step!r}")
    return {**container, step: _with_value(container.get(step, {}), later_steps, value)}


def _entries_with_value(document: Mapping[str, Any], section: str, path: str, value: object) -> list[Any]:
    """Copy a section's entries with one key set. `path` is an entry's name or `*`, a dot, and the key."""
    entries = _as_entries(section, document.get(section))
    names = [str(entry.get("name")) for entry in entries]
    # A name may hold dots itself, so the longest one that fits is meant.
    fitting_names = [name for name in (_ALL, *names) if path.startswith(f"{name}.")]
    if not fitting_names:
        first_step, _, _ = path.partition(".")
        raise unknown_name(f"name in {section!r}:", first_step, [_ALL, *names])
    target = max(fitting_names, key=len)
    steps = path.removeprefix(f"{target}.").split(".")

    # To change one key of a nested table, such as `demand.high`, an entry that has no such table copies the default.
    key, *nested_steps = steps
    defaults = document.get(_DEFAULTS_OF[section], {}) if section in _DEFAULTS_OF else {}
    inherited = {key: defaults[key]} if nested_steps and key in defaults else {}
    return [
        _with_value(inherited | entry, steps, value) if target in (_ALL, name) else entry
        for name, entry in zip(names, entries, strict=True)
    ]


def _as_entries(section: str, rows: object) -> list[Any]:
    """Bring a section to a list of entries, if it is given as columns."""
    if isinstance(rows, Mapping):
        columns = [column.tolist() if isinstance(column, np.ndarray) else column for column in rows.values()]
        return row_dicts(dict(zip(rows, columns, strict=True)))
    if not isinstance(rows, list) or not all(isinstance(row, Mapping) for row in rows):
        raise InputError(f"the scenario has no list of {section!r}")
    return rows


def _every_apo_states(apos: object, path: str) -> bool:
    """Whether no APO would use a default for `path`. The APOs may be given as columns or as entries."""
    key, _, _ = path.partition(".")
    if isinstance(apos, Mapping):
        return key in apos or path.replace(".", "_") in apos
    return isinstance(apos, list) and bool(apos) and all(isinstance(apo, Mapping) and key in apo for apo in apos)
