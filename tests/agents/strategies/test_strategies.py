from dataclasses import dataclass

import numpy as np
import pytest
from markets import CASES, like_apos

import bargainsim as bs

# One talk over a surplus of 1.
ONE = like_apos(1, {"kind": "polynomial", "coefficients": [0, 1.001]})


def talk(mno, apo=None, power=0.5, **settings):
    outcome = bs.negotiate(
        ONE, strategies={"MNO": mno, "a1": apo or mno}, overrides={"apo_defaults.power": power}, **settings
    )
    return outcome, [message for message in outcome.messages if message.kind == "offer"]


def test_nash_offers_the_split_at_once_and_counters_less():
    outcome, offers = talk("nash", power=0.3)
    assert (len(offers), outcome.payoff[0]) == (1, pytest.approx(0.3))
    outcome, offers = talk("linear:deadline=5", "nash")
    assert [offer.body.payoff for offer in offers if offer.sender == "a1"] == pytest.approx([0.5, 0.5])
    assert outcome.payoff[0] == pytest.approx(0.5)


@pytest.mark.parametrize("power", [0.03, 0.2, 0.5, 0.777, 0.97])
@pytest.mark.parametrize("step", [0.0005, 0.01, 0.07])
@pytest.mark.parametrize("apo", [None, "nash"])
def test_zeuthen_ends_within_a_step_of_nash(apo, step, power):
    outcome, offers = talk(f"zeuthen:step={step}", apo, power)
    assert abs(outcome.payoff[0] - power) <= step + 1e-9
    assert offers[0].body.payment == pytest.approx(0.001)
    payments = [offer.body.payment for offer in offers if offer.sender == "MNO"]
    assert np.all((np.diff(payments) >= -1e-12) & (np.diff(payments) <= step + 1e-12))
    assert apo or step > power or min(len(payments), len(offers) - len(payments)) >= 3


@pytest.mark.parametrize(("mno", "apo"), [(0.9, 0.9), (0.9, 0.6), (0.5, 0.99)])
def test_rubinstein_matches_its_closed_form(mno, apo):
    outcome, offers = talk(f"rubinstein:discount={mno}", f"rubinstein:discount={apo}")
    assert (len(offers), outcome.lost_to_delay) == (1, 0)
    assert outcome.mno_payoff == pytest.approx((1 - apo) / (1 - mno * apo))
    risky, _ = talk(f"rubinstein:risk={1 - mno}", f"rubinstein:risk={1 - apo}")
    assert risky.mno_payoff == pytest.approx(outcome.mno_payoff)


@pytest.mark.parametrize("power", [0.5, 0.2])
def test_rubinstein_tends_to_nash_with_patience(power):
    misses = [abs(talk(f"rubinstein:discount={1 - 10.0**-k}", power=power)[0].payoff[0] - power) for k in (1, 3, 5)]
    assert misses[0] > misses[1] > misses[2] < 1e-5


def test_time_based_strategies_rank_by_how_long_they_hold_out():
    shares = [talk("linear", apo)[0].payoff[0] for apo in ("boulware", "linear", "conceder")]
    assert shares[0] > shares[1] > shares[2]
    _, offers = talk("boulware:deadline=11,floor=0.6", "nash")
    demands = [offer.body.payoff for offer in offers if offer.sender == "MNO"]
    assert demands == pytest.approx([1 - 0.4 * (turn / 10) ** 4 for turn in range(11)])


def test_tit_for_tat_returns_each_concession():
    _, offers = talk("linear:deadline=11", "tit-for-tat")
    demands = [offer.body.payoff for offer in offers if offer.sender == "a1"]
    assert np.diff(demands) == pytest.approx([-0.1] * (len(demands) - 1))


def test_an_ultimatum_beats_a_haggler_and_fails_against_nash():
    assert talk("take-it-or-leave-it:share=0.8", "zeuthen")[0].mno_payoff == pytest.approx(0.8)
    outcome, offers = talk("take-it-or-leave-it", "nash")
    assert (len(offers), outcome.messages[-1].kind, outcome.welfare) == (1, "reject", 0)
    assert outcome.lost_to_breakdown == pytest.approx(1)


def test_stubborn_sides_stop_at_the_deadline():
    outcome, offers = talk("linear:floor=0.7,deadline=8")
    assert (len(offers), outcome.agreed.any()) == (15, False)


def test_delay_costs_each_side_its_own_discount():
    outcome, offers = talk("linear:deadline=5,discount=0.9", "nash:discount=0.8")
    delay = len(offers) - 1
    assert delay == 3
    assert (outcome.mno_payoff, outcome.payoff[0]) == pytest.approx((0.5 * 0.9**delay, 0.5 * 0.8**delay))
    assert outcome.lost_to_delay == pytest.approx(1 - outcome.welfare) == outcome.welfare_lost


def test_risk_breaks_talks_down_at_its_rate():
    document = like_apos(1000, {"kind": "polynomial", "coefficients": [0, 1.001]})
    outcome = bs.negotiate(document, strategies=["nash:risk=0.2", "MNO=linear:deadline=5"])
    assert outcome.agreed.mean() == pytest.approx(0.8**2, abs=0.05)
    assert outcome.lost_to_breakdown == pytest.approx((~outcome.agreed).sum())


def test_refuse_for_everyone_signs_nothing():
    assert not bs.negotiate("example", strategies="refuse").agreed.any()


def test_a_member_takes_its_group_with_it():
    outcome = bs.negotiate("example", groups=["a2,a3"], strategies="a3=refuse")
    assert outcome.agreed.tolist() == [True, False, True]
    with pytest.raises(bs.InputError, match="different strategies"):
        bs.negotiate("example", groups=["a2,a3"], strategies=["a3=refuse", "a2=zeuthen"])


@pytest.mark.parametrize("protocol", ["stackelberg", "vcg"])
def test_haggling_is_refused_where_the_rules_set_payments(protocol):
    with pytest.raises(bs.InputError, match=r"'zeuthen' haggles.*rules set the payments"):
        bs.negotiate("example", protocol=protocol, strategies="a1=zeuthen")
    outcome = bs.negotiate("example", protocol=protocol, strategies=["a1=refuse", "a2=bluff"])
    assert outcome.agreed.tolist() == [False, True, True, True]


def test_a_bluff_shows_true_and_claimed_payoffs():
    street = CASES / "high-street.toml"
    outcome = bs.negotiate(street, strategies="cafe=bluff:overstate=1.1,hide=0.2")
    claim = {"apos.cafe.unit_revenue": 4.95, "apos.cafe.unit_cost": 0.22, "apos.cafe.bandwidth": 4.4}
    claimed = bs.solve(street, overrides=claim)
    assert outcome.claimed_payoff == pytest.approx(claimed.payoff)
    assert outcome.payoff[0] == pytest.approx(claimed.payment[0] - outcome.market.apos[0].loss(claimed.volume[0]))
    assert outcome.welfare_lost == pytest.approx(bs.solve(street).welfare - outcome.welfare)
    assert outcome.welfare_lost > 0.01


@pytest.mark.parametrize(
    ("answer", "words"),
    [(1.5, "impossible offer: 1.5"), (float("nan"), "impossible offer: nan"), ("half", "'half'"), (None, "Zero")],
)
def test_a_faulty_strategy_stops_the_run_and_the_trace_is_kept(answer, words, tmp_path):
    @dataclass(frozen=True)
    class Faulty(bs.Strategy):
        def respond(self, talk, offered):
            return answer or 1 / 0

    with pytest.raises(bs.StrategyError, match=rf"round 5: the strategy 'Faulty' of 'a2', .*message 7.*{words}"):
        bs.negotiate("example", strategies={"a2": Faulty()}, trace=tmp_path / "trace.jsonl")
    assert len((tmp_path / "trace.jsonl").read_text().splitlines()) == 8
    with pytest.raises(bs.InputError, match="line 8: the run stopped"):
        bs.replay(tmp_path / "trace.jsonl")


@pytest.mark.parametrize("protocol", ["sequential", "renegotiable", "vcg"])
def test_reopened_deals_meet_no_more_refusals(protocol):
    strategies = ["refuse:probability=0.2", "MNO=nash"]
    outcome = bs.negotiate("example:apos=400", protocol=protocol, strategies=strategies)
    assert outcome.agreed.mean() == pytest.approx(0.8, abs=0.05)
