import networkx as nx
import numpy as np
import pytest
from markets import CASES, like_apos, scale_money
from structures import Structures, partitions, selling_market

from bargainsim import InputError, InputWarning, solve
from bargainsim.studies.coalitions.effects import grouping_effect
from bargainsim.studies.coalitions.search import best_partition

BOTH = ["sequential", "concurrent"]


def telling_cost(document, protocol, part=0.8):
    """A pair cost near that at which the grand coalition stops paying, so that neither extreme is best."""
    names = [apo["name"] for apo in document["apos"]]
    effect = grouping_effect(document, protocol=protocol, groups=[names])
    return part * abs(effect.net_payoff - effect.alone.payoff.sum()) / (len(names) * (len(names) - 1) / 2)


@pytest.mark.parametrize("protocol", BOTH)
@pytest.mark.parametrize(("seed", "apos"), [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 6), (7, 7), (8, 8)])
def test_the_best_partition_is_the_best_of_all(seed, apos, protocol):
    document = selling_market(seed, apos, cells=1 + seed % 2, equal_power=seed == 6)
    brute, cost = Structures(document, protocol), telling_cost(document, protocol) if apos > 1 else 0
    best = best_partition(document, protocol=protocol, pair_cost=cost)
    assert best.exact
    assert best.net_payoff == pytest.approx(max(brute.net(each, cost) for each in partitions(brute.names)), abs=1e-8)
    assert best.net_payoff == pytest.approx(brute.net(best.groups, cost), abs=1e-8)


@pytest.mark.parametrize("protocol", ["waves", "renegotiable", "replacement", "turn_up"])
def test_other_protocols_are_searched_by_their_own_payoffs(protocol):
    document = selling_market(1, 4, cells=1, kind="exponential")
    if protocol == "turn_up":
        protocol, document["apos"][3]["turn_up"] = "sequential", 0.3
    brute, cost = Structures(document, protocol), telling_cost(document, protocol)
    most = max(brute.net(each, cost) for each in partitions(brute.names))
    for method in ("exact", "heuristic"):
        assert best_partition(document, protocol=protocol, pair_cost=cost, method=method).net_payoff == pytest.approx(
            most
        )


@pytest.mark.parametrize("protocol", BOTH)
@pytest.mark.parametrize(("size_limit", "clique"), [(None, False), (3, False), (None, True)])
@pytest.mark.parametrize("seed", range(2))
def test_a_size_limit_and_a_graph_are_kept(seed, size_limit, clique, protocol):
    document = selling_market(seed, 7, cells=1)
    brute = Structures(document, protocol)
    graph = nx.relabel_nodes(nx.gnp_random_graph(7, 0.4, seed), dict(enumerate(brute.names)))

    def allowed(group):
        linked = nx.density(graph.subgraph(group)) == 1 if clique else nx.is_connected(graph.subgraph(group))
        return len(group) == 1 or (len(group) <= (size_limit or 7) and linked)

    options = {"size_limit": size_limit, "team_up": graph, "clique": clique, "protocol": protocol, "pair_cost": 0.02}
    most = max(brute.net(each, 0.02) for each in partitions(brute.names) if all(map(allowed, each)))
    for method, tolerance in (("exact", 1e-9), ("heuristic", 0.01)):
        best = best_partition(document, method=method, **options)
        assert all(map(allowed, best.groups))
        assert best.net_payoff == pytest.approx(most, rel=tolerance)


@pytest.mark.parametrize("protocol", BOTH)
def test_the_grand_coalition_is_best_only_with_equal_power(protocol):
    equal = best_partition(selling_market(0, 6, equal_power=True), protocol=protocol)
    assert equal.net_payoff == pytest.approx(equal.effect.grouped.welfare / 2)
    unequal = best_partition(CASES / "two-cells.toml", protocol=protocol)
    assert unequal.net_payoff > solve(CASES / "two-cells.toml", groups=["n1,s1,n2,s2"]).payoff.sum() - 1e-9
    document = like_apos(2, {"kind": "polynomial", "coefficients": [0, 1, 0.01]})
    document["apos"] = [{"name": "big", "power": 0.9}, {"name": "small", "power": 0.1, "traffic": 0.1}]
    assert best_partition(document, protocol=protocol).groups == [["big"], ["small"]]


@pytest.mark.parametrize("protocol", BOTH)
def test_of_equal_partitions_the_one_with_fewer_pairs_wins(protocol):
    assert ["hotel"] in best_partition(CASES / "high-street.toml", protocol=protocol).groups
    assert (
        len(best_partition(like_apos(5, {"kind": "power", "scale": 1, "exponent": 1}), protocol=protocol).groups) == 5
    )


@pytest.mark.parametrize("protocol", BOTH)
def test_the_heuristic_is_within_one_percent_on_nine_markets_in_ten(protocol):
    close, mixed = [], 0
    for seed in range(20):
        document = selling_market(seed, 9, cells=1 + seed % 2, equal_power=seed % 3 == 0)
        options = {"protocol": protocol, "pair_cost": telling_cost(document, protocol, 0.5 + seed % 4 / 3)}
        exact, found = (best_partition(document, method=method, **options) for method in ("exact", "heuristic"))
        assert not found.exact
        assert "heuristic" in found.method
        assert found.net_payoff <= exact.net_payoff + 1e-9
        close.append(found.net_payoff >= 0.99 * exact.net_payoff)
        mixed += 1 < len(exact.groups) < 9
    assert np.mean(close) >= 0.9
    assert mixed >= 15


@pytest.mark.parametrize("protocol", BOTH)
def test_the_heuristic_finds_the_known_best_of_many_like_apos(protocol):
    """With a quadratic cost every pair gains alike, so groups are as large as they may be."""
    document = like_apos(120, {"kind": "power", "scale": 1, "exponent": 2})
    with pytest.warns(InputWarning, match="120 APOs.*using the heuristic"):
        best = best_partition(document, protocol=protocol, pair_cost=0.1, size_limit=8)
    assert [len(group) for group in best.groups] == [8] * 15


@pytest.mark.parametrize("unit", [1e-9, 1e12])
@pytest.mark.parametrize("method", ["exact", "heuristic"])
def test_the_unit_of_money_changes_nothing(unit, method):
    document = selling_market(2, 7)
    groups = best_partition(document, pair_cost=0.1).groups
    scale_money(document, unit)
    assert best_partition(document, pair_cost=0.1 * unit, method=method).groups == groups


@pytest.mark.filterwarnings("error")
def test_a_factor_of_zero_does_not_upset_the_heuristic():
    found = best_partition("identical", pair_cost=0.1, method="heuristic")
    assert found.net_payoff == pytest.approx(best_partition("identical", pair_cost=0.1).net_payoff)


def test_many_small_owners_are_exact_under_concurrent():
    document = selling_market(0, 60, cells=1, equal_power=True, kind="exponential")
    for number, apo in enumerate(document["apos"]):
        apo["owner"] = f"owner {number % 12}"
    best = best_partition(document, protocol="concurrent", team_up="owner")
    owners = [[f"a{number}" for number in range(first, 60, 12)] for first in range(12)]
    assert best.exact
    assert best.net_payoff == pytest.approx(solve(document, protocol="concurrent", groups=owners).payoff.sum())


def test_stackelberg_ignores_groups():
    best = best_partition("example", protocol="stackelberg", groups=["a1,a2"])
    assert (len(best.groups), best.method) == (4, "stackelberg ignores groups")


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("example:apos=12", {"method": "exact"}, r"12 APOs.*limit is 11.*'heuristic'"),
        ("example:apos=16", {"method": "exact", "protocol": "concurrent"}, r"limit is 15.*'heuristic'"),
        ("example:apos=8", {"method": "exact", "protocol": "vcg"}, r"limit is 7.*'heuristic'"),
        ("random:apos=5001", {}, "limit of 5,000 APOs"),
        ("example", {"method": "exat"}, "did you mean 'exact'"),
        ("example", {"pair_cost": -1}, "'pair_cost' must not be negative"),
        ("example", {"pair_cost": float("nan")}, "'pair_cost' must be finite"),
        ("example", {"size_limit": 0}, "'size_limit' must be at least 1"),
        ("example", {"team_up": "owner"}, "teaming up by owner needs the APOs' 'owner'"),
        ("example", {"team_up": "onwer"}, "no such file.*did you mean 'owner'"),
        ("example", {"team_up": "neighbours"}, "position"),
        ("macrocell", {"team_up": "neighbours:far"}, "'metres' must be"),
        ("example", {"team_up": nx.Graph([("a1", "a5")])}, "unknown APO 'a5'"),
        ("example", {"team_up": 3}, "networkx graph"),
    ],
)
def test_bad_input(source, options, message):
    with pytest.raises(InputError, match=message):
        best_partition(source, **options)
