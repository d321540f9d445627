"""The Orders tab: what a place is worth, and the best order for a goal."""

from collections.abc import Callable
from typing import Any

import solara

from ...scenarios.scenario import Scenario
from ...studies.orders import wording
from ...studies.orders.goals import GOALS
from ...studies.orders.places import PlaceValues, place_values
from ...studies.orders.search import BestOrder, best_order
from ...support.markup import el
from ..markup_widget import Tree
from ..views.controls import button, labelled, select
from .shared import attempted, card, hint, place_ranges, shown, side_by_side, table, use_result, verdict

TITLE = "Orders"

_EVERY_PLACE = 10
_LISTED = 200
_GOAL_WORDS = {
    "least": "the least payoff",
    "equality": "equal payoffs",
    "mno": "the MNO's payoff",
    "apos": "the APOs' total",
}


@solara.component
def Panel(scenario: Scenario, apply: Callable[[Scenario], Any]) -> Any:
    values = solara.use_memo(lambda: attempted(lambda: place_values(scenario)), [scenario])
    chosen, choose = solara.use_state("least")
    names = values.names if isinstance(values, PlaceValues) else scenario.parties.names
    goals = {name: _GOAL_WORDS.get(name, name) for name in GOALS}
    goals |= {f"party:{name}": f"the payoff of {name}" for name in names[:_LISTED]}
    goal = chosen if chosen in goals else "least"
    best, search = use_result(scenario, goal)

    def act(name: str, *arguments: Any) -> None:
        if name == "goal":
            choose(str(arguments[0]))
        elif name == "search":
            search(lambda: best_order(scenario, goal))
        elif isinstance(best, BestOrder):
            apply(best.scenario)

    controls = [
        labelled(select("Best for", goal, goals, ["goal"])),
        button("Find the order", "search", class_="primary"),
    ]
    if isinstance(best, BestOrder) and best.value > best.present_value:
        controls.append(button("Apply this order", "apply"))
    left = [card("What a place is worth under sequential", shown(values, _worth))]
    right = [card("The best order", el("div", controls, class_="buttons"), shown(best, _found))]
    if isinstance(values, PlaceValues) and len(names) <= _EVERY_PLACE:
        note = hint("The other parties keep their order.")
        right.append(card("Payoff at each place", table(wording.every_place_table(values)), note))
    return Tree(side_by_side("orders", scenario, left, right), act)


def _worth(values: PlaceValues) -> list[Any]:
    note = hint(f"{wording.MOVING_UP} Error bound {values.error_bound:.1e}.")
    return [place_ranges(values.party_columns()), table(wording.place_table(values)), note]


def _found(best: BestOrder) -> list[Any]:
    return [verdict(wording.order_verdict(best)), best.order_matters and table(wording.order_table(best))]
