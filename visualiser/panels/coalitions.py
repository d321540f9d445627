"""The Coalitions tab: what the present groups do, whether they would last, and the best partition."""

from collections.abc import Callable
from typing import Any

import solara

from ...economics.cooperative.group_games import BREAKAWAY_CHOICES, Breakaway
from ...scenarios.scenario import Scenario
from ...studies.coalitions import wording
from ...studies.coalitions.effects import GroupingEffect, grouping_effect
from ...studies.coalitions.search import BestPartition, best_partition
from ...studies.coalitions.stability import Stability, stability
from ...support.markup import Node, el
from ..markup_widget import Tree
from ..views.controls import button, entry, labelled, select
from .shared import attempted, card, change_bars, hint, shown, side_by_side, table, use_result, verdict

TITLE = "Coalitions"

_START = {"pair_cost": "0", "size_limit": "", "team_up": "anyone", "metres": "", **vars(Breakaway())}
_TEAMS = {"anyone": "anyone", "owner": "the same owner", "neighbours": "neighbours"}
_ASSUMED = {"place": "A breakaway bargains", "rest": "Those it leaves", "outsiders": "Outsiders"}
_NARROW = "width: 4.6em"


def _teaming(fields: dict[str, str]) -> dict[str, Any]:
    """Only the listed rules reach `team_up`, so the page never names a file."""
    metres = fields["metres"].strip()
    team_up = {"owner": "owner", "neighbours": f"neighbours:{metres}" if metres else "neighbours"}
    return {
        "pair_cost": fields["pair_cost"].strip() or 0,
        "size_limit": fields["size_limit"].strip() or None,
        "team_up": team_up.get(fields["team_up"]),
    }


@solara.component
def Panel(scenario: Scenario, apply: Callable[[Scenario], Any]) -> Any:
    fields, set_fields = solara.use_state(_START)
    teaming = _teaming(fields)
    cost = teaming["pair_cost"]
    present = solara.use_memo(lambda: attempted(lambda: grouping_effect(scenario, pair_cost=cost)), [scenario, cost])
    best, search = use_result(scenario, teaming)
    tested, test = use_result(scenario, fields)

    def act(name: str, *arguments: Any) -> None:
        if name == "set":
            set_fields(fields | {arguments[0]: str(arguments[1])})
        elif name == "search":
            search(lambda: best_partition(scenario, **teaming))
        elif name == "test":
            test(lambda: stability(scenario, breakaway=Breakaway(*(fields[key] for key in _ASSUMED)), **teaming))
        elif isinstance(best, BestPartition):
            apply(best.scenario)

    finding = [button("Find the partition", "search", class_="primary")]
    if isinstance(best, BestPartition):
        finding.append(button("Apply these groups", "apply"))
    assumed = [
        labelled(select(words, fields[key], BREAKAWAY_CHOICES[key], ["set", key])) for key, words in _ASSUMED.items()
    ]
    testing = el("div", assumed, button("Test stability", "test", class_="primary"), class_="buttons")
    left = [
        card("Who may team up, and at what cost", _rules(fields)),
        card("The best partition", el("div", finding, class_="buttons"), shown(best, _found)),
        card("What the present groups do", shown(present, _present)),
    ]
    right = [card("Would the present groups last?", testing, shown(tested, _stability))]
    return Tree(side_by_side("coalitions", scenario, left, right), act)


def _rules(fields: dict[str, str]) -> Node:
    def field(label: str, key: str, empty: str) -> Node:
        return labelled(entry(label, fields[key], ["set", key], placeholder=empty, style=_NARROW))

    return el(
        "div",
        field("Cost per pair", "pair_cost", "0"),
        field("Largest group", "size_limit", "any"),
        labelled(select("With", fields["team_up"], _TEAMS, ["set", "team_up"])),
        fields["team_up"] == "neighbours" and field("Within metres", "metres", "range"),
        class_="buttons",
    )


def _effect(effect: GroupingEffect) -> list[Any]:
    return [
        el("p", wording.effect_verdict(effect)),
        change_bars(effect.apo_columns()),
        table(wording.effect_table(effect)),
    ]


def _present(effect: GroupingEffect) -> Any:
    if not effect.grouped.structure.groups:
        return hint("Every APO bargains alone. Group some in the editor, or apply the best partition.")
    return _effect(effect)


def _found(best: BestPartition) -> list[Any]:
    return [verdict(wording.partition_verdict(best)), best.scenario.groups and _effect(best.effect)]


def _stability(result: Stability) -> list[Any]:
    games = result.member_columns["name"] and [table(wording.member_table(result))]
    return [
        verdict(wording.stability_verdict(result)),
        table(wording.stability_table(result)),
        hint(wording.stability_assumption(result)),
        games,
        [hint(words) for words in wording.core_verdicts(result)],
    ]
