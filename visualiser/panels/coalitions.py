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
from ..figures.row_charts import net_changes_figure
from ..markup_widget import MarkupWidget
from ..views.controls import Content, button, hint, labelled, select, text_field
from .shared import result_or_error, show_result, study_card, table, two_columns, use_study, verdict

TITLE = "Coalitions"

Form = dict[str, str]  # the text of each of the tab's fields

_INITIAL_FORM: Form = {"pair_cost": "0", "size_limit": "", "team_up": "anyone", "metres": "", **vars(Breakaway())}
_TEAM_UP_WORDS = {"anyone": "anyone", "owner": "the same owner", "neighbours": "neighbours"}
_BREAKAWAY_LABELS = {"place": "A breakaway bargains", "rest": "Those it leaves", "outsiders": "Outsiders"}


@solara.component
def Panel(scenario: Scenario, apply: Callable[[Scenario], object]) -> solara.Element:
    """Show the present groups' effect at once, and search or test stability when the user asks."""
    form, set_form = solara.use_state(_INITIAL_FORM)
    rules = _grouping_rules(form)
    pair_cost = rules["pair_cost"]
    effect = solara.use_memo(
        lambda: result_or_error(lambda: grouping_effect(scenario, pair_cost=pair_cost)), [scenario, pair_cost]
    )
    best, start_search = use_study(scenario, rules)
    tested, start_test = use_study(scenario, form)

    def test_stability() -> Stability:
        breakaway = Breakaway(place=form["place"], rest=form["rest"], outsiders=form["outsiders"])
        return stability(scenario, breakaway=breakaway, **rules)

    def act(name: str, key: str = "", value: str = "") -> None:
        if name == "set_field":
            set_form(form | {key: str(value)})
        elif name == "search":
            start_search(lambda: best_partition(scenario, **rules))
        elif name == "test":
            start_test(test_stability)
        elif name == "apply" and isinstance(best, BestPartition):
            apply(best.scenario)

    search_buttons = [button("Find the partition", "search", class_="primary")]
    if isinstance(best, BestPartition):
        search_buttons.append(button("Apply these groups", "apply"))
    left = [
        study_card("Who may team up, and at what cost", _rule_fields(form)),
        study_card("The best partition", el("div", search_buttons, class_="buttons"), show_result(best, _partition)),
        study_card("What the present groups do", show_result(effect, _present_groups)),
    ]
    right = [study_card("Would the present groups last?", _stability_controls(form), show_result(tested, _stability))]
    return MarkupWidget(two_columns("coalitions", scenario, left, right), on_action=act)


def _grouping_rules(form: Form) -> dict[str, Any]:
    """The keywords that `best_partition` and `stability` share.

    `team_up` could also name a file, so only the listed rules are passed on, and never the browser's own text.
    """
    metres = form["metres"].strip()
    team_up_rules = {"owner": "owner", "neighbours": f"neighbours:{metres}" if metres else "neighbours"}
    return {
        "pair_cost": form["pair_cost"].strip() or 0,
        "size_limit": form["size_limit"].strip() or None,
        "team_up": team_up_rules.get(form["team_up"]),
    }


def _rule_fields(form: Form) -> Node:
    def number_field(label: str, key: str, placeholder: str) -> Node:
        return labelled(text_field(label, form[key], ["set_field", key], placeholder=placeholder, style="width: 4.6em"))

    fields = [
        number_field("Cost per pair", "pair_cost", placeholder="0"),
        number_field("Largest group", "size_limit", placeholder="any"),
        labelled(select("With", form["team_up"], _TEAM_UP_WORDS, ["set_field", "team_up"])),
    ]
    if form["team_up"] == "neighbours":
        fields.append(number_field("Within metres", "metres", placeholder="range"))
    return el("div", fields, class_="buttons")


def _stability_controls(form: Form) -> Node:
    assumptions = [
        labelled(select(label, form[key], BREAKAWAY_CHOICES[key], ["set_field", key]))
        for key, label in _BREAKAWAY_LABELS.items()
    ]
    return el("div", assumptions, button("Test stability", "test", class_="primary"), class_="buttons")


def _effect(effect: GroupingEffect) -> Content:
    return [
        el("p", wording.effect_verdict(effect)),
        net_changes_figure(effect.apo_columns()),
        table(wording.effect_table(effect)),
    ]


def _present_groups(effect: GroupingEffect) -> Content:
    if not effect.grouped.structure.groups:
        return hint("Every APO bargains alone. Group some in the editor, or apply the best partition.")
    return _effect(effect)


def _partition(best: BestPartition) -> Content:
    return [verdict(wording.partition_verdict(best)), _effect(best.effect) if best.scenario.groups else None]


def _stability(result: Stability) -> Content:
    has_members = bool(result.member_columns["name"])
    return [
        verdict(wording.stability_verdict(result)),
        table(wording.stability_table(result)),
        hint(wording.stability_assumption(result)),
        table(wording.member_table(result)) if has_members else None,
        [hint(words) for words in wording.core_verdicts(result)],
    ]
