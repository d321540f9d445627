"""Times as tables give them: epochs, spreadsheet serials, clock times, and dates in any usual order."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from ...support.errors import InputError, quoted, unknown_name

DATE_ORDERS = ("day-first", "month-first")
DAY = 86_400

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SERIAL_AT_EPOCH = 25_569
_CLOCK = re.compile(r"(\d{1,2})(?:[:h](\d\d)?(?::(\d\d)(?:\.\d+)?)?\s*([ap]m)?|\s*([ap]m))(?:\s*[-–]\s*\d.*)?", re.I)
_NUMERIC_DATE = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)(?!\d)[,T\s]*(.*)", re.S)
_MIDNIGHT = re.compile(r"(?<=[T\s])24(?=:00)")


@dataclass(frozen=True)
class Times:
    """Each row's time: in seconds if `timed`, else only as a rank. `label` words one of them."""

    values: np.ndarray
    timed: bool
    label: Callable[[float], str]
    reading: str


def time_zone(name: str | None) -> tzinfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"unknown --time-zone {quoted(name)}; give one such as Europe/Rome") from None


def from_numbers(values: np.ndarray, unit: float | None, zone: tzinfo | None) -> Times:
    """`unit` is the seconds in one step of the numbers, if their header says."""
    middle = float(np.median(values))
    for per_second, name in ((1, "seconds"), (1e3, "milliseconds"), (1e6, "microseconds"), (1e9, "nanoseconds")):
        if (values / per_second > 3e8).all() and (values / per_second < 5e9).all():
            return _dated(values / per_second, zone or UTC, f"{name} since 1970, shown in {zone or UTC}")
    if unit is None and 30_000 < values.min() <= values.max() < 70_000:
        return _dated(np.round((values - _SERIAL_AT_EPOCH) * DAY), UTC, "spreadsheet dates")
    if unit is None and values.min() >= 0 and values.max() < 1 and middle > 0:
        unit = DAY
    if unit and np.abs(values).max() < 1e9:
        return Times(np.round(values * unit), True, _clock_label, "times of day")
    return Times(values, False, lambda value: f"{value:.15g}", "period numbers")


def from_text(cells: list[str], place: Callable[[int], str], order: str | None, zone: tzinfo | None) -> Times:
    """`place` says where a cell is. `order` settles dates such as 01/11/2013 if the column does not."""
    if order not in (None, *DATE_ORDERS):
        raise unknown_name("--dates", order, DATE_ORDERS)
    cells = [unicodedata.normalize("NFKC", cell) for cell in cells]
    clocks = [_clock(cell) for cell in cells]
    if None not in clocks:
        return Times(np.array(clocks, dtype=float), True, _clock_label, "times of day")
    dates = {index: match for index, cell in enumerate(cells) if (match := _NUMERIC_DATE.fullmatch(cell))}
    order = order or _date_order(list(dates.values()))
    if order is None and len({match.group(1, 3, 4) for match in dates.values()}) > 1:
        index = next(index for index, match in dates.items() if int(match[1]) != int(match[3]))
        raise InputError(
            f"{place(index)}: {quoted(cells[index])} is ambiguous, as the day or the month may come first; "
            "give --dates day-first or --dates month-first"
        )
    moment = cache(lambda cell: _moment(cell, order == "month-first"))
    moments = []
    for index, cell in enumerate(cells):
        try:
            moments.append(moment(cell))
        except (ValueError, OverflowError):
            raise InputError(f"{place(index)}: {quoted(cell)} is not a date or a time") from None
    stated = next((moment.tzinfo for moment in moments if moment.tzinfo), None)
    seconds = np.array([(m if m.tzinfo else m.replace(tzinfo=stated or UTC)).timestamp() for m in moments])
    if order is None:  # all on one date, so nothing rests on which it is
        return Times(seconds - seconds.min() // DAY * DAY, True, _clock_label, "times of one day")
    return _dated(seconds, (zone or stated) if stated else UTC, f"{order} dates" if dates else "dates")


def _dated(seconds: np.ndarray, zone: tzinfo | None, reading: str) -> Times:
    form = "%Y-%m-%d %H:%M:%S" if (seconds % 60).any() else "%Y-%m-%d %H:%M"
    return Times(seconds, True, lambda at: (_EPOCH + timedelta(seconds=at)).astimezone(zone).strftime(form), reading)


def _clock_label(seconds: float) -> str:
    hours, rest = divmod(round(seconds), 3600)
    return f"{hours:02}:{rest // 60:02}" + (f":{rest % 60:02}" if rest % 60 else "")


def _clock(cell: str) -> int | None:
    match = _CLOCK.fullmatch(cell)
    if not match:
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.group(1, 2, 3))
    if half := (match[4] or match[5] or "").lower():
        hours = hours % 12 + 12 * (half == "pm")
    return 3600 * hours + 60 * minutes + seconds if hours <= 24 and minutes < 60 else None


def _date_order(dates: list[re.Match[str]]) -> str | None:
    if any(int(match[1]) > 12 for match in dates):
        return "day-first"
    if any(int(match[3]) > 12 for match in dates):
        return "month-first"
    # Nobody puts the month first between dots.
    return "day-first" if all(match[2] == "." or int(match[1]) == int(match[3]) for match in dates) else None


def _moment(cell: str, month_first: bool) -> datetime:
    from dateutil import parser

    if date := _NUMERIC_DATE.fullmatch(cell):
        month, day = date.group(1, 3) if month_first else date.group(3, 1)
        cell = f"{int(date[4]) + 2000 * (len(date[4]) == 2)}-{int(month):02}-{int(day):02} {date[5]}".strip()
    cell = re.sub(r"^(\d{4})\s*[年년]\s*(\d+)\s*[月월]\s*(\d+)\s*[日일]\s*", r"\1-\2-\3 ", cell).strip()
    cell, next_day = _MIDNIGHT.subn("00", cell)
    with suppress(ValueError):
        return datetime.fromisoformat(cell) + timedelta(days=next_day)
    if len(cell) > 60 or not re.search(r"\d{4}|[A-Za-z]{3}", cell) or not re.search(r"\d\D+\d|\d \w", cell):
        raise ValueError(cell)
    # Only the offsets are certain, so a zone's abbreviation is read as none.
    moment = parser.parse(cell, default=datetime(2000, 1, 1), tzinfos=lambda _, offset: offset)
    return moment + timedelta(days=next_day)
