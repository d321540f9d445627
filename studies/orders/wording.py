"""The tables and sentences in which the command line and the page report results on orders."""

from ...support.columns import Columns, with_headers
from ...support.text import number_text
from .places import PlaceValues
from .search import BestOrder

# The note under `place_table` that explains its last two columns.
PLACE_TABLE_NOTE = (
    "One up and To first: the most that the party would pay to swap with the one before it, or to go first."
)


def place_table(values: PlaceValues) -> Columns:
    """Return `PlaceValues.parties` with headers for people."""
    return with_headers(
        values.party_columns(),
        place="Place",
        name="Party",
        present="Now",
        first="First",
        last="Last",
        random="Random",
        pay_for_one_up="One up",
        pay_for_first="To first",
    )


def every_place_table(values: PlaceValues) -> Columns:
    """Return `PlaceValues.places` with headers for people."""
    table: Columns = {"Party": values.names}
    for place, payoffs in enumerate(values.at_each_place.T, start=1):
        table[str(place)] = payoffs.tolist()
    return table


def order_table(best: BestOrder) -> Columns:
    """Return `BestOrder.parties` with headers for people."""
    return with_headers(
        best.columns,
        place="Place",
        name="Party",
        payoff="Payoff",
        present_place="Place now",
        present_payoff="Payoff now",
    )


def order_verdict(best: BestOrder) -> str:
    """Say in a sentence whether the order matters to the goal, and how much the best one gains."""
    goal = f"The goal {best.goal!r}"
    value = number_text(best.value, 6)
    if best.order_matters is False:
        return f"{goal} does not depend on the order: it is {value} in every one ({best.method})."
    if best.order_matters is None:
        return f"{goal} is {value} in every order tried, so it seems not to depend on the order ({best.method})."
    found = "the best order" if best.exact else "the best order found"
    if best.value == best.present_value:
        return f"{goal} is {value} in the present order, which is {found} ({best.method})."
    return f"{goal} is {value} in {found}, against {number_text(best.present_value, 6)} now ({best.method})."
