import numpy as np
import pytest
from markets import CASES, random_market

import bargainsim as bs

STREET = CASES / "high-street.toml"


@pytest.mark.parametrize(("source", "apos"), [(STREET, ["library", "station"]), (random_market(8, apos=3), None)])
def test_under_vcg_no_bluff_pays(source, apos):
    assert bs.best_bluffs(source, ["vcg"], apos=apos).gain.max() == 0


def test_the_best_bluff_under_sequential_pays_when_played_and_beats_a_grid():
    best = bs.best_bluffs(STREET, ["sequential"], apos=["library"]).iloc[0]

    def played(overstate, hide):
        return bs.negotiate(STREET, strategies=f"library=bluff:overstate={overstate},hide={hide}")

    outcome = played(best.overstate, best["hide"])
    assert best.gain > 0.1
    assert (outcome.payoff[1], outcome.welfare_lost) == pytest.approx((best.payoff, best.welfare_lost), abs=1e-9)
    grid = [played(factor, hide).payoff[1] for factor in np.geomspace(1, 20, 20) for hide in (0, 0.3, 0.6)]
    assert max(grid) <= best.payoff * 1.002


def test_command(cli):
    rows = cli("bluffs", "example", "--protocol", "vcg,concurrent", "--apo", "a1", "--json").json["bluffs"]
    assert [(row["protocol"], row["gain"] > 0) for row in rows] == [("vcg", False), ("concurrent", True)]
    assert "'a9'" in cli("bluffs", "example", "--apo", "a9").err


def test_a_protocol_class_that_is_not_registered_is_searched_too():
    class Mine(bs.PROTOCOLS["concurrent"]):
        pass

    mine, built_in = (bs.best_bluffs("example", [protocol], apos=["a1"]) for protocol in (Mine, "concurrent"))
    assert mine.honest_payoff.item() == pytest.approx(3.35)
    assert mine.gain.item() == pytest.approx(built_in.gain.item())
