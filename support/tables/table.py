"""A table's cells, kept as text and read by column as names or numbers."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from ..errors import InputError, quoted, unknown_name
from .numbers import AmbiguousNumber, decimal_marks, parse_number
from .writing import unguarded

_HUNDREDS = re.compile(r"(?:^|\0)\s*\d{2,3}\s*(?:\0|$)")
_BETWEEN_SAMPLES = re.compile(r"\s*[|;]\s*|,?[ \t\r\n]+")


def column_name(header: str) -> str:
    """A header in lower case, with `_` for its spaces and hyphens."""
    plain = unicodedata.normalize("NFKC", header).casefold().strip().lstrip("#\ufeff").strip()
    return re.sub(r"[\s-]+", "_", plain)


def pack(cells: Iterable[str]) -> str:
    """Cells as one string. A string for each cell would take five times the memory."""
    return "\0".join(cells)


class Table:
    """Data records under named columns. A column with no header is called `column_1`, `column_2`, ...

    `lines` holds each record's line in the file, and `faults` the reason why a record, by its index,
    does not fit the columns (only if it was read with `keep_faulty`).
    """

    def __init__(
        self,
        source: str,
        headers: Sequence[str],
        packed_columns: Sequence[str],
        lines: Sequence[int] | np.ndarray,
        *,
        decimal_point: bool = False,
        faults: dict[int, str] | None = None,
    ) -> None:
        self.source = source
        self.has_header = any(headers)
        self.lines = np.asarray(lines, dtype=np.int64)
        self.faults = faults or {}
        self.headers: list[str] = []
        self._decimal_point = decimal_point
        self._cells: dict[str, str] = {}
        self._repeated: set[str] = set()
        for place, (header, cells) in enumerate(zip(headers, packed_columns, strict=True), start=1):
            if self.has_header and not header and not cells.replace("\0", "").strip():
                continue
            name = column_name(header) or f"column_{place}"
            if self._cells.get(name, cells) != cells:
                self._repeated.add(name)
            while name in self._cells:
                name = f"{name}_{place}"
            self.headers.append(header or f"column {place}")
            self._cells[name] = cells
        self.columns = list(self._cells)

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: object) -> bool:
        return column in self._cells

    def header(self, column: str) -> str:
        return self.headers[self.columns.index(column)]

    def place(self, record: int, column: str) -> str:
        """Where a cell is, to begin a message."""
        return f"{self.source}: line {self.lines[record]}, column {quoted(self.header(column))}"

    def find(self, wanted: str) -> str:
        """The column that a user means by a header, or by a number from 1."""
        name = column_name(wanted)
        if name in self:
            return name
        if name.isdecimal() and len(name) < 6 and 1 <= int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        raise InputError(f"{self.source}: {unknown_name('column', wanted, self.headers)}")

    def text(self, column: str) -> list[str]:
        """Each cell without the spaces around it. An empty one is ""."""
        self._refuse_repeated(column)
        return self.sample(column, len(self))

    def sample(self, column: str, size: int) -> list[str]:
        """The text of about `size` cells, evenly spread, from which to judge what a column holds."""
        packed = self._cells[column]
        if not packed.isascii():
            packed = unicodedata.normalize("NFC", packed).replace("\xa0", " ")
        cells = packed.split("\0")[: len(self) : max(1, len(self) // max(size, 1))]
        stripped = list(map(str.strip, cells))
        return list(map(unguarded, stripped)) if "'" in packed else stripped

    def numbers(self, column: str) -> np.ndarray:
        """Each cell as a finite number, or NaN if it is empty. Anything else is an InputError."""
        self._refuse_repeated(column)
        return self._parse(self._cells[column], column, range(len(self)))

    def numbers_or_nan(self, column: str) -> np.ndarray:
        """As `numbers`, but NaN for a cell that is no number. An ambiguous one is still an InputError."""
        self._refuse_repeated(column)
        return self._parse(self._cells[column], column, range(len(self)), lenient=True)

    def number_lists(self, column: str) -> list[list[float]]:
        """The numbers in each cell, which spaces, `|` or `;` separate."""
        lists = [list(filter(None, _BETWEEN_SAMPLES.split(cell.strip("[]")))) for cell in self.text(column)]
        records = [record for record, items in enumerate(lists) for _ in items]
        values = self._parse(pack(item for items in lists for item in items), column, records).tolist()
        return [values[start:end] for start, end in pairwise(accumulate(map(len, lists), initial=0))]

    def _refuse_repeated(self, column: str) -> None:
        if column not in self:
            raise InputError(f"{self.source}: {unknown_name('column', column, self.columns)}")
        if column in self._repeated:
            raise InputError(f"{self.source}: two columns are called {quoted(column)}; rename or remove one")

    def _parse(self, packed: str, column: str, records: Sequence[int], lenient: bool = False) -> np.ndarray:
        cells = packed.split("\0")[: len(records)]
        decimals = self._decimals(packed)
        if "_" not in packed and (decimals == "." or (decimals == "," and "." not in packed)):
            plain = packed.replace(",", ".").split("\0") if decimals == "," else cells
            with suppress(ValueError):
                empty = plain.count("")
                filled = [cell or "nan" for cell in plain] if empty else plain
                values = np.fromiter(map(float, filled), float, len(cells))
                if np.isfinite(values).sum() + empty == len(cells):
                    return values
        values = np.full(len(cells), np.nan)
        for index, cell in enumerate(map(str.strip, cells)):
            try:
                if cell:
                    values[index] = parse_number(unguarded(cell), decimals)
            except AmbiguousNumber:
                whole, decimal = re.sub("[.,]", "", cell), cell.replace(",", ".")
                raise InputError(
                    f"{self.place(records[index], column)}: {quoted(cell)} is ambiguous, as its mark may be "
                    f"a decimal or a thousands mark; write {whole} or {decimal}0"
                ) from None
            except ValueError:
                if not lenient:
                    place = self.place(records[index], column)
                    raise InputError(f"{place}: {quoted(cell)} is not a finite number") from None
        return values

    def _decimals(self, packed: str) -> str:
        """The column's decimal mark: as its own cells prove, or else the table's; "" if in doubt."""
        if "," not in packed and (self._decimal_point or "." not in packed):
            return "."
        marks = decimal_marks(packed)
        if marks == {","} and self._decimal_point and "." in packed:
            return ""
        if marks:
            return marks.pop() if len(marks) == 1 else ""
        if "," in packed:
            return next(iter(self._marks)) if len(self._marks) == 1 else ""
        # With no proof anywhere, 1.200 beside 900 is as likely to be twelve hundred.
        return "" if self._marks == {","} or (not self._marks and _HUNDREDS.search(packed)) else "."

    @cached_property
    def _marks(self) -> set[str]:
        starts = (cells[: 2**16].rpartition("\0")[0] if len(cells) > 2**16 else cells for cells in self._cells.values())
        return set().union(*map(decimal_marks, starts))
