"""Agents, the direct solver and plain enumeration agree on seeded markets."""

import os
from itertools import product

import numpy as np
import pytest
from brute_force import BruteForce
from markets import COST_KINDS, random_market

import bargainsim as bs

SEEDS = int(os.environ.get("SEEDS", 10))


def party_payoffs(outcome):
    return outcome.structure.total(outcome.payoff).tolist()


def assert_agree(document, protocol, expected, tolerance=1e-8, engines=(bs.solve, bs.negotiate), **settings):
    for engine in engines:
        outcome = engine(document, protocol=protocol, **settings)
        assert party_payoffs(outcome) == pytest.approx(expected, abs=tolerance * outcome.welfare + 1e-12)
        assert outcome.mno_payoff + outcome.payoff.sum() == pytest.approx(outcome.welfare, rel=1e-12)
    return outcome


@pytest.mark.parametrize("seed", range(2 * SEEDS))
def test_twelve_parties_with_cells_groups_and_unequal_power(seed):
    document = random_market(seed, apos=14 - seed % 7, cells=1 + seed % 3, groups=2)
    brute = BruteForce(document)
    for protocol in ("sequential", "concurrent", "renegotiable"):
        outcome = assert_agree(document, protocol, brute.payoffs(protocol), split="relief")
        assert outcome.welfare == pytest.approx(brute.welfare_at(brute.volumes), rel=1e-9)
        assert outcome.volume == pytest.approx(list(brute.volumes.values()), abs=1e-8)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_waves(seed):
    document = random_market(seed, apos=10, cells=1 + seed % 2, groups=1)
    brute = BruteForce(document)
    for size in (2, 3, 5):
        expected = brute.waves(size)
        if min(*expected, brute.welfare_at(brute.volumes) - sum(expected)) < -1e-9:
            with pytest.raises(bs.InputError, match="no equilibrium"):
                bs.solve(document, protocol="waves", wave_size=size)
        else:
            assert_agree(document, "waves", expected, wave_size=size, split="relief")


@pytest.mark.parametrize("seed", range(SEEDS))
def test_replacement_and_vcg(seed):
    document = random_market(seed, apos=6, cells=1 + seed % 2, groups=1)
    brute = BruteForce(document)
    added = brute.vcg()
    outcome = assert_agree(document, "vcg", added)
    assert np.abs(np.subtract(party_payoffs(outcome), added)).max() <= outcome.error_bound + 1e-12
    assert_agree(document, "replacement", np.multiply(added, brute.power).tolist())


@pytest.mark.parametrize("protocol", ["sequential", "concurrent", "waves", "renegotiable", "replacement", "vcg"])
@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_refusals(seed, protocol):
    document = random_market(seed, apos=6, cells=1 + seed % 2, groups=1, equal_power=protocol == "waves")
    brute = BruteForce(document)
    refusing = (seed % 2, 3)
    strategies = {brute.parties[place][0]: "refuse" for place in refusing}
    expected = brute.payoffs(protocol, refusing=refusing)
    outcome = assert_agree(document, protocol, expected, engines=[bs.negotiate], strategies=strategies)
    assert not outcome.agreed[list(refusing)].any()


@pytest.mark.parametrize("kind", COST_KINDS)
def test_doubt_about_who_will_turn_up(kind):
    document = random_market(3, apos=7, cells=1, kind=kind)
    for apo, chance in zip(document["apos"], (0.9, 0.5, 1, 0, 0.7, 0.2, 0.6), strict=True):
        apo["turn_up"] = chance
    doubting = assert_agree(document, "sequential", BruteForce(document).waves(1))
    assert doubting.mno_payoff < bs.solve(random_market(3, apos=7, cells=1, kind=kind)).mno_payoff


@pytest.mark.parametrize("seed", range(SEEDS))
def test_adaptive(seed):
    document = random_market(seed, apos=3, cells=1 + (seed % 4 == 3))
    volumes, expected = BruteForce(document).adaptive()
    outcome = assert_agree(document, "adaptive", expected, tolerance=1e-4)
    assert outcome.volume == pytest.approx(list(volumes.values()), abs=1e-4 * sum(volumes.values()) + 1e-5)
    # The search itself is good to about 1e-6.
    assert np.abs(outcome.payoff - expected).max() <= outcome.error_bound + 2e-6 * outcome.welfare + 1e-6


@pytest.mark.parametrize("seed", range(2 * SEEDS))
def test_no_prices_on_a_grid_beat_stackelberg(seed):
    document = random_market(seed, apos=3, cells=1)
    brute = BruteForce(document)
    solved, played = (engine(document, protocol="stackelberg") for engine in (bs.solve, bs.negotiate))
    assert played.payoff == pytest.approx(solved.payoff, abs=1e-9)
    assert solved.optimality_gap == 0
    grids = [np.linspace(0, brute.capacity(name), 70) for name in brute.apos]
    paid = [x * [brute.price(name, one) for one in x] for name, x in zip(brute.apos, grids, strict=True)]
    relief = sum(np.ix_(*(x / apo["cell_efficiency"] for x, apo in zip(grids, brute.apos.values(), strict=True))))
    loads = np.linspace(0, brute.load["c0"], 20001)
    costs = np.array([brute.cost("c0", load) for load in loads])
    best = (costs[-1] - np.interp(loads[-1] - relief, loads, costs) - sum(np.ix_(*paid))).max()
    assert best <= solved.mno_payoff + 1e-9
    for name, volume, payment in zip(brute.apos, solved.volume, solved.payment, strict=True):
        assert payment == pytest.approx(volume * brute.price(name, volume * (1 - 1e-11)), rel=1e-8)


def test_stackelberg_with_like_apos_on_a_payment_curve_that_is_not_convex():
    document = random_market(0, apos=6, cells=1, kind="polynomial")
    like = {"traffic": 6, "bandwidth": 6, "ap_efficiency": 1, "cell_efficiency": 1, "unit_revenue": 1.5}
    for apo in document["apos"]:
        apo |= like | {"unit_cost": 0.1, "demand": {"kind": "fixed", "value": 4}}
    document["cells"][0]["cost"] = {"kind": "power", "scale": 0.09, "exponent": 2}
    brute, outcome = BruteForce(document), bs.solve(document, protocol="stackelberg")
    # Each APO sells its 2 spare units at 0.1, or more than that at 1.5 for all of them.
    best = max(
        brute.saving({"a0": 2 * (6 - dear) + dear * x}) - 0.2 * (6 - dear) - 1.5 * dear * x
        for dear, x in product(range(7), np.linspace(2, 6, 4001))
    )
    assert outcome.mno_payoff == pytest.approx(best, abs=1e-5)
    assert outcome.optimality_gap == 0


def test_renegotiable_with_equal_power_is_the_shapley_value():
    document = random_market(1, apos=7, equal_power=True)
    assert_agree(document, "renegotiable", BruteForce(document).shapley())
