from itertools import permutations, product

import numpy as np
import pytest
from markets import like_apos
from structures import Structures, selling_market, subsets

from bargainsim import InputError, InputWarning, load, negotiate, solve
from bargainsim.economics.cooperative.games import nucleolus
from bargainsim.economics.cooperative.group_games import Breakaway
from bargainsim.studies.evaluator import Evaluator

GROUP = ["a2", "a3", "a5"]
GROUPS = [["a0", "a1"], GROUP]


def structure_after(leavers, place="group", rest="alone", outsiders="unchanged"):
    """Written out by hand for the parties {a0, a1}, GROUP, a4 and a6."""
    left = [name for name in GROUP if name not in leavers]
    left = [left] if rest == "together" else [[name] for name in left]
    before, after = {
        "unchanged": ([["a0", "a1"]], [["a4"], ["a6"]]),
        "alone": ([["a0"], ["a1"]], [["a4"], ["a6"]]),
        "together": ([["a0", "a1", "a4", "a6"]], []),
    }[outsiders]
    others = [*before, *left, *after]
    position = {"first": 0, "group": len(before), "after": len(before) + len(left), "last": len(others)}[place]
    return [*others[:position], leavers, *others[position:]]


def brute_game(brute, *assumption):
    worth = np.zeros(8)
    for leavers in subsets(GROUP):
        structure = [*GROUPS, ["a4"], ["a6"]] if leavers == GROUP else structure_after(leavers, *assumption)
        worth[sum(1 << GROUP.index(name) for name in leavers)] = brute.payoffs(structure)[structure.index(leavers)]
    return worth


@pytest.mark.parametrize("protocol", ["sequential", "concurrent", "waves", "renegotiable"])
def test_subgroups_worths_match_brute_force_under_every_assumption(protocol):
    document = selling_market(len(protocol), 7, kind="exponential")
    brute, scenario = Structures(document, protocol), load(document, groups=GROUPS, protocol=protocol)
    choices = product(("group", "after", "first", "last"), ("alone", "together"), ("unchanged", "alone", "together"))
    for assumption in list(choices)[:: 7 if protocol == "renegotiable" else 1]:
        game = Breakaway(*assumption).game(scenario.parties, 1, Evaluator(scenario).payoffs)
        assert game == pytest.approx(brute_game(brute, *assumption), abs=1e-8), assumption


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("engine", [solve, negotiate])
def test_the_splits_pay_the_solutions_of_the_groups_game(seed, engine):
    document = selling_market(seed, 7, equal_power=True)
    worth, shapley = brute_game(Structures(document)), np.zeros(3)
    for order in permutations(range(3)):
        sets = np.cumsum([0, *(1 << member for member in order)])
        shapley[list(order)] += np.diff(worth[sets]) / 6
    for split, expected in (("shapley", shapley), ("nucleolus", nucleolus(worth))):
        assert engine(document, groups=GROUPS, split=split).payoff[[2, 3, 5]] == pytest.approx(expected, abs=1e-8)


def test_no_member_ends_below_its_loss():
    document = like_apos(2, {"kind": "power", "scale": 1, "exponent": 2})
    document["apos"] = [{"name": "strong", "power": 0.9}, {"name": "idle", "power": 0.1, "traffic": 0}]
    with pytest.warns(InputWarning, match="'idle' short of its loss"):
        outcome = solve(document, groups=["strong,idle"], split="shapley")
    assert outcome.payoff == pytest.approx([0.5 * 2.999, 0])


def test_a_groups_own_power_counts_only_while_it_is_whole():
    scenario = load("example", groups=[{"members": ["a1", "a2"], "power": 0.9}], protocol="concurrent")
    game = Breakaway().game(scenario.parties, 0, Evaluator(scenario).payoffs)
    assert game == pytest.approx([0, 3.35, 3.35, 0.9 * 25.4])


def test_named_waves_keep_a_breakaway_in_its_groups_wave():
    scenario = load("example", groups=["a2,a3"], protocol="waves", waves=[["a1"], ["a2", "a4"]])
    assert Breakaway().parties_after(scenario.parties, [2]).wave.tolist() == [0, 1, 1, 1]
    assert Breakaway("first").parties_after(scenario.parties, [2]).wave.tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("split", ["shapley", "nucleolus"])
def test_the_size_limit_is_stated(split):
    with pytest.raises(InputError, match=r"has 13 members.*limit of 12"):
        solve("example:apos=13", groups=[[f"a{n}" for n in range(1, 14)]], split=split)


def test_an_unknown_assumption_lists_the_choices():
    with pytest.raises(InputError, match=r"place 'frist'.*did you mean 'first'"):
        Breakaway(place="frist")
