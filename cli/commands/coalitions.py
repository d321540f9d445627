"""`coalitions`: what groups do to everyone, the best partition, and whether a partition would last."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..options import AllRows, Csv, Json, with_scenario
from ..output import print_assumptions, print_json, print_line, print_table

if TYPE_CHECKING:
    from ...scenarios.scenario import Scenario
    from ...studies.coalitions.effects import GroupingEffect
    from ...studies.coalitions.stability import Stability


def _named(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text)


@with_scenario(without=("strategies",))
def command(
    scenario: "Scenario",
    pair_cost: Annotated[float, _named("K", "What each pair inside a group costs to coordinate.")] = 0.0,
    size_limit: Annotated[int | None, _named("N", "The most members in a group.", "--size-limit", "--max-size")] = None,
    team_up: Annotated[
        str | None, _named("RULE|FILE", "Who may team up: owner, neighbours, neighbours:METRES, or a graph file.")
    ] = None,
    clique: Annotated[bool, typer.Option("--clique", help="Each pair in a group must be linked in --team-up.")] = False,
    method: Annotated[str, _named("NAME", "exact, heuristic, or auto: exact where it can be.")] = "auto",
    search: Annotated[bool, typer.Option(help="Search for the partition that nets the APOs most.")] = True,
    stability: Annotated[
        bool, typer.Option("--stability", help="Test the given groups, or else the best partition, for stability.")
    ] = False,
    place: Annotated[
        str, _named("WHERE", "A breakaway bargains: group, after, first or last.", "--breakaway")
    ] = "group",
    rest: Annotated[str, _named("HOW", "Those whom a breakaway leaves: alone or together.")] = "alone",
    outsiders: Annotated[str, _named("HOW", "Outsiders at a breakaway: unchanged, alone or together.")] = "unchanged",
    effort: Annotated[int | None, _named("N", "The most equilibria to compute for each test of stability.")] = None,
    plot: Annotated[Path | None, _named("FILE", "Draw who gains and loses as .png, .svg or .pdf.")] = None,
    save: Annotated[Path | None, _named("FILE", "Write the scenario with the best partition.")] = None,
    as_json: Json = False,
    csv: Csv = None,
    every_row: AllRows = False,
) -> None:
    """Show what groups do to everyone, find the best partition, and test stability."""
    from ...economics.cooperative.group_games import Breakaway
    from ...scenarios.files.saving import save as save_scenario
    from ...studies.coalitions import wording
    from ...studies.coalitions.effects import effect_of, note_forbidden_groups
    from ...studies.coalitions.search import search_partitions
    from ...studies.coalitions.stability import Stability
    from ...studies.coalitions.teaming import Teaming
    from ...studies.evaluator import with_final_groups
    from ...support.errors import InputError, located

    if save is not None and not search:
        raise InputError("--save writes the best partition, so it cannot go with --no-search")
    breakaway, scenario = Breakaway(place, rest, outsiders), with_final_groups(scenario)
    stability = stability or effort is not None or breakaway != Breakaway()
    with located(scenario.source):
        teaming = Teaming(scenario, pair_cost, size_limit, team_up, clique)
        note_forbidden_groups(scenario, teaming)
        best = search_partitions(scenario, teaming, method) if search else None
        effects = {"proposed": effect_of(scenario, teaming)} if scenario.groups or not best else {}
        tested, which = (best.scenario, "best") if best and not effects else (scenario, "proposed")
        result = Stability(tested, teaming, breakaway, effort) if stability else None
    effects |= {"best": best.effect} if best else {}
    _write(effects, csv, plot)
    if best and save is not None:
        save_scenario(best.scenario, save)
    if as_json:
        document: dict[str, Any] = {"protocol": effects[which].grouped.protocol, "pair_cost": teaming.pair_cost}
        document |= {name: (best if best and name == "best" else effect).to_dict() for name, effect in effects.items()}
        document |= {"stability": {"of": which} | result.to_dict()} if result else {}
        print_json(document | {"assumptions": list(scenario.assumptions)})
        return
    for number, (name, effect) in enumerate(effects.items()):
        if number:
            print_line()
        proposed = f"The proposed groups under {effect.grouped.protocol}:"
        print_line(wording.partition_verdict(best) if best and name == "best" else proposed)
        print_table(wording.effect_table(effect), every_row)
        print_line(f"{wording.effect_verdict(effect)} Error bound {effect.error_bound:.1e}.")
    if result:
        _print_stability(result, f"Stability of the {which} partition, under the split {scenario.split!r}:", every_row)
    print_assumptions(scenario.assumptions)


def _write(effects: "dict[str, GroupingEffect]", csv: Path | None, plot: Path | None) -> None:
    tables = {name: effect.apo_columns() for name, effect in effects.items()}
    if csv is not None:
        from ...support.tables import write_table

        labelled = [{"partition": [name] * len(table["name"])} | table for name, table in tables.items()]
        write_table(csv, {key: [value for table in labelled for value in table[key]] for key in labelled[0]})
    if plot is not None:
        from ...plots.places import draw_grouping_effect
        from ...plots.style import save_figure

        save_figure(draw_grouping_effect({f"The {name} partition": table for name, table in tables.items()}), plot)


def _print_stability(result: "Stability", title: str, every_row: bool) -> None:
    from ...studies.coalitions import wording

    print_line()
    print_line(title)
    print_table(wording.stability_table(result))
    print_line(wording.stability_verdict(result))
    print_line(wording.stability_assumption(result))
    if result.member_columns["name"]:
        print_line()
        print_table(wording.member_table(result), every_row)
    for verdict in wording.core_verdicts(result):
        print_line(verdict)
