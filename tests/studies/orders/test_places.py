from collections import defaultdict
from itertools import permutations

import numpy as np
import pytest
from markets import CASES, COST_KINDS, like_apos
from scipy.stats import binom
from structures import every_order, selling_market

from bargainsim import InputError, LiveOrder, load, solve
from bargainsim.studies.orders.places import place_values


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
