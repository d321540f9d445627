"""The paper's claims about groups of APOs, from Property 5 on. Each check compares runs with and without a group."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

import numpy as np

from .claim import Claim, Finding, Findings, at_least, at_most, equal, only_where
from .simulations import PAPER_PROTOCOLS
from .trial_market import TrialMarket


def random_neighbours(trial: TrialMarket) -> list[str]:
    """Two APOs that are next to each other in the order, with at least one before them."""
    start = int(trial.fresh_rng().integers(1, len(trial.apo_names) - 1))
    return trial.apo_names[start : start + 2]


def _groups_to_try(trial: TrialMarket) -> list[list[str]]:
    """The first APO with the last, two neighbours, and a random group that leaves someone out."""
    names = trial.apo_names
    rng = trial.fresh_rng()
    size = rng.integers(2, len(names))
    drawn = rng.choice(names, size, replace=False)
    return [[names[0], names[-1]], random_neighbours(trial), sorted(drawn.tolist())]


def _outsiders(trial: TrialMarket, group: list[str]) -> list[str]:
    return [name for name in trial.apo_names if name not in group]


def _group_gains(trial: TrialMarket, protocol: str, also_in_last_place: bool) -> Findings:
    for group in _groups_to_try(trial):
        is_member = np.isin(trial.apo_names, group)
        what = f"the payoff of the group {','.join(group)}"
        apart = trial.run(protocol).payoff[is_member].sum()
        together = trial.run(protocol, group=group).payoff[is_member].sum()
        yield at_least(what, together, apart, trial.tolerance)
        if also_in_last_place:
            in_last_place = trial.run(protocol, [*_outsiders(trial, group), *group], group).payoff[is_member].sum()
            yield at_least(f"{what} in last place", in_last_place, apart, trial.tolerance)


def _compare_outsiders(
    trial: TrialMarket,
    protocol: str,
    group: list[str],
    outsiders: Sequence[str],
    compare: Callable[[str, float, float, float], Finding],
) -> Findings:
    """Compare each outsider's payoff when the group forms with its payoff when it does not."""
    apart, together = trial.run(protocol), trial.run(protocol, group=group)
    for name in outsiders:
        apo = trial.market.index[name]
        what = f"with the group {','.join(group)}, {name}'s payoff"
        yield compare(what, together.payoff[apo], apart.payoff[apo], trial.tolerance)


def _group_helps_earlier_apos(trial: TrialMarket) -> Findings:
    group = random_neighbours(trial)
    earlier = trial.apo_names[: trial.market.index[group[0]]]
    yield from _compare_outsiders(trial, "sequential", group, earlier, at_least)


def _group_leaves_later_apos_as_they_were(trial: TrialMarket) -> Findings:
    group = random_neighbours(trial)
    later = trial.apo_names[trial.market.index[group[-1]] + 1 :]
    yield from _compare_outsiders(trial, "sequential", group, later, equal)


def _concurrent_group_leaves_outsiders_as_they_were(trial: TrialMarket) -> Findings:
    for group in _groups_to_try(trial):
        yield from _compare_outsiders(trial, "concurrent", group, _outsiders(trial, group), equal)


def _group_never_helps_the_mno(trial: TrialMarket) -> Findings:
    for protocol, group in product(PAPER_PROTOCOLS, _groups_to_try(trial)):
        together, apart = trial.run(protocol, group=group), trial.run(protocol)
        what = f"under {protocol} with the group {','.join(group)}, the MNO's payoff"
        yield at_most(what, together.mno_payoff, apart.mno_payoff, trial.tolerance)


CLAIMS = (
    Claim(
        "Property 5",
        "Sequential: a group gets at least what its members would apart.",
        partial(_group_gains, protocol="sequential", also_in_last_place=True),
        condition="the group bargains at its earliest member's place",
        check_under_condition=partial(_group_gains, protocol="sequential", also_in_last_place=False),
    ),
    Claim(
        "Property 6, before the group",
        "Sequential: a group helps every APO that bargains before it.",
        _group_helps_earlier_apos,
        condition="the cost's third derivative is not negative",
        check_under_condition=only_where(lambda trial: trial.marginal_cost_is_convex, _group_helps_earlier_apos),
    ),
    Claim(
        "Property 6, after the group",
        "Sequential: a group changes nothing for the APOs after it.",
        _group_leaves_later_apos_as_they_were,
    ),
    Claim(
        "Property 7",
        "Concurrent: a group gets at least what its members would apart.",
        partial(_group_gains, protocol="concurrent", also_in_last_place=True),
    ),
    Claim(
        "Property 8",
        "Concurrent: a group changes nothing for outsiders.",
        _concurrent_group_leaves_outsiders_as_they_were,
    ),
    Claim("Text on grouping", "A group never raises the MNO's payoff.", _group_never_helps_the_mno),
)
