"""The `apos`, `cells` and `areas` of a scenario, read by column whether they come as a list or a table."""

import json
import warnings
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from ...economics.numerics.arrays import Floats
from ...support import limits
from ...support.errors import InputError, InputWarning, located, quoted
from ...support.parameters import check_keys, convert


class Rows:
    """Records by column. A value that is left out is None, "" or NaN, by the column's type."""

    def __init__(self, section: str, count: int, columns: Mapping[str, Any]) -> None:
        self.section, self.count, self._columns = section, count, columns
        if count > limits.APOS:
            raise InputError(f"{section!r} has {count:,} entries; the limit is {limits.APOS:,}")

    def has(self, key: str) -> bool:
        return key in self._columns

    def place(self, index: int) -> str:
        name = self.values("name")[index]
        return f"{self.section}, entry {index + 1}" + (f" ({quoted(name)})" if name else "")

    def error(self, index: Any, message: str) -> InputError:
        return InputError(f"{self.place(int(index))}: {message}")

    def values(self, key: str) -> Sequence[Any]:
        return self._columns[key] if self.has(key) else [None] * self.count

    def numbers(self, key: str) -> Floats:
        if not self.has(key):
            return np.full(self.count, np.nan)
        values = self.values(key)
        if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
            return values.astype(float)
        if set(map(type, values)) <= {int, float, type(None)}:
            with suppress(OverflowError):
                numbers = np.array(values, float)
                if np.isnan(numbers).sum() == list(values).count(None):
                    return numbers
        return np.array([self._converted(index, key, value) for index, value in enumerate(values)], float)

    def _converted(self, index: int, key: str, value: Any) -> float | None:
        try:
            return None if value is None else convert(key, value, float)
        except InputError as error:
            raise self.error(index, str(error)) from None

    def texts(self, key: str) -> list[str]:
        values = self.values(key)
        if set(map(type, values)) <= {str}:
            return list(values)
        for index, value in enumerate(values):
            if value is not None and (isinstance(value, bool) or not isinstance(value, str | int | np.integer)):
                raise self.error(index, f"{key!r} must be text, not {quoted(value)}")
        return ["" if value is None else str(value) for value in values]

    def number_lists(self, key: str) -> Sequence[Any]:
        return self.values(key)

    def name_lists(self, key: str) -> Sequence[Any]:
        return self.values(key)


class _TableRows(Rows):
    def __init__(self, section: str, path: Path, known: Collection[str]) -> None:
        from ...support.tables import read_table

        self._table = table = read_table(path, known)
        if not any(column in known for column in table.columns):
            raise InputError(f"{path}: no header row names any of the columns {', '.join(known)}")
        super().__init__(section, len(table), dict.fromkeys(table.columns))
        ignored = [(column, get_close_matches(column, known, 1)) for column in table.columns if column not in known]
        if ignored:
            listed = [
                quoted(table.header(column)) + (f" (did you mean {near[0]!r}?)" if near else "")
                for column, near in ignored
            ]
            warnings.warn(f"{path}: ignored unknown columns {', '.join(listed)}", InputWarning, stacklevel=2)

    def place(self, index: int) -> str:
        name = self.texts("name")[index]
        return f"{self._table.source}: line {self._table.lines[index]}" + (f" ({quoted(name)})" if name else "")

    def values(self, key: str) -> Sequence[Any]:
        return [text or None for text in self.texts(key)]

    def numbers(self, key: str) -> Floats:
        return self._table.numbers(key) if self.has(key) else super().numbers(key)

    def texts(self, key: str) -> list[str]:
        return self._table.text(key) if self.has(key) else [""] * self.count

    def number_lists(self, key: str) -> Sequence[Any]:
        return self._table.number_lists(key) if self.has(key) else [None] * self.count

    def name_lists(self, key: str) -> Sequence[Any]:
        return [_split_names(text) for text in self.texts(key)]


def _split_names(text: str) -> list[str]:
    with suppress(ValueError, RecursionError):
        if text.startswith("["):
            return list(json.loads(text))
    return [name.strip() for name in text.split("|") if name.strip()]


def join_names(names: Sequence[str]) -> str:
    """Names in one cell of a table: parted by `|`, or as a JSON list if that would be ambiguous."""
    text = "|".join(names)
    return text if _split_names(text) == list(names) else json.dumps(list(names), ensure_ascii=False)


def read_rows(section: str, given: Any, keys: Collection[str], flat_keys: Collection[str], folder: Path | None) -> Rows:
    """A list of records, a mapping or DataFrame of columns, or the path of a table relative to `folder`.

    `flat_keys` are the columns of a table, in which a nested key such as `demand` is spread out.
    """
    if isinstance(given, str | Path):
        if folder is None:
            raise InputError(f"{section!r} names the file {quoted(str(given))}; here it must be written out as a list")
        return _TableRows(section, folder / str(given).replace("\\", "/"), flat_keys)
    if hasattr(given, "columns"):
        given = {str(key): given[key].astype(object).where(given[key].notna(), None).tolist() for key in given}
    if isinstance(given, Mapping):
        with located(section):
            check_keys(given, [*keys, *flat_keys])
        lengths = {len(column) if isinstance(column, list | tuple | np.ndarray) else -1 for column in given.values()}
        if len(lengths) != 1 or -1 in lengths:
            raise InputError(f"{section!r} must be a list of entries ([[{section}]]), or columns of equal length")
        return Rows(section, lengths.pop(), given)
    if not isinstance(given, list | tuple):
        raise InputError(f"{section!r} must be a list or the path of a table, not {quoted(given)}")
    used: set[str] = set()
    for index, record in enumerate(given):
        if not (isinstance(record, dict) and record.keys() <= used):
            name = record.get("name") if isinstance(record, dict) else None
            with located(f"{section}, entry {index + 1}" + (f" ({quoted(name)})" if name else "")):
                check_keys(record, keys)
            used.update(record)
    return Rows(section, len(given), {key: [record.get(key) for record in given] for key in used})
