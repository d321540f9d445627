"""The records of separated text, whatever its separator."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import chain, islice

from .. import limits
from ..errors import InputError
from .header import HEAD_RECORDS, named_header, usual_width

Record = tuple[int, list[str]]

# On a tie the earlier wins: commas also occur inside numbers, and spaces inside names.
_SEPARATORS = ("\t", ";", ",", "|", " ")
_NO_SEPARATOR = "\x1f"
_END = "\0"
_STATED = re.compile(r'\s*"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', re.I)
_FENCE = re.compile(r"^```\w*(?=\r|$)", re.M)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")


class DelimitedText:
    """Iterates over the records that are not empty, each with the line on which it starts."""

    def __init__(self, text: str, source: str, known: Collection[str]) -> None:
        text = text.replace("\0", "").rstrip("\x1a")
        if len(_CONTROL.findall(text, 0, 4096)) > min(len(text), 4096) / 50:
            raise InputError(f"{source}: not a table but binary data; save it as CSV or xlsx")
        if text.lstrip().startswith("```"):
            text = _FENCE.sub("", text)
        # The module's limit is 128 kB, less than one cell of geometry or samples can take.
        csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))
        if stated := _STATED.match(text):
            text = "\n" * text.count("\n", 0, stated.end()) + text[stated.end() :]
        self.separator = stated[1] if stated else _find_separator(text[: 2**18], known)
        self.ends_a_line = text.endswith(("\n", "\r"))
        self._source = source
        self._data = text.encode(errors="replace")

    def __iter__(self) -> Iterator[Record]:
        lines = io.TextIOWrapper(io.BytesIO(self._data), encoding="utf-8", newline="")
        line = 1
        try:
            reader = _reader(chain(lines, [_END]), self.separator)
            for row in reader:
                if row and row[-1].endswith(_END):
                    if row != [_END]:
                        raise InputError(
                            f"{self._source}: line {line}: a quote opens and never closes, so the file is "
                            "cut off or damaged; get it again, or close the quote"
                        )
                elif row and (row[0].strip() or "".join(row).strip()):
                    if reader.line_num > line:
                        self._check_quotes(line, reader.line_num)
                    yield line, row
                line = reader.line_num + 1
        except InputError:
            raise
        except (csv.Error, ValueError) as error:
            raise InputError(f"{self._source}: line {line}: not valid CSV: {error}") from error

    @cached_property
    def _lines(self) -> list[bytes]:
        return self._data.splitlines(keepends=True)

    def _check_quotes(self, first: int, last: int) -> None:
        """A stray quote swallows the rows up to the next one, which then has text straight after it."""
        lines = (line.decode() for line in self._lines[first - 1 : last])
        try:
            list(csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True))
        except csv.Error:
            raise InputError(
                f"{self._source}: line {first}: a quote opens here and takes in the rows up to line {last}; "
                "close it or remove it"
            ) from None


def _reader(lines: Iterable[str], separator: str) -> "csv._reader":  # type: ignore[name-defined]
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _find_separator(head: str, known: Collection[str]) -> str:
    def merit(separator: str) -> tuple[int, float]:
        records = _reader(io.StringIO(head, newline=""), separator)
        rows = list(islice((row for row in records if "".join(row).strip()), HEAD_RECORDS))
        if not rows:
            return 0, 0
        hits, header = named_header(rows, known)
        if separator == _NO_SEPARATOR:
            return hits, 0.3
        width = usual_width(rows)
        regular = sum(len(row) == width for row in rows[header:]) / len(rows[header:])
        if separator == " ":
            return (hits, regular / 2) if regular > 0.9 and len(rows[header]) == width > 1 else (0, 0)
        return (hits, regular) if width > 1 else (0, 0)

    return max([*(mark for mark in _SEPARATORS if mark in head), _NO_SEPARATOR], key=merit)
