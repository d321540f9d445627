"""Writing tables that read back exactly, and that no spreadsheet runs as formulas."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ..errors import InputError, import_extra
from ..files import PathLike, atomic_path

Columns = Mapping[str, Sequence[Any] | np.ndarray]

_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SHEET_ROWS = 2**20


def guarded(text: str) -> str:
    """Text with an apostrophe before it, if a spreadsheet would take it for a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_text(columns: Columns) -> str:
    """The columns as CSV. Floats read back exactly; NaN and None are empty; a list is parted by spaces."""
    text = io.StringIO()
    _write_csv(text, columns)
    return text.getvalue()


def write_table(path: PathLike, columns: Columns) -> None:
    """Write the whole table or nothing, as .csv, .parquet or .xlsx by the file's suffix."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".parquet", ".xlsx", ""):
        raise InputError(f"{path}: a table's name must end in .csv, .parquet or .xlsx")
    with atomic_path(path) as draft:
        if suffix == ".parquet":
            _write_parquet(draft, columns)
        elif suffix == ".xlsx":
            _write_workbook(draft, columns, path)
        else:
            with open(draft, "w", encoding="utf-8", newline="") as file:
                _write_csv(file, columns)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if isinstance(value, list | tuple | np.ndarray):
        return guarded(" ".join(map(str, value)))
    return guarded(value) if isinstance(value, str) else value


def _rows(columns: Columns) -> Iterator[Sequence[Any]]:
    yield list(map(guarded, columns))
    for start in range(0, max(map(len, columns.values()), default=0), 4096):
        yield from zip(*(_cells(values[start : start + 4096]) for values in columns.values()), strict=True)


def _cells(values: Sequence[Any] | np.ndarray) -> list[Any]:
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iuf":
        return np.where(np.isnan(values), None, values.astype(object)).tolist()  # type: ignore[call-overload]
    return list(map(_plain, values))


class _UnixLines:
    """The csv module quotes a carriage return only if its line ends hold one, so cut that off afterwards."""

    def __init__(self, file: TextIO) -> None:
        self._file = file

    def write(self, row: str) -> None:
        self._file.write(row[:-2] + "\n")


def _write_csv(file: TextIO, columns: Columns) -> None:
    csv.writer(_UnixLines(file)).writerows(_rows(columns))


def _write_parquet(draft: Path, columns: Columns) -> None:
    arrow = import_extra("pyarrow", "parquet", "writing Parquet")
    arrays = {}
    for name, values in columns.items():
        try:
            arrays[name] = arrow.array(values, from_pandas=True)
        except (arrow.ArrowException, OverflowError):  # a column has one type, so a mixed one becomes text
            arrays[name] = arrow.array([None if _plain(value) is None else str(value) for value in values])
    with open(draft, "wb") as file:
        import_extra("pyarrow.parquet", "parquet", "writing Parquet").write_table(arrow.table(arrays), file)


def _write_workbook(draft: Path, columns: Columns, path: PathLike) -> None:
    if any(len(values) >= _SHEET_ROWS for values in columns.values()):
        raise InputError(f"{path}: a sheet holds fewer than {_SHEET_ROWS:,} rows; write .csv or .parquet")
    openpyxl = import_extra("openpyxl", "excel", "writing a workbook")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("table")

    def cell(value: Any) -> Any:
        if isinstance(value, float) and math.isfinite(value):
            # openpyxl would round to 16 digits, one too few to read back exactly.
            exact = openpyxl.cell.WriteOnlyCell(sheet, repr(value))
            exact.data_type = "n"
            return exact
        return value if value is None or isinstance(value, int) else _NOT_IN_XML.sub("", str(value))

    with open(draft, "wb") as file:
        for row in _rows(columns):
            sheet.append(list(map(cell, row)))
        book.save(file)
