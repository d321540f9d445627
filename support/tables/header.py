"""Finding a table among a file's first records: its header, and the titles and units around it."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from statistics import median_low

from .table import column_name

Row = Sequence[str]

HEAD_RECORDS = 200
_TITLE_RECORDS = 60
# A number, date, pair of coordinates or geometry: what a header is not.
_VALUE = re.compile(r"[-+−(\[ .,]*\d[-+−\d\s.,;:/'’′″\"°()\[\]eETZNSW]*|(?i:(srid=\d+;)?\w*point ?z? ?\(.*)|\{.*")
_FRACTION = re.compile(r"\d[.,]\d")
_UNIT = re.compile(
    r"[\[(][^\d]*[\])]|[-–%°€$]|°[NE]|[kmg]?(hz|bps|b(it)?/s(/hz)?|m|s)|deg(rees?)?(_\w+)?|eur|usd|units?", re.I
)


def filled(row: Row) -> int:
    return sum(1 for cell in row if cell.strip())


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells; of two as common, the greater."""
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width] * min(width, 3), width))


def named_header(rows: Sequence[Row], known: Collection[str]) -> tuple[int, int]:
    """How many known names the likeliest header holds, and its index."""
    usual = median_low(map(filled, rows))
    best, in_data = (0, 0), False
    for index, row in enumerate(rows[:_TITLE_RECORDS]):
        hits = len({name for cell in row if len(cell) < 100 and (name := column_name(cell)) in known})
        whole = 2 * filled(row) > usual and not any(map(_is_value, row))
        # A record may hold a known word too, such as "site", but no header holds a fraction.
        if any(_FRACTION.search(cell) and _is_value(cell) for cell in row):
            in_data = in_data or filled(row) >= usual
        elif hits > best[0] and (hits > 1 or (whole and not in_data)):
            best = (hits, index)
    return best


def find_header(rows: Sequence[Row], known: Collection[str]) -> tuple[int | None, int]:
    """The index of the header, if there is one, and of the first data record."""
    hits, header = named_header(rows, known)
    if hits:
        return header, header + 1 + _has_units(rows, header)
    width = usual_width(rows)
    body = [row for row in rows[len(rows) // 2 :] if len(row) == width] or rows[-1:]
    usual = median_low(map(filled, body))
    numeric = [
        column
        for column in range(min(map(len, body)))
        if 2 * sum(_is_value(row[column]) for row in body) > sum(bool(row[column].strip()) for row in body)
    ]
    wide = [index for index, row in enumerate(rows) if 2 * filled(row) > usual and 2 * len(row) > width]
    values = {index: sum(_is_value(rows[index][c]) for c in numeric if c < len(rows[index])) for index in wide}
    first = next((index for index in wide if 2 * values[index] > len(numeric)), None)
    if first is None:
        return (wide[0], wide[0] + 1) if wide else (None, 0)
    if _numbers_its_columns(rows[first], body[-1], numeric):
        return first, first + 1
    naming = [index for index in wide if any(cell.strip() for c, cell in enumerate(rows[index]) if c in numeric)]
    above = [index for index in naming if index < first and not _is_units(rows[index])]
    if not above:
        return None, next((index for index in range(first) if _is_record(rows[index], width)), first)
    # Of a header and faulty first records, the header is the fullest; of two header rows, the later.
    header = max(above, key=lambda index: (len(set(map(str.strip, rows[index])) - {""}), -values[index], index))
    return header, header + 1 + _has_units(rows, header)


def _is_value(cell: str) -> bool:
    return _VALUE.fullmatch(cell.strip()[:200]) is not None


def _numbers_its_columns(row: Row, record: Row, numeric: list[int]) -> bool:
    """Whether a row is a header such as `time,2023,2024`: a word, and whole numbers above fractions."""
    cells = [(row[column].strip(), record[column]) for column in numeric if column < len(row)]
    values = [(cell, below) for cell, below in cells if _is_value(cell)]
    named = any(len(cell) > 3 and not _is_value(cell) for cell, _ in cells)
    return named and all(cell.isdecimal() and _FRACTION.search(below) for cell, below in values)


def _is_record(row: Row, width: int) -> bool:
    return len(row) == width and filled(row) > 1


def _is_units(row: Row) -> bool:
    return all(_UNIT.fullmatch(cell.strip()) for cell in row if cell.strip()) and any(cell.strip() for cell in row[1:])


def _has_units(rows: Sequence[Row], header: int) -> bool:
    return header + 2 < len(rows) and _is_units(rows[header + 1])
