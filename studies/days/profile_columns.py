"""Finds which columns of a traffic profile hold the times and the traffic, and reads the times from theirs."""

import re
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from ...support.errors import InputError, quoted
from ...support.tables import Table
from ...support.tables.header_words import Vocabulary
from .times import DAY, HOUR, MINUTE, Times, times_from_names, times_from_numbers, times_from_text

_HOUR_WORDS = Vocabulary("hour hours hr heure hora ora stunde uur час 時 时 시")
_MINUTE_WORDS = Vocabulary("minute minutes minuto")
_DATE_WORDS = Vocabulary("date day datum fecha jour giorno tag дата 日付 日期 날짜")
_TIME_WORDS = Vocabulary(
    "timestamp datetime time zeit uhrzeit zeitpunkt tiempo tempo temps horodatage время 日時 시간 "
    "period interval slot step start when epoch"
)
_TRAFFIC_WORDS = Vocabulary(
    "traffic internet load demand volume activity usage throughput trafic traffico tráfico verkehr "
    "трафик 流量 トラフィック 트래픽 mbps bytes value level factor"
)
_PLACE_WORDS = Vocabulary("id square cell site grid code station sector")  # numbers that identify, and do not measure
_ANY_TIME_WORDS = (_TIME_WORDS, _HOUR_WORDS, _MINUTE_WORDS, _DATE_WORDS)  # the surest first

# These help the table reader to find a profile's encoding and header.
ALL_WORDS = [word for vocabulary in (*_ANY_TIME_WORDS, _TRAFFIC_WORDS, _PLACE_WORDS) for word in vocabulary.words]

_DATE = re.compile(r"\d[-/.]\d\d?[-/.]\d")  # within 2013-11-01 or 1.11.13
_TIMESTAMP = re.compile(
    rf"""
      \d\d?:\d\d                # a clock time
    | {_DATE.pattern}           # a date
    | ^1\d{{9}}(\d{{3}})?$      # seconds or milliseconds since 1970
    """,
    re.VERBOSE,
)
_TIME_OTHER_THAN_MIDNIGHT = re.compile(r":(?!00:00$|00$)|[1-9]\d?:")  # 00:30 or 9:00, but not 0:00 or 00:00:00
_YEAR = re.compile(r"\d{4}")
_DIGIT = re.compile(r"\d")
_COMPACT_DATE = re.compile(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?")  # 20131101, perhaps with 0930 or 093015 after

_CELLS_EXAMINED = 20
_DATES_EXAMINED = 50
_MOST_HEADERS_LISTED = 20
_MOST_DAY_NUMBERS = 1000  # smaller numbers under "day" count days; larger ones may be spreadsheet serials


def find_time_columns(table: Table, traffic_column: str | None) -> list[str]:
    """The columns that together give a row's time, from the coarsest: a date, a time or hour, and a minute.

    Most tables have just one. A table with a single column has none, and its rows are the periods.
    """
    if len(table.columns) == 1:
        return []
    candidates = _time_candidates(table, traffic_column)
    if not candidates:
        if len(table.columns) == 2:  # of two columns that say nothing, the time usually comes first
            return [next(column for column in table.columns if column != traffic_column)]
        headers = ", ".join(map(quoted, table.headers[:_MOST_HEADERS_LISTED]))
        raise InputError(f"{table.source}: no column of times among {headers}; name it with --time")

    dates = [column for column in candidates if _holds_only_dates(table, column)]
    times = [column for column in candidates if column not in dates]
    main_column = times[0] if times else dates[0]
    columns = [main_column]
    if dates and times and not any(map(_YEAR.search, table.sample(main_column, _CELLS_EXAMINED))):
        columns.insert(0, dates[0])  # the times have no date of their own
    if main_column in _HOUR_WORDS.columns(table):
        columns += _MINUTE_WORDS.columns(table, excluding=[traffic_column, main_column])[:1]
    return columns


def find_traffic_column(table: Table, time_columns: list[str]) -> str:
    """The column of traffic, by the first of three tests that leaves exactly one column of numbers."""
    numeric = [column for column in table.columns if column not in time_columns and _has_numbers(table, column)]
    named_as_traffic = [column for column in _TRAFFIC_WORDS.columns(table) if column in numeric]
    not_identifiers = [column for column in numeric if column not in _PLACE_WORDS.columns(table)]
    with_fractions = [column for column in not_identifiers if (_trial_numbers(table, column) % 1 > 0).any()]
    for columns in (named_as_traffic, not_identifiers, with_fractions):
        if len(columns) == 1:
            return columns[0]
    candidates = named_as_traffic or not_identifiers
    if not candidates:
        raise InputError(f"{table.source}: no column of numbers for the traffic; name it with --value")
    headers = ", ".join(quoted(table.header(column)) for column in candidates[:_MOST_HEADERS_LISTED])
    raise InputError(f"{table.source}: the traffic may be in any of {headers}; choose one with --value")


def read_times(table: Table, columns: list[str], date_order: str | None, zone: tzinfo | None) -> Times:
    """Each row's time: the sum of its parts in `columns`, or with no columns, the row's number."""
    if not columns:
        return times_from_numbers(np.arange(1.0, len(table) + 1), None, zone)
    has_parts = len(columns) > 1
    parts = [_read_time_column(table, column, date_order, zone, is_part=has_parts) for column in columns]
    if has_parts and not all(part.in_seconds for part in parts):
        raise InputError(
            f"{table.source}: cannot join {' and '.join(map(quoted, columns))} into times; choose one with --time"
        )
    coarsest, *finer = parts
    return replace(coarsest, values=coarsest.values + sum(part.values for part in finer))


def _time_candidates(table: Table, traffic_column: str | None) -> list[str]:
    """The columns that may hold times. Those whose cells look like times come before those with only the header."""
    timestamped = [column for column in table.columns if _all_match(_TIMESTAMP, table.sample(column, _CELLS_EXAMINED))]
    named = [column for words in _ANY_TIME_WORDS for column in words.columns(table)]
    candidates = [column for column in dict.fromkeys(named + timestamped) if column != traffic_column]
    named_as_traffic = _TRAFFIC_WORDS.columns(table)  # "Traffic per hour" is no time
    return [
        *(column for column in candidates if column in timestamped),
        *(column for column in candidates if column not in timestamped and column not in named_as_traffic),
    ]


def _holds_only_dates(table: Table, column: str) -> bool:
    """Whether a column gives the day and no time within it. A workbook's dates come with the time 00:00:00."""
    cells = table.sample(column, _DATES_EXAMINED)
    if any(map(_TIME_OTHER_THAN_MIDNIGHT.search, cells)):
        return False
    return column in _DATE_WORDS.columns(table) or _all_match(_DATE, cells)


def _all_match(pattern: re.Pattern[str], cells: list[str]) -> bool:
    return all(map(pattern.search, cells))


def _has_numbers(table: Table, column: str) -> bool:
    return not np.isnan(_trial_numbers(table, column)).all()


def _trial_numbers(table: Table, column: str) -> np.ndarray:
    """A column's numbers, or NaN for other cells, from which to judge what it holds.

    Ambiguous numbers are an error only in a column that is chosen. So here a lone 1 stands in for such a
    column, which makes it count as one of whole numbers.
    """
    try:
        return table.numbers_or_nan(column)
    except InputError:
        return np.ones(1)


def _read_time_column(table: Table, column: str, date_order: str | None, zone: tzinfo | None, is_part: bool) -> Times:
    """One column's times. `is_part` says that other columns give the rest of each time."""

    def location_of(row: int) -> str:
        return table.cell_location(row, column)

    cells = table.text(column)
    if "" in cells:
        raise InputError(f"{location_of(cells.index(''))}: the time is empty")
    if all(map(_COMPACT_DATE.fullmatch, cells)):
        in_iso_form = [f"{cell[:8]}T{cell[8:] or '00'}" for cell in cells]
        return times_from_text(in_iso_form, location_of, date_order, zone)
    numbers = _trial_numbers(table, column)
    if len(numbers) == len(cells) and not np.isnan(numbers).any():
        may_count_days = is_part and numbers.max() < _MOST_DAY_NUMBERS
        return times_from_numbers(numbers, _unit_seconds(table, column, may_count_days), zone)
    if not any(map(_DIGIT.search, cells)):
        return times_from_names(cells)
    return times_from_text(cells, location_of, date_order, zone)


def _unit_seconds(table: Table, column: str, may_count_days: bool) -> int | None:
    """The length of one step of a column of numbers, if its header says."""
    if column in _HOUR_WORDS.columns(table):
        return HOUR
    if column in _MINUTE_WORDS.columns(table):
        return MINUTE
    if may_count_days and column in _DATE_WORDS.columns(table):
        return DAY
    return None
