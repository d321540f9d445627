"""The laboratory's results as people read them: the tables and sentences of the command line and the page."""

from ...economics.cooperative.group_games import MOST_GAME_MEMBERS
from ...support.columns import Columns, with_headers
from ...support.text import number_text
from .effects import GroupingEffect
from .search import BestPartition
from .stability import Stability


def effect_table(effect: GroupingEffect) -> Columns:
    costs = {"coordination": "Pair costs"} if effect.coordination.any() else {}
    amounts = {"alone": "Alone", "grouped": "Grouped", **costs, "change": "Change"}
    table = with_headers(effect.apo_columns(), name="Name", role="Role", party="Group", **amounts)
    table["Group"] = [name * (role == "member") for name, role in zip(table["Group"], table["Role"], strict=True)]
    # In bargaining order, so that a group's members stand together; the MNO is last.
    rows = [*(member for members in effect.grouped.structure.members for member in members), -1]
    return {header: [column[row] for row in rows] for header, column in table.items()}


def effect_verdict(effect: GroupingEffect) -> str:
    net, alone = number_text(effect.net_payoff, 6), number_text(float(effect.alone.payoff.sum()), 6)
    return (
        f"The APOs net {net}, against {alone} with everyone alone. The MNO gets "
        f"{number_text(effect.grouped.mno_payoff, 6)}, against {number_text(effect.alone.mno_payoff, 6)}."
    )


def partition_verdict(best: BestPartition) -> str:
    groups = sum(len(members) > 1 for members in best.groups)
    shape = f"{groups:,} group{'s' * (groups != 1)} and {len(best.groups) - groups:,} alone"
    title = "Best partition" if best.exact else "Best partition found"
    return f"{title} under {best.effect.grouped.protocol}: {shape} ({'exact: ' * best.exact}{best.method})."


def stability_table(result: Stability) -> Columns:
    table = with_headers(
        result.test_columns(), test="Test", stable="Result", tried="Tried", gain="Gain", deviation="By"
    )
    table["Gain"] = [gain or None for gain in table["Gain"]]
    table["Result"] = [{True: "holds", False: "broken", None: "undecided"}[stable] for stable in table["Result"]]
    return table


def stability_verdict(result: Stability) -> str:
    if result.deviation:
        return f"Not stable: {result.deviation.text}, for a gain of {number_text(result.deviation.gain)}."
    if result.stable:
        return "Stable: no deviation gains."
    return "Undecided: no deviation that was tried gains, but not all could be tried; more effort tries more."


def stability_assumption(result: Stability) -> str:
    return f"{result.breakaway} That is assumed for leave, core and block."


def member_table(result: Stability) -> Columns:
    splits = {"net_payoff": "Nets now", "on_its_own": "On its own", "shapley": "Shapley", "nucleolus": "Nucleolus"}
    return with_headers(result.member_columns, group="Group", name="Member", **splits)


def core_verdicts(result: Stability) -> list[str]:
    verdicts = [
        f"The core of {group!r} is empty: every split leaves some subgroup short by {number_text(excess)} or more."
        if empty
        else f"The core of {group!r} is not empty: the nucleolus keeps every subgroup in."
        for group, empty, excess in zip(*result.core_columns.values(), strict=True)
    ]
    if result.left_out:
        more = f" and {len(result.left_out) - 1:,} more" * (len(result.left_out) > 1)
        cause = f"that takes more effort, or has a limit of {MOST_GAME_MEMBERS} members"
        verdicts.append(f"Whether the core is empty is not known for {result.left_out[0]!r}{more}: {cause}.")
    return verdicts
