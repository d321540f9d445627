"""`day`: the market negotiated in each period of a traffic profile."""

import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...support.errors import InputWarning
from ...support.text import number_text
from ..options import AllRows, Csv, Json, with_scenario
from ..output import print_assumptions, print_json, print_line, print_table

if TYPE_CHECKING:
    from ...scenarios.scenario import Scenario
    from ...studies.days.day import Day


@with_scenario()
def command(
    scenario: "Scenario",
    profile: Annotated[Path, typer.Option(metavar="FILE", help="A table of traffic over time.")],
    time: Annotated[str | None, typer.Option(metavar="COLUMN", help="The profile's times.")] = None,
    value: Annotated[str | None, typer.Option(metavar="COLUMN", help="The profile's traffic.")] = None,
    dates: Annotated[str | None, typer.Option(metavar="ORDER", help="day-first or month-first.")] = None,
    time_zone: Annotated[str | None, typer.Option(metavar="ZONE", help="Where epochs are shown (default UTC).")] = None,
    reference: Annotated[
        str, typer.Option(metavar="PERIOD", help="Whether the scenario is the mean or the peak period.")
    ] = "mean",
    own_demand: Annotated[bool, typer.Option("--own-demand", help="The APOs' own demand follows it too.")] = False,
    engine: Annotated[str | None, typer.Option(metavar="NAME", help="solve (default) or agents.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the day as .png, .svg or .pdf.")] = None,
    as_json: Json = False,
    csv: Csv = None,
    every_row: AllRows = False,
) -> None:
    """Negotiate in each period of a day of traffic."""
    from ...studies.days.day import negotiate_day
    from ...studies.days.profile import read_profile
    from ...support.tables import write_table

    traffic = read_profile(profile, time, value, dates, time_zone)
    for warning in traffic.warnings:
        warnings.warn(warning, InputWarning, stacklevel=2)
    day = negotiate_day(
        scenario, traffic, engine=engine, reference=reference, own_demand=own_demand, progress=_progress
    )
    if csv is not None:
        write_table(csv, day.columns())
    if plot is not None:
        from ...plots.style import save_figure
        from ...studies.days.figure import draw_day

        save_figure(draw_day(day), plot)
    if as_json:
        print_json(day.to_dict() | {"choices": traffic.choices, "warnings": traffic.warnings})
        return
    for choice in traffic.choices:
        print_line(choice)
    _show(day, every_row)


def _progress(periods: Iterable[Any]) -> Iterable[Any]:
    from rich.console import Console
    from rich.progress import track

    shown = sys.stderr.isatty()
    return track(periods, "Periods", console=Console(stderr=True), transient=True) if shown else periods


def _show(day: "Day", every_row: bool) -> None:
    periods, summary = day.columns(), day.to_dict()
    payoffs = {"welfare": "Welfare", "mno_payoff": "MNO", "apo_payoff": "APOs"}
    headers = {"period": "Period", "level": "Traffic level", "volume": "Mbit/s", **payoffs}
    print_line()
    print_table({header: periods[key] for key, header in headers.items()}, every_row)
    print_line()
    headers = {"name": "Party", "mean_volume": "Mean Mbit/s", "payoff": "Payoff over the day"}
    print_table({header: day.parties[key] for key, header in headers.items()}, every_row)
    print_line()
    contracts = summary["contracts"]
    ways = [f"Fixed for the {contract['sized_for'].replace('_', ' ')} traffic" for contract in contracts]
    print_table(
        {"Volumes": ["Negotiated each period", *ways]}
        | {header: [row[key] for row in (summary, *contracts)] for key, header in payoffs.items()}
        | {"Welfare lost": ["", *(f"{contract['share_lost']:.1%}" for contract in contracts)]}
    )
    busy, count = summary["busy_hour"], len(periods["period"])
    span = busy["first"] if busy["periods"] == 1 else f"the periods {busy['first']} to {busy['last']}"
    print_line()
    print_line(
        f"The busy hour ({span}) is worth {number_text(busy['welfare'], 6)}: {busy['share']:.1%} of the welfare, in "
        f"{busy['periods']} of {count:,} periods. Protocol {day.protocol}; error bound {day.error_bound:.1e}."
    )
    print_assumptions(day.assumptions)
