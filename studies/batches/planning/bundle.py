"""A scenario together with the tables that it names, so that it can be built where its files are not."""

import os
import re
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ....scenarios.files.saving import to_document
from ....scenarios.generators.generator import GENERATORS
from ....scenarios.loading import from_document, load, open_source
from ....scenarios.scenario import Scenario
from ....support.errors import InputError, InputWarning, located, unknown_name
from ....support.files import read_bytes
from .sweep import plain

_SECTIONS = ("apos", "cells", "areas")


@dataclass(frozen=True)
class Bundle:
    """`tables` holds each file's content, by the name that the document or the study gives it.

    `folder` is where the files lie, if they are at hand.
    """

    name: str
    document: Mapping[str, Any]
    tables: Mapping[str, bytes] = field(default_factory=dict)
    folder: Path | None = None

    @property
    def drawn(self) -> bool:
        """Whether the seed changes the market."""
        return "generator" in self.document

    def build(self, seed: int, overrides: Mapping[str, Any]) -> Scenario:
        if self.folder is not None or not self.tables:
            return from_document(self.document, self.name, self.folder, seed, overrides)
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # given when the study was checked
            document, changes = (self._unpacked(keys, Path(folder)) for keys in (self.document, overrides))
            return from_document(document, self.name, Path(folder), seed, changes)

    def _unpacked(self, keys: Mapping[str, Any], folder: Path) -> dict[str, Any]:
        """`keys`, with each table written into `folder` under a name of our choosing."""
        changed = dict(keys)
        for section, name in _named_tables(keys.items()):
            if name not in self.tables:
                raise InputError(f"{self.name}: the table {name!r} was not kept with the study")
            suffix = re.search(r"(\.\w{1,8}){0,2}$", name)
            changed[section] = f"{list(self.tables).index(name)}{suffix[0] if suffix else ''}"
            (folder / changed[section]).write_bytes(self.tables[name])
        return changed


def _named_tables(keys: Iterable[tuple[str, Any]]) -> list[tuple[str, str]]:
    return [(key, value) for key, value in keys if key in _SECTIONS and isinstance(value, str)]


def bundle_of(source: Any, folder: Path, changes: Iterable[tuple[str, Any]]) -> Bundle:
    """`source` is as for `load`, with a path relative to `folder`. `changes` may name further tables."""
    if isinstance(source, Scenario):
        return Bundle(source.source, plain(to_document(source)))
    if isinstance(source, str | Path):
        path = folder / str(source).replace("\\", "/")
        built_in = isinstance(source, str) and source.partition(":")[0] in GENERATORS and not os.path.isfile(path)
        if not (built_in or os.path.isfile(path)):
            raise InputError(
                f"no such file as {path}, and {unknown_name('built-in scenario', str(source), GENERATORS)}"
            )
        source = source if built_in else path
    document, name, home = open_source(source)
    try:
        document = plain(document)
    except InputError:
        # A DataFrame, say. If the scenario is at fault instead, loading it names the place.
        with located(name):
            return Bundle(name, plain(to_document(load(source))))
    counts = "generator" in document  # a generator's `apos` is a number, not a file
    named = _named_tables([*document.items(), *(pair for pair in changes if not (counts and pair[0] == "apos"))])
    with located(name):
        return Bundle(name, document, {file: read_bytes(home / file.replace("\\", "/")) for _, file in named}, home)
