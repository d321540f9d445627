"""A scenario from a file, a built-in name or a dict."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

from ..support.documents import check_format, parse_document, read_document
from ..support.errors import InputError, located, quoted, unknown_name
from ..support.parameters import build_checked, check_keys, fields_of, parse_spec
from .files.overrides import with_override
from .files.reading import FORMAT, TOP_KEYS, read_scenario
from .files.saving import to_document
from .generators import macrocell as _macrocell  # noqa: F401 (registers itself)
from .generators.generator import GENERATORS
from .scenario import SETTINGS, Scenario, read_seed
from .setting_types import NegotiationSettings

Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario


def load(
    source: Source,
    *,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    **settings: Unpack[NegotiationSettings],
) -> Scenario:
    """A checked scenario from a TOML or JSON file, a built-in name, or a dict of the same shape as a file.

    `overrides` sets generator parameters and dotted scenario keys. `settings` are those of
    `Scenario.with_settings`.

    >>> load("random", seed=1, overrides={"apos": 8, "mno.cost.scale": 0.01}, protocol="concurrent")
    <Scenario random: 8 APOs, 0 groups, concurrent>
    """
    check_keys(settings, SETTINGS, "setting")
    if isinstance(source, Scenario):
        if overrides:
            source = from_document(to_document(source, live=True), source.source, None, seed, overrides)
        return source.with_settings(seed=seed, **settings)
    return from_document(*open_source(source), seed, overrides).with_settings(**settings)


def parse_scenario(data: bytes, source: str) -> Scenario:
    """A scenario from a file's content alone: one that names another file is refused."""
    return from_document(parse_document(data, source), source, None)


def open_source(source: str | os.PathLike[str] | Mapping[str, Any]) -> tuple[Mapping[str, Any], str, Path]:
    """The document, its name for messages, and the folder in which its tables lie."""
    if isinstance(source, Mapping):
        return source, "scenario", Path()
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a scenario is a path, a built-in name or a dict, not {quoted(source)}")
    text = os.fspath(source)
    if isinstance(source, str) and text.partition(":")[0] in GENERATORS and not os.path.isfile(text):
        with located(text):
            name, parameters = parse_spec(text)
        return {"generator": {"name": name, **parameters}}, name, Path()
    if not os.path.exists(text):
        raise InputError(f"{text}: no such file, and {unknown_name('built-in scenario', text, GENERATORS)}")
    return read_document(text), text, Path(text).parent


def from_document(
    document: Mapping[str, Any],
    source: str,
    folder: Path | None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    with located(source):
        check_format(document.get("format", FORMAT), FORMAT, "scenario")
        changes = dict(overrides or {})
        stated = changes.pop("seed", document.get("seed", 0))
        seed = read_seed(stated if seed is None else seed)
        valid = list(TOP_KEYS)
        if "generator" in document:
            document, parameters = _generated(document, seed, changes)
            valid = list(dict.fromkeys([*parameters, *valid]))
        for path, value in changes.items():
            section = path.partition(".")[0]
            if section not in TOP_KEYS:
                raise unknown_name("key", path, valid)
            if section in ("apos", "apo_defaults", "cells", "areas") and _has_table(document, path):
                document = to_document(read_scenario(document, source, folder), live=True)
            with located(repr(path)):
                document = with_override(document, path, value)
        return read_scenario({**document, "seed": seed}, source, folder)


def _has_table(document: Mapping[str, Any], path: str) -> bool:
    """Whether `path` goes into rows that must be written out first."""
    section, _, rest = path.partition(".")
    rows = document.get(section)
    flat = isinstance(rows, Mapping) and any(key.startswith("demand_") for key in rows)
    return bool(rest) and section != "apo_defaults" and (isinstance(rows, str) or hasattr(rows, "columns") or flat)


def _generated(document: Mapping[str, Any], seed: int, changes: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The generator's document with the file's own keys laid over it. Takes its parameters out of `changes`."""
    stated = document["generator"]
    parameters = dict(stated) if isinstance(stated, Mapping) else {"name": stated}
    kind = GENERATORS.find(parameters.pop("name", None))
    names = list(fields_of(kind))
    for key in [key for key in parameters if "." in key]:
        changes.setdefault(key, parameters.pop(key))
    for key in [key for key in changes if key.removeprefix("generator.") in names]:
        parameters[key.removeprefix("generator.")] = changes.pop(key)
    for key in changes:
        if key.startswith("generator"):
            raise unknown_name("parameter", key.removeprefix("generator."), names)
    generated = build_checked(kind, parameters, "parameter").document(seed)
    for key, value in document.items():
        merges = isinstance(value, Mapping) and key in ("mno", "apo_defaults")
        generated[key] = {**generated[key], **value} if merges else value
    del generated["generator"]
    return generated, names
