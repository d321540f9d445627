"""`bluffs`: what each APO could gain by lying."""

from typing import TYPE_CHECKING, Annotated

import typer

from ..options import AllRows, Csv, Json, Protocols, with_scenario
from ..output import print_assumptions, print_json, print_line, print_table

if TYPE_CHECKING:
    from ...scenarios.scenario import Scenario

_HEADERS = ("Protocol", "APO", "Overstate", "Hide", "Honest payoff", "Payoff", "Gain", "Welfare lost")


@with_scenario(without=("protocol", "strategies"))
def command(
    scenario: "Scenario",
    protocols: Protocols = None,
    apos: Annotated[
        list[str] | None, typer.Option("--apo", metavar="NAME", help="Whose bluff (default all); repeatable.")
    ] = None,
    as_json: Json = False,
    csv: Csv = None,
    every_row: AllRows = False,
) -> None:
    """Find each APO's most profitable bluff under each protocol."""
    from rich.console import Console
    from rich.progress import track

    from ...studies.bluffs import BestBluff, search_bluffs
    from ...support.tables import write_table

    count, results = search_bluffs(scenario, protocols, apos)
    console = Console(stderr=True)
    rows = list(track(results, "Searching", count, console=console, transient=True, disable=not console.is_terminal))
    columns = {key: [getattr(row, key) for row in rows] for key in BestBluff._fields}
    if csv is not None:
        write_table(csv, columns)
    if as_json:
        print_json({"bluffs": [row._asdict() for row in rows]})
        return
    print_table(dict(zip(_HEADERS, columns.values(), strict=True)), every_row)
    print_line()
    print_line("Each row is one APO lying alone. The gains are found by search, so a better bluff may exist.")
    print_line("To play one: run --strategy NAME=bluff:overstate=X,hide=Y")
    print_assumptions(scenario.assumptions)
