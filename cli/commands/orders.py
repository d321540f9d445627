"""`orders`: what a place in the order is worth, and the order that is best for a goal."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import AllRows, Csv, Json, with_scenario
from ..output import print_assumptions, print_json, print_line, print_table

if TYPE_CHECKING:
    from ...scenarios.scenario import Scenario

_SHOWN_PLACES = 10


@with_scenario(without=("strategies",))
def command(
    scenario: "Scenario",
    goal: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Find the order best for a party, or for least, equality, mno or apos."),
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="exact, heuristic, or auto: exact where it can be.")
    ] = "auto",
    places: Annotated[
        bool, typer.Option("--places", help=f"Give the payoff at every place, also above {_SHOWN_PLACES} parties.")
    ] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the payoffs as .png, .svg or .pdf.")] = None,
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the scenario in the found order.")] = None,
    as_json: Json = False,
    csv: Csv = None,
    every_row: AllRows = False,
) -> None:
    """Show what each place in the order is worth, or find the best order for a goal."""
    from ...scenarios.files.saving import save as save_scenario
    from ...studies.evaluator import with_final_groups
    from ...studies.orders import wording
    from ...studies.orders.places import PlaceValues
    from ...studies.orders.search import best_order
    from ...support.errors import InputError
    from ...support.tables import write_table

    if goal is None and (save is not None or method != "auto"):
        raise InputError("--save and --method belong to a search; add --goal, such as --goal least")
    scenario = with_final_groups(scenario)
    best = None if goal is None else best_order(scenario, goal, method=method)
    values = PlaceValues(scenario)
    places = places or len(values.names) <= _SHOWN_PLACES
    if csv is not None:
        each = {f"place_{k + 1}": row.tolist() for k, row in enumerate(values.at_each_place.T)} if places else {}
        write_table(csv, values.party_columns() | each)
    if plot is not None:
        from ...plots.places import draw_place_values
        from ...plots.style import save_figure

        save_figure(draw_place_values(values.party_columns(), values.at_each_place if places else None), plot)
    if best and save is not None:
        save_scenario(best.scenario, save)
    if as_json:
        found = {"best": best.to_dict()} if best else {}
        print_json(values.to_dict(places) | found | {"assumptions": list(scenario.assumptions)})
        return
    print_line("Each party's payoff under sequential, by its place:")
    print_table(wording.place_table(values), every_row)
    print_line(wording.MOVING_UP)
    if places:
        print_line()
        print_line("At each place, the others keeping their order:")
        print_table(wording.every_place_table(values), every_row)
    print_line(f"Error bound {values.error_bound:.1e}.")
    if best:
        print_line()
        print_line(wording.order_verdict(best))
        if best.order_matters:
            print_table(wording.order_table(best), every_row)
    print_assumptions(scenario.assumptions)
