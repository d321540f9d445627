"""Tables as people read them, in a terminal or a notebook: values become short text, and a long table is cut."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .text import number_text, printable

MOST_ROWS = 60  # about a tall screen; a longer table is cut
_HEAD_ROWS = 30
_TAIL_ROWS = 10
_MOST_LISTED = 4


class TextColumn(NamedTuple):
    """A column's header and cells, each on one line and free of control characters."""

    header: str
    cells: list[str]
    align_right: bool


class TextTable(NamedTuple):
    """The rows of a table that are shown. `cut_count` more were cut out, after the first `cut_after` of them."""

    columns: list[TextColumn]
    cut_after: int
    cut_count: int


def text_table(
    columns: Mapping[str, Sequence[Any]], every_row: bool = False, priority_rows: Sequence[int] = ()
) -> TextTable:
    """Turn columns of values, keyed by header, into text. Unless `every_row`, a long table loses its middle.

    The `priority_rows`, given in rising order, survive the cut, up to `MOST_ROWS` of them.
    """
    count = max(map(len, columns.values()), default=0)
    rows: Sequence[int] = range(count)
    cut_after = count
    if count > MOST_ROWS and not every_row:
        middle = range(_HEAD_ROWS, count - _TAIL_ROWS)
        spared = [row for row in priority_rows if row in middle][:MOST_ROWS]
        rows = [*range(middle.start), *spared, *range(middle.stop, count)]
        cut_after = _HEAD_ROWS + len(spared)
    shown = [_text_column(header, [values[row] for row in rows]) for header, values in columns.items()]
    return TextTable(shown, cut_after, count - len(rows))


def _text_column(header: str, values: list[Any]) -> TextColumn:
    cells = [_cell_text(value) for value in values]
    holds_numbers = any(type(value) in (int, float) for value in values)
    holds_percentages = bool(cells) and cells[-1].endswith("%")
    return TextColumn(printable(header), cells, holds_numbers or holds_percentages)


def _cell_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, list | tuple):
        return short_list(value)
    return printable(str(value))


def short_list(values: Sequence[Any], most: int = _MOST_LISTED) -> str:
    """The first `most` values, and a count of the rest.

    >>> short_list(["a1", "a2", "a3", "a4", "a5", "a6"])
    'a1, a2, a3, a4 and 2 more'
    """
    listed = ", ".join(map(_cell_text, values[:most]))
    unlisted = len(values) - most
    return f"{listed} and {unlisted} more" if unlisted > 0 else listed
