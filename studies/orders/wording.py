"""Results on orders as people read them: the tables and sentences of the command line and the page."""

from ...support.columns import Columns, with_headers
from ...support.text import number_text
from .places import PlaceValues
from .search import BestOrder

MOVING_UP = "One up and To first: the most that the party would pay to swap with the one before it, or to go first."


def place_table(values: PlaceValues) -> Columns:
    payoffs = {"present": "Now", "first": "First", "last": "Last", "random": "Random"}
    moves = {"pay_for_one_up": "One up", "pay_for_first": "To first"}
    return with_headers(values.party_columns(), place="Place", name="Party", **payoffs, **moves)


def every_place_table(values: PlaceValues) -> Columns:
    return {"Party": values.names} | {str(k): row.tolist() for k, row in enumerate(values.at_each_place.T, start=1)}


def order_table(best: BestOrder) -> Columns:
    present = {"present_place": "Place now", "present_payoff": "Payoff now"}
    return with_headers(best.columns, place="Place", name="Party", payoff="Payoff", **present)


def order_verdict(best: BestOrder) -> str:
    goal, value = f"The goal {best.goal!r}", number_text(best.value, 6)
    if best.order_matters is False:
        return f"{goal} does not depend on the order: it is {value} in every one ({best.method})."
    if best.order_matters is None:
        return f"{goal} is {value} in every order tried, so it seems not to depend on the order ({best.method})."
    found = "the best order" if best.exact else "the best order found"
    if best.value == best.present_value:
        return f"{goal} is {value} in the present order, which is {found} ({best.method})."
    return f"{goal} is {value} in {found}, against {number_text(best.present_value, 6)} now ({best.method})."
