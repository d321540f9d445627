import pytest
from markets import CASES, like_apos

import bargainsim as bs

QUADRATIC = {"kind": "power", "scale": 0.1, "exponent": 2}


def test_adaptive_refuses_a_group_that_spans_cells(cli):
    result = cli("solve", CASES / "two-cells.toml", "--protocol", "adaptive", "--group", "n1,s1")
    assert result.status == 2
    assert "'n1+s1', which spans cells" in result.err


def test_under_adaptive_a_group_of_twins_is_one_apo_of_twice_the_size():
    demand = {"kind": "uniform", "low": 0, "high": 10}
    twins = like_apos(3, QUADRATIC, traffic=4, bandwidth=5.5, unit_revenue=1.5, demand=demand)
    merged = twins | {
        "apos": [{"name": "a1", "traffic": 8, "bandwidth": 11, "demand": demand | {"high": 20}}, {"name": "a3"}]
    }
    grouped = bs.negotiate(twins, protocol="adaptive", groups=["a1,a2"]).parties
    single = bs.solve(merged, protocol="adaptive").parties
    assert grouped[["volume", "payoff"]].to_numpy() == pytest.approx(single[["volume", "payoff"]].to_numpy(), abs=1e-6)
