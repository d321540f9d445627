import pytest
from markets import CASES
from structures import every_order, selling_market

from bargainsim import InputError, InputWarning, StrategyError, solve
from bargainsim.studies.orders.search import best_order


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
