"""The laboratory's results as people read them: the tables and sentences of the command line and the page."""

from ...economics.cooperative.group_games import GAME_MEMBERS
from ...support.columns import Columns
from ...support.text import figure
from ..orders.places import PlaceValues
from ..orders.search import BestOrder
from .effects import GroupingEffect
from .search import BestPartition
from .stability import Stability

MOVING_UP = "One up and To first: the most that the party would pay to swap with the one before it, or to go first."


def _headed(columns: Columns, **headers: str) -> Columns:
    return {header: columns[key] for key, header in headers.items()}


def place_table(values: PlaceValues) -> Columns:
    payoffs = {"present": "Now", "first": "First", "last": "Last", "random": "Random"}
    moves = {"pay_for_one_up": "One up", "pay_for_first": "To first"}
    return _headed(values.party_columns(), place="Place", name="Party", **payoffs, **moves)


def every_place_table(values: PlaceValues) -> Columns:
    return {"Party": values.names} | {str(k): row.tolist() for k, row in enumerate(values.at_each_place.T, start=1)}


def order_table(best: BestOrder) -> Columns:
    present = {"present_place": "Place now", "present_payoff": "Payoff now"}
    return _headed(best.columns, place="Place", name="Party", payoff="Payoff", **present)


def order_verdict(best: BestOrder) -> str:
    goal, value = f"The goal {best.goal!r}", figure(best.value, 6)
    if best.order_matters is False:
        return f"{goal} does not depend on the order: it is {value} in every one ({best.method})."
    if best.order_matters is None:
        return f"{goal} is {value} in every order tried, so it seems not to depend on the order ({best.method})."
    found = "the best order" if best.exact else "the best order found"
    if best.value == best.present_value:
        return f"{goal} is {value} in the present order, which is {found} ({best.method})."
    return f"{goal} is {value} in {found}, against {figure(best.present_value, 6)} now ({best.method})."


def effect_table(effect: GroupingEffect) -> Columns:
    costs = {"coordination": "Pair costs"} if effect.coordination.any() else {}
    amounts = {"alone": "Alone", "grouped": "Grouped", **costs, "change": "Change"}
    table = _headed(effect.apo_columns(), name="Name", role="Role", party="Group", **amounts)
    table["Group"] = [name * (role == "member") for name, role in zip(table["Group"], table["Role"], strict=True)]
    # In bargaining order, so that a group's members stand together; the MNO is last.
    rows = [*(member for members in effect.grouped.structure.members for member in members), -1]
    return {header: [column[row] for row in rows] for header, column in table.items()}


def effect_verdict(effect: GroupingEffect) -> str:
    net, alone = figure(effect.net_payoff, 6), figure(float(effect.alone.payoff.sum()), 6)
    return (
        f"The APOs net {net}, against {alone} with everyone alone. The MNO gets "
        f"{figure(effect.grouped.mno_payoff, 6)}, against {figure(effect.alone.mno_payoff, 6)}."
    )


def partition_verdict(best: BestPartition) -> str:
    groups = sum(len(members) > 1 for members in best.groups)
    shape = f"{groups:,} group{'s' * (groups != 1)} and {len(best.groups) - groups:,} alone"
    title = "Best partition" if best.exact else "Best partition found"
    return f"{title} under {best.effect.grouped.protocol}: {shape} ({'exact: ' * best.exact}{best.method})."


def stability_table(result: Stability) -> Columns:
    table = _headed(result.test_columns(), test="Test", stable="Result", tried="Tried", gain="Gain", deviation="By")
    table["Gain"] = [gain or None for gain in table["Gain"]]
    table["Result"] = [{True: "holds", False: "broken", None: "undecided"}[stable] for stable in table["Result"]]
    return table


def stability_verdict(result: Stability) -> str:
    if result.deviation:
        return f"Not stable: {result.deviation.text}, for a gain of {figure(result.deviation.gain)}."
    if result.stable:
        return "Stable: no deviation gains."
    return "Undecided: no deviation that was tried gains, but not all could be tried; more effort tries more."


def stability_assumption(result: Stability) -> str:
    return f"{result.breakaway} That is assumed for leave, core and block."


def member_table(result: Stability) -> Columns:
    splits = {"net_payoff": "Nets now", "on_its_own": "On its own", "shapley": "Shapley", "nucleolus": "Nucleolus"}
    return _headed(result.member_columns, group="Group", name="Member", **splits)


def core_verdicts(result: Stability) -> list[str]:
    verdicts = [
        f"The core of {group!r} is empty: every split leaves some subgroup short by {figure(excess)} or more."
        if empty
        else f"The core of {group!r} is not empty: the nucleolus keeps every subgroup in."
        for group, empty, excess in zip(*result.core_columns.values(), strict=True)
    ]
    if result.left_out:
        more = f" and {len(result.left_out) - 1:,} more" * (len(result.left_out) > 1)
        cause = f"that takes more effort, or has a limit of {GAME_MEMBERS} members"
        verdicts.append(f"Whether the core is empty is not known for {result.left_out[0]!r}{more}: {cause}.")
    return verdicts
