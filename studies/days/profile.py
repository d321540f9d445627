"""A table of traffic over time, as a level for each period."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import tzinfo

import numpy as np

from ...scenarios.maps.vocabulary import Vocabulary
from ...support.errors import InputError, quoted
from ...support.files import PathLike
from ...support.tables import Table, read_table
from .times import DAY, Times, from_numbers, from_text, time_zone

MOST_PERIODS = 100_000

_WORDS = {
    "hour": "hour hours hr heure hora ora stunde uur час 時 时 시",
    "minute": "minute minutes minuto",
    "date": "date day datum fecha jour giorno tag дата 日付 日期 날짜",
    "time": "timestamp datetime time zeit uhrzeit zeitpunkt tiempo tempo temps horodatage время 日時 시간 "
    "period interval slot step start when epoch",
    "traffic": "traffic internet load demand volume activity usage throughput trafic traffico tráfico verkehr "
    "трафик 流量 トラフィック 트래픽 mbps bytes value level factor",
    "place": "id square cell site grid code station sector",
}
_KNOWN = " ".join(_WORDS.values()).split()
_HOURS, _MINUTES, _DATES, _TIMES, _TRAFFIC, _PLACES = (Vocabulary(words.split()) for words in _WORDS.values())
_STAMP = re.compile(r"\d\d?:\d\d|\d[-/.]\d\d?[-/.]\d|^1\d{9}(\d{3})?$")


@dataclass(frozen=True)
class Profile:
    """Traffic in each period, in any unit. `starts` are in seconds, if the periods have times."""

    labels: list[str]
    traffic: np.ndarray
    starts: np.ndarray | None = None
    choices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.labels)

    def busy_hour(self) -> slice:
        """The sixty minutes with the most traffic; or one period, if periods are longer or have no times."""
        ends = np.arange(1, len(self) + 1)
        if self.starts is not None:
            ends = np.searchsorted(self.starts, self.starts + 3600)
        total = np.concatenate([[0], np.cumsum(self.traffic)])
        start = int(np.argmax(total[ends] - total[:-1]))
        return slice(start, int(ends[start]))


def read_profile(
    path: PathLike, time: str | None = None, value: str | None = None, dates: str | None = None, zone: str | None = None
) -> Profile:
    """A profile from a table's `time` and `value` columns, which are found if they are not given.

    Rows with the same time, such as those of a city's squares, are added up. `dates` is "day-first" or
    "month-first", and `zone` the time zone in which epochs are shown.
    """
    table = read_table(path, _KNOWN)
    if not len(table):
        raise InputError(f"{path}: the file is empty but for a header; it needs a row for each period")
    named = table.find_column(value) if value else None
    clock = [table.find_column(time)] if time else _time_columns(table, named)
    column = named or _value_column(table, clock)
    traffic = table.numbers(column)
    if (traffic < 0).any():
        raise InputError(f"{table.cell_location(int(np.argmax(traffic < 0)), column)}: traffic cannot be negative")
    times = _times(table, clock, dates, time_zone(zone))
    starts, period = np.unique(times.values, return_inverse=True)
    if len(starts) > MOST_PERIODS:
        raise InputError(f"{path}: {len(starts):,} periods, more than the limit of {MOST_PERIODS:,}")
    rows = np.bincount(period, ~np.isnan(traffic))
    if not rows.all():
        record = int(np.argmax(rows[period] == 0))
        raise InputError(
            f"{table.cell_location(record, column)}: no traffic for this period; fill it in or remove the row"
        )
    order = np.lexsort((traffic, period))  # so that the order of rows cannot change a sum's last digit
    totals = np.bincount(period[order], np.nan_to_num(traffic[order]))
    if not 0 < sum(totals.tolist()) < 1e300:
        raise InputError(f"{path}: the traffic in {quoted(table.header(column))} is all zero, or too large")

    source = " and ".join(quoted(table.header(name)) for name in clock) or "the order of rows"
    choices = [
        f"{path}: {len(starts)} periods from {source} ({times.reading}); traffic from {quoted(table.header(column))}"
    ]
    warnings = []
    if rows.max() > 1:
        choices.append(f"{path}: rows with the same time are added up")
    if rows.min() < rows.max():
        warnings.append(
            f"{path}: periods have from {rows.min():.0f} to {rows.max():.0f} rows; a missing row counts as "
            "no traffic, so check that the file is not cut off"
        )
    if times.timed and len(starts) > 2 and np.ptp(np.diff(starts)) > 1:
        warnings.append(f"{path}: the times are not evenly spaced; each still counts as one period")
    return Profile(list(map(times.label, starts.tolist())), totals, starts if times.timed else None, choices, warnings)


def _time_columns(table: Table, value: str | None) -> list[str]:
    """One column, or a date's and then a time's, or none."""
    if len(table.columns) == 1:
        return []
    stamps = [column for column in table.columns if all(map(_STAMP.search, table.sample(column, 20)))]
    named = [words.columns(table, but=[value]) for words in (_TIMES, _HOURS, _MINUTES, _DATES)]
    found = [column for column in dict.fromkeys([*(c for part in named for c in part), *stamps]) if column != value]
    # "Traffic per hour" is no time.
    found = [column for column in found if column in stamps or column not in _TRAFFIC.columns(table)]
    found.sort(key=lambda column: column not in stamps)
    if not found and len(table.columns) == 2:
        return [column for column in table.columns if column != value][:1]
    if not found:
        listed = ", ".join(map(quoted, table.headers[:20]))
        raise InputError(f"{table.source}: no column of times among {listed}; name it with --time")
    days = [column for column in found if _is_date(table, column, column in named[3])]
    within = [column for column in found if column not in days]
    if days and within and not any(re.search(r"\d{4}", cell) for cell in table.sample(within[0], 20)):
        found = within
    else:
        days, found = [], within or days
    minutes = [column for column in named[2] if found[0] in named[1] and column != found[0]]
    return days[:1] + found[:1] + minutes[:1]


def _is_date(table: Table, column: str, named: bool) -> bool:
    cells = table.sample(column, 50)
    timeless = not any(re.search(r":(?!00:00$|00$)|[1-9]\d?:", cell) for cell in cells)
    return timeless and (named or all(re.search(r"\d[-/.]\d\d?[-/.]\d", cell) for cell in cells))


def _value_column(table: Table, clock: list[str]) -> str:
    numeric = [c for c in table.columns if c not in clock and not np.isnan(_numbers(table, c)).all()]
    named = [column for column in _TRAFFIC.columns(table) if column in numeric]
    measured = [column for column in numeric if column not in _PLACES.columns(table)]
    fractional = [column for column in measured if (_numbers(table, column) % 1 > 0).any()]
    for columns in (named, measured, fractional):
        if len(columns) == 1:
            return columns[0]
    if not (named or measured):
        raise InputError(f"{table.source}: no column of numbers for the traffic; name it with --value")
    choices = ", ".join(quoted(table.header(column)) for column in (named or measured)[:20])
    raise InputError(f"{table.source}: the traffic may be in any of {choices}; choose one with --value")


def _numbers(table: Table, column: str) -> np.ndarray:
    with suppress(InputError):
        return table.numbers_or_nan(column)
    return np.ones(1)  # ambiguous numbers, which matter only if the column is chosen


def _times(table: Table, columns: list[str], dates: str | None, zone: tzinfo | None) -> Times:
    if not columns:
        return from_numbers(np.arange(1.0, len(table) + 1), None, zone)
    times, *finer = (_column_times(table, column, dates, zone, len(columns) > 1) for column in columns)
    if not all(part.timed for part in finer) or (finer and not times.timed):
        raise InputError(
            f"{table.source}: cannot join {' and '.join(map(quoted, columns))} into times; choose one with --time"
        )
    return replace(times, values=times.values + sum(part.values for part in finer))


def _column_times(table: Table, column: str, dates: str | None, zone: tzinfo | None, part: bool) -> Times:
    cells = table.text(column)
    if "" in cells:
        raise InputError(f"{table.cell_location(cells.index(''), column)}: the time is empty")
    numbers = _numbers(table, column)
    compact = all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?", cell) for cell in cells)
    if compact:
        cells = [f"{cell[:8]}T{cell[8:] or '00'}" for cell in cells]
    elif len(numbers) == len(cells) and not np.isnan(numbers).any():
        units = ((_HOURS, 3600), (_MINUTES, 60), (_DATES, DAY if part and numbers.max() < 1000 else None))
        return from_numbers(
            numbers, next((unit for words, unit in units if column in words.columns(table)), None), zone
        )
    elif not any(re.search(r"\d", cell) for cell in cells):
        ranks = {name: rank for rank, name in enumerate(dict.fromkeys(cells))}
        names = list(ranks)
        return Times(np.array([ranks[cell] for cell in cells]), False, lambda rank: names[int(rank)], "names")
    return from_text(cells, lambda record: table.cell_location(record, column), dates, zone)
