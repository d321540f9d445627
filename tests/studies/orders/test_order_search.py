from collections import defaultdict
from itertools import permutations

import numpy as np
import pytest
from markets import CASES, COST_KINDS, like_apos
from scipy.stats import binom
from structures import Structures, selling_market

from bargainsim import InputError, InputWarning, LiveOrder, StrategyError, load, solve
from bargainsim.studies.orders.places import place_values
from bargainsim.studies.orders.search import best_order


def every_order(document, protocol="sequential"):
    """For each order of the parties, their payoffs by first member's name."""
    brute = Structures(document, protocol)
    return {
        tuple(party[0] for party in order): {p[0]: v for p, v in zip(order, brute.payoffs(order), strict=True)}
        for order in permutations(list(brute.model.parties))
    }


@pytest.mark.parametrize("kind", COST_KINDS)
def test_place_values_agree_with_all_720_orders(kind):
    document = selling_market(3, 6, cells=1 + (kind == "power"), kind=kind)
    if kind == "queueing":
        document["apos"][2]["turn_up"] = 0.6
    orders, values = every_order(document), place_values(document)
    assert len(orders) == 720
    assert (values.last > 0).sum() >= 5
    at_place = defaultdict(list)
    for order, payoffs in orders.items():
        for place, name in enumerate(order):
            at_place[name, place].append(payoffs[name])
    for row in values.parties.itertuples():
        others = [name for name in values.names if name != row.name]
        each = [orders[(*others[:place], row.name, *others[place:])][row.name] for place in range(6)]
        mean = np.mean([at_place[row.name, place] for place in range(6)])
        assert values.places.loc[row.name].tolist() == pytest.approx(each, abs=1e-9)
        assert at_place[row.name, 0] == pytest.approx([row.first] * 120, abs=1e-9)
        assert at_place[row.name, 5] == pytest.approx([row.last] * 120, abs=1e-9)
        assert (row.random, row.present) == pytest.approx((mean, each[row.place - 1]), abs=1e-9)
        assert row.pay_for_first == pytest.approx(each[0] - row.present, abs=1e-9)
        assert row.pay_for_one_up == pytest.approx(each[max(row.place - 2, 0)] - row.present, abs=1e-9)


def test_groups_are_parties_in_their_present_order():
    document = selling_market(1, 6, groups=2)
    orders, values = every_order(document), place_values(document)
    leaders = next(iter(orders))
    assert values.present == pytest.approx(list(orders[leaders].values()))
    assert values.random == pytest.approx([np.mean([payoffs[name] for payoffs in orders.values()]) for name in leaders])


@pytest.mark.parametrize(
    ("count", "cost", "function", "uncovered"),
    [
        (1000, {"kind": "power", "scale": 1, "exponent": 1.5}, lambda b: b**1.5, 50),
        (1000, {"kind": "power", "scale": 1, "exponent": 1.5}, lambda b: b**1.5, 0),
        (1000, {"kind": "queueing", "scale": 9000, "capacity": 1020}, lambda b: 9000 * b / (1020 - b), 1),
        (1000, lambda b: (b + 1) * np.log(b + 1), lambda b: (b + 1) * np.log(b + 1), 20),
        (18, {"kind": "power", "scale": 1, "exponent": 1.2}, lambda b: b**1.2, 0),
        (30, {"kind": "piecewise", "points": [[0, 0], [9.5, 9.5], [40, 162]]}, lambda b: np.maximum(b, 5 * b - 38), 1),
    ],
)
def test_many_like_apos_stay_within_the_error_bound(count, cost, function, uncovered):
    """The number missing behind a party is binomial, so every place has a closed form."""
    scenario = load(like_apos(count, cost, uncovered))
    values, outcome = place_values(scenario), solve(scenario, protocol="concurrent")
    relief, loss, missing = outcome.volume[0], outcome.allocation.loss[0], np.arange(count)
    floor = uncovered + count * (1 - relief)
    surplus = function(floor + (missing + 1) * relief) - function(floor + missing * relief) - loss
    ahead_of = binom.pmf(missing, missing[:, None], 0.5) @ surplus / 2
    for found, expected in ((values.first, ahead_of[-1]), (values.last, ahead_of[0]), (values.random, ahead_of.mean())):
        assert np.abs(found - expected).max() <= values.error_bound
    assert values.error_bound < 2 * outcome.error_bound + (1e-6 if uncovered else 1e-2) * ahead_of.mean()


def test_unlike_apos_on_a_fitted_cost_agree_with_solve():
    scenario = load(selling_market(4, 60, kind="power"))
    values = place_values(scenario)
    name, *others = values.names[::-1]
    for place in (0, 25, 59):
        order = [*others[::-1][:place], name, *others[::-1][place:]]
        assert values.at_each_place[-1, place] == pytest.approx(solve(scenario, order=order).payoff[-1], abs=1e-8)


def test_too_many_parties_on_a_kinked_cost_are_refused():
    with pytest.raises(InputError, match="up to 100 selling parties in a cell, not 101"):
        place_values(like_apos(101, {"kind": "piecewise", "points": [[0, 0], [50, 50], [200, 500]]}))


def test_a_live_rule_gives_the_present_order():
    values = place_values("example", order=LiveOrder(lambda lineup, waiting, paid: waiting[-1]))
    assert values.names == ["a4", "a3", "a2", "a1"]


def test_overlapping_coverage():
    scenario = load(CASES / "overlap.toml")
    orders = [solve(scenario, order=list(order)).payoff for order in permutations(scenario.market.names)]
    assert place_values(scenario).random == pytest.approx(np.mean(orders, axis=0))


def gini(values):
    return sum(abs(one - other) for one in values for other in values) / (2 * len(values) * sum(values))


@pytest.mark.parametrize(("seed", "protocol"), [*((seed, "sequential") for seed in range(6)), (2, "waves")])
def test_the_best_order_is_the_best_of_all(seed, protocol):
    document = selling_market(seed, 5, cells=1 + seed % 2)
    document["apos"][1]["traffic"] *= seed != 3
    if seed == 4:
        document["apos"][1]["turn_up"] = 0.5
    orders = every_order(document, protocol)
    sellers = [name for name, payoff in next(iter(orders.values())).items() if payoff > 1e-9]
    goals = {
        "a3": lambda payoffs: payoffs["a3"],
        "least": lambda payoffs: min(payoffs[name] for name in sellers),
        "equality": lambda payoffs: 1 - gini([payoffs[name] for name in sellers]),
        "apos": lambda payoffs: sum(payoffs.values()),
    }
    for name, goal in [*goals.items(), (own := lambda payoffs: payoffs["a0"] - 2 * payoffs["a4"], own)]:
        best, values = best_order(document, name, protocol=protocol), [goal(payoffs) for payoffs in orders.values()]
        assert best.exact
        assert best.value == pytest.approx(max(values), abs=1e-9)
        assert best.value == pytest.approx(goal(orders[tuple(best.order)]), abs=1e-9)
        assert best.present_value == pytest.approx(values[0], abs=1e-9)
        assert best.order_matters == (max(values) - min(values) > 1e-8), name
        assert solve(best.scenario).parties.payoff.tolist() == pytest.approx(best.parties.payoff.tolist())


@pytest.mark.parametrize(
    ("goal", "protocol", "matters"),
    [
        ("mno", "sequential", False),
        ("MNO", "waves", True),
        (lambda payoffs: payoffs.mno**2, "sequential", False),
        (lambda payoffs: payoffs.mno + sum(payoffs.values()), "waves", False),
        ("hotel", "sequential", False),
        ("cafe", "sequential", True),
        ("cafe", "concurrent", False),
        ("least", "vcg", False),
    ],
)
def test_it_says_when_the_order_does_not_matter(goal, protocol, matters):
    source = selling_market(1, 4, cells=1) if protocol == "waves" else CASES / "high-street.toml"
    best = best_order(source, goal, protocol=protocol)
    assert best.order_matters is matters
    assert matters or best.parties.place.equals(best.parties.present_place)


def test_named_waves_keep_their_sizes():
    best = best_order("example", "a4", protocol="waves", waves=[["a1"], ["a2", "a3", "a4"]])
    assert [len(wave) for wave in best.scenario.waves] == [1, 3]
    assert solve(best.scenario).payoff[3] == pytest.approx(best.value)
    assert best.order[0] == "a4"


def test_the_heuristic_is_labelled_and_close():
    document = selling_market(2, 7, cells=1)
    exact, found = (best_order(document, "equality", method=method) for method in ("exact", "heuristic"))
    assert (exact.exact, found.exact) == (True, False)
    assert exact.value - 0.01 <= found.value <= exact.value + 1e-12
    assert found.value > found.present_value


def test_too_large_a_search_names_the_heuristic():
    with pytest.raises(InputError, match=r"10 parties, and the limit is 9.*'heuristic'"):
        best_order("identical", "equality", method="exact")
    with pytest.warns(InputWarning, match="using the heuristic"):
        best = best_order("example:apos=7", "least", protocol="waves")
    assert (best.exact, best.order_matters) == (False, None)


@pytest.mark.parametrize(
    ("goal", "error", "message"),
    [
        ("lest", InputError, "did you mean 'least'"),
        (3, InputError, "unknown goal 3"),
        (lambda payoffs: payoffs["nobody"], StrategyError, r"KeyError.*test_order_search.py, line \d+"),
        (lambda payoffs: float("nan"), StrategyError, "finite number"),
        (lambda payoffs: None, StrategyError, r"finite number, not None .*test_order_search.py, line"),
    ],
)
def test_bad_goals(goal, error, message):
    with pytest.raises(error, match=message):
        best_order("example", goal)
