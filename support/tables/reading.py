"""The one table reader: CSV and xlsx, into a `Table`."""

import math
from array import array
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain, islice

from ..errors import InputError
from ..files import PathLike, read_bytes, unpack
from .delimited import DelimitedText, Record
from .encoding import decode_table
from .header import HEAD_RECORDS, find_header, usual_width
from .table import Table, column_name, pack
from .workbook import workbook_records

_MOST_COLUMNS = 16_384  # as in a spreadsheet
_MOST_CELLS = 200_000_000
_TOTALS = {"total", "totals", "grand_total", "sum", "summe", "gesamt", "totale", "totaal", "合計", "合计", "합계"}


def read_table(
    path: PathLike, known: Collection[str] = (), *, encoding: str | None = None, keep_faulty: bool = False
) -> Table:
    """A CSV file, which may be gzipped, or an xlsx workbook.

    `known` are column names, as `column_name` gives them, that help to find the header under titles.
    A record with more cells than there are columns is an error, or with `keep_faulty` is noted in `faults`.
    """
    return parse_table(read_bytes(path), str(path), known, encoding=encoding, keep_faulty=keep_faulty)


def parse_table(
    data: bytes, source: str, known: Collection[str] = (), *, encoding: str | None = None, keep_faulty: bool = False
) -> Table:
    """As `read_table`, from a file's content. `source` names it in messages."""
    data, known = unpack(data, source), frozenset(known)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: an old or encrypted Excel file; save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        records, decimal_point, may_be_cut = workbook_records(data, source, known), True, False
    else:
        text = DelimitedText(decode_table(data, source, known, encoding), source, known)
        records, decimal_point, may_be_cut = iter(text), text.separator == ",", not text.ends_a_line
    del data

    head = list(islice(records, HEAD_RECORDS))
    if not head:
        raise InputError(f"{source}: the file is empty; it needs a row for each record")
    rows = [row for _, row in head]
    header, start = find_header(rows, known)
    headers = [] if header is None else [cell.strip() for cell in rows[header]]
    if header is None:
        headers = [""] * usual_width(rows[start:])
    if len(headers) > _MOST_COLUMNS:
        raise InputError(f"{source}: more than the limit of {_MOST_COLUMNS:,} columns")
    # Files that were joined end to end repeat their header.
    written = None if header is None or len(headers) < 2 else rows[header][:]
    body = (record for record in chain(head[start:], records) if record[1] != written)
    columns, lines, faults = _columns(body, len(headers), source, may_be_cut)
    if faults and not keep_faulty:
        record, reason = next(iter(faults.items()))
        raise InputError(f"{source}: line {lines[record]}: {reason}; put quotes around a cell that holds the separator")
    table = Table(source, headers, columns, lines, decimal_point=decimal_point, faults=faults)
    if len(table) > 2 and _ends_in_totals(table, columns):
        faults.pop(len(table) - 1, None)
        columns = [cells.rpartition("\0")[0] for cells in columns]
        return Table(source, headers, columns, lines[:-1], decimal_point=decimal_point, faults=faults)
    return table


def _columns(
    records: Iterator[Record], width: int, source: str, may_be_cut: bool
) -> tuple[list[str], "array[int]", dict[int, str]]:
    pieces: list[list[str]] = [[] for _ in range(width)]
    lines, faults = array("q"), {}
    short, last_short = 0, -1
    while batch := list(islice(records, 256)):
        for line, row in batch:
            if len(row) < width:
                short, last_short = short + 1, len(lines)
                row.extend([""] * (width - len(row)))
            elif len(row) > width and "".join(row[width:]).strip():
                faults[len(lines)] = f"it has {len(row)} cells, but the table has {width} columns"
            lines.append(line)
        if len(lines) * width > _MOST_CELLS:
            raise InputError(f"{source}: more than the limit of {_MOST_CELLS:,} cells")
        for piece, cells in zip(pieces, zip(*(row for _, row in batch), strict=False), strict=False):
            piece.append(pack(cells))
    # Some programs leave out empty cells at the end of a row, but then not only in the last one.
    if may_be_cut and short == 1 and last_short == len(lines) - 1:
        raise InputError(
            f"{source}: line {lines[-1]}: the file is cut off, as its last row stops short of the "
            f"{width} columns; get it again, or complete that row"
        )
    return [pack(pieces.pop(0)) for _ in range(width)], lines, faults


def _ends_in_totals(table: Table, columns: list[str]) -> bool:
    """Whether the last row is labelled as a total and is one. An owner may well be called Total."""
    last = (cells[cells.rfind("\0") + 1 :] for cells in columns)
    if not any(column_name(cell).rstrip(":") in _TOTALS for cell in last):
        return False
    for column in table.columns:
        with suppress(InputError):
            *parts, total = table.numbers_or_nan(column).tolist()
            if total and math.isclose(total, sum(part for part in parts if part == part), rel_tol=1e-6):
                return True
    return False
