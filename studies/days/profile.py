"""Reads a table of traffic over time as a profile: one amount of traffic for each period."""

from dataclasses import dataclass, field

import numpy as np

from ...economics.numerics.arrays import Floats, Ints
from ...support.errors import InputError, quoted
from ...support.files import PathLike
from ...support.tables import Table, read_table
from .profile_columns import ALL_WORDS, find_time_columns, find_traffic_column, read_times
from .times import HOUR, find_time_zone

_MOST_PERIODS = 100_000
_MOST_TOTAL_TRAFFIC = 1e300  # well short of overflow
_SPACING_TOLERANCE = 1  # second


@dataclass(frozen=True)
class Profile:
    r"""The traffic in each period of a day, or of any other span. `read_profile` makes one from a file.

    Attributes:
        labels: Each period's name or time, in order.
        traffic: Each period's traffic. Its unit does not matter, since only the proportions are used.
        starts: The second at which each period starts, or None if the periods have only names or numbers.
        choices: Sentences that say which columns were used, and how the times were understood.
        warnings: Sentences on what to check, such as times that are unevenly spaced.

    Examples:
        >>> import bargainsim as bs
        >>> from pathlib import Path
        >>> _ = Path("day.csv").write_text("time,traffic\n17:30,2\n18:00,5\n18:30,4\n19:00,1\n")
        >>> profile = bs.read_profile("day.csv")
        >>> profile.labels[profile.busy_hour()]
        ['18:00', '18:30']
    """

    labels: list[str]
    traffic: Floats
    starts: Floats | None = None
    choices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.labels)

    def busy_hour(self) -> slice:
        """Find the sixty minutes with the most traffic.

        Returns:
            The periods that start within them. That is one period if periods are longer, or have no times.
        """
        # The hour that begins with period i ends just before period ends[i].
        ends = np.arange(1, len(self) + 1) if self.starts is None else np.searchsorted(self.starts, self.starts + HOUR)
        traffic_before = np.concatenate([[0], np.cumsum(self.traffic)])
        first = int(np.argmax(traffic_before[ends] - traffic_before[:-1]))
        return slice(first, int(ends[first]))


def read_profile(
    path: PathLike, time: str | None = None, value: str | None = None, dates: str | None = None, zone: str | None = None
) -> Profile:
    r"""Read a table of traffic over time, for `negotiate_day`.

    Times may be dates, clock times, epochs, spreadsheet serials, period numbers or names. Rows with the same
    time, such as those of a city's squares, are added up.

    Args:
        path: A CSV file, which may be gzipped, or an xlsx workbook.
        time: The column of times, by its header or its number from 1. By default it is found, and may then be
            spread over a date, an hour and a minute.
        value: The column of traffic. By default it is found.
        dates: "day-first" or "month-first", for dates such as 01/11/2013 that can be read both ways.
        zone: The time zone in which to show epochs and times with an offset, such as "Europe/Rome". By default
            epochs are shown in UTC.

    Returns:
        Each period's `labels` and `traffic` in order of time, with the `choices` made and any `warnings`.

    Raises:
        InputError: If the columns or the order of dates cannot be told, a time cannot be read, or a period's
            traffic is missing or negative.

    Examples:
        >>> import bargainsim as bs
        >>> from pathlib import Path
        >>> _ = Path("day.csv").write_text("hour,cell,traffic\n18,A,90\n18,B,70\n6,A,30\n6,B,25\n")
        >>> profile = bs.read_profile("day.csv")
        >>> profile.labels, profile.traffic.tolist()
        (['06:00', '18:00'], [55.0, 160.0])
    """
    table = read_table(path, ALL_WORDS)
    if not len(table):
        raise InputError(f"{path}: the file is empty but for a header; it needs a row for each period")
    stated_traffic_column = table.find_column(value) if value else None
    time_columns = [table.find_column(time)] if time else find_time_columns(table, stated_traffic_column)
    traffic_column = stated_traffic_column or find_traffic_column(table, time_columns)

    row_traffic = _read_traffic(table, traffic_column)
    times = read_times(table, time_columns, dates, find_time_zone(zone))
    starts, period_of_row = np.unique(times.values, return_inverse=True)
    if len(starts) > _MOST_PERIODS:
        raise InputError(f"{path}: {len(starts):,} periods, more than the limit of {_MOST_PERIODS:,}")
    rows_per_period = np.bincount(period_of_row, ~np.isnan(row_traffic))  # only rows with traffic count
    if not rows_per_period.all():
        location = table.cell_location(int(np.argmax(rows_per_period[period_of_row] == 0)), traffic_column)
        raise InputError(f"{location}: no traffic for this period; fill it in or remove the row")
    traffic = _sum_by_period(row_traffic, period_of_row)
    traffic_header = quoted(table.header(traffic_column))
    if not 0 < sum(traffic.tolist()) < _MOST_TOTAL_TRAFFIC:
        raise InputError(f"{path}: the traffic in {traffic_header} is all zero, or too large")

    time_headers = " and ".join(quoted(table.header(column)) for column in time_columns) or "the order of rows"
    choices = [f"{len(starts)} periods from {time_headers} ({times.description}); traffic from {traffic_header}"]
    if rows_per_period.max() > 1:
        choices.append("rows with the same time are added up")
    start_seconds = starts if times.in_seconds else None
    return Profile(
        labels=list(map(times.label, starts.tolist())),
        traffic=traffic,
        starts=start_seconds,
        choices=[f"{path}: {choice}" for choice in choices],
        warnings=[f"{path}: {warning}" for warning in _signs_of_missing_rows(rows_per_period, start_seconds)],
    )


def _read_traffic(table: Table, column: str) -> Floats:
    """Each row's traffic, or NaN for an empty cell."""
    traffic = table.numbers(column)
    if (traffic < 0).any():
        raise InputError(f"{table.cell_location(int(np.argmax(traffic < 0)), column)}: traffic cannot be negative")
    return traffic


def _sum_by_period(row_traffic: Floats, period_of_row: Ints) -> np.ndarray:
    """Each period's total, added from the smallest up so that the order of rows cannot change its last digit."""
    order = np.lexsort((row_traffic, period_of_row))
    return np.bincount(period_of_row[order], np.nan_to_num(row_traffic[order]))


def _signs_of_missing_rows(rows_per_period: np.ndarray, start_seconds: Floats | None) -> list[str]:
    warnings = []
    if rows_per_period.min() < rows_per_period.max():
        warnings.append(
            f"periods have from {rows_per_period.min():.0f} to {rows_per_period.max():.0f} rows; a missing row "
            "counts as no traffic, so check that the file is not cut off"
        )
    if start_seconds is not None and len(start_seconds) > 2 and np.ptp(np.diff(start_seconds)) > _SPACING_TOLERANCE:
        warnings.append("the times are not evenly spaced; each still counts as one period")
    return warnings
