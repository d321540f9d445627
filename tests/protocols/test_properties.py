"""What must hold in any market."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markets import random_market, scale_money

import bargainsim as bs

markets = st.builds(
    random_market, st.integers(0, 10**6), apos=st.integers(4, 10), cells=st.integers(1, 3), groups=st.integers(0, 2)
)
protocols = st.sampled_from(["sequential", "concurrent"])
strategies = st.sampled_from(["nash", "zeuthen:step=0.1", "refuse:probability=0.3", "random:discount=0.9"])
quick = settings(max_examples=30)


def by_party(outcome):
    return dict(zip(outcome.structure.names, outcome.structure.total(outcome.payoff), strict=True))


@quick
@given(markets, protocols, strategies)
def test_payoffs_add_up_to_welfare_and_nobody_signs_for_less_than_disagreeing(document, protocol, strategy):
    outcome = bs.negotiate(document, protocol=protocol, strategies=strategy)
    assert outcome.mno_payoff + outcome.payoff.sum() == pytest.approx(outcome.welfare, abs=1e-10)
    assert outcome.parties.payment.sum() == pytest.approx(outcome.apos.payment.sum())
    assert outcome.payoff.min() >= -1e-12
    for message in outcome.messages:
        if message.kind == "accept":
            offer = outcome.messages[message.body.reply_to - 1].body
            assert offer.payoff >= offer.disagreement
            assert offer.loss - 1e-12 <= offer.payment <= offer.worth + 1e-12


@quick
@given(markets, st.integers(0, 100))
def test_order_leaves_the_mno_alone(document, seed):
    shuffled = bs.negotiate(document, order="random", seed=seed)
    assert shuffled.mno_payoff == pytest.approx(bs.solve(document).mno_payoff, abs=1e-10)


@quick
@given(markets)
def test_an_earlier_place_never_pays_less_and_concurrent_pays_as_the_last(document):
    mover, *others = bs.load(document).parties.names
    orders = [[*others[:place], mover, *others[place:]] for place in range(len(others) + 1)]
    payoffs = [by_party(bs.solve(document, order=order))[mover] for order in orders]
    assert np.all(np.diff(payoffs) <= 1e-11)
    assert by_party(bs.solve(document, protocol="concurrent"))[mover] == pytest.approx(payoffs[-1], abs=1e-11)


@quick
@given(markets, protocols, st.sampled_from([1e-7, 0.3, 1e9]))
def test_scaling_money_scales_only_payoffs(document, protocol, factor):
    before = bs.negotiate(document, protocol=protocol)
    scale_money(document, factor)
    after = bs.negotiate(document, protocol=protocol)
    assert after.volume == pytest.approx(before.volume, abs=1e-10)
    assert after.payoff / factor == pytest.approx(before.payoff, abs=1e-10)


@quick
@given(markets, st.integers(0, 9), st.sampled_from(["sequential", "renegotiable", "adaptive"]))
def test_after_a_refusal_the_mno_ends_on_the_disagreement_point_it_stated(document, pick, protocol):
    scenario = bs.load(document, protocol=protocol, groups=[] if protocol == "adaptive" else None)
    sellers = np.array(scenario.parties.names)[bs.solve(scenario).agreed]
    for refuser in sellers[pick % max(len(sellers), 1) :][:1].tolist():
        outcome = bs.negotiate(scenario, strategies={refuser: "refuse"})
        (offer,) = [m.body for m in outcome.messages if m.kind == "offer" and m.recipient == refuser]
        slack = 1e-4 * outcome.efficient_welfare if protocol == "adaptive" else 1e-10
        assert outcome.mno_payoff == pytest.approx(offer.disagreement, abs=slack)
        assert by_party(outcome)[refuser] == 0


@quick
@given(markets, st.sampled_from(["sequential", "waves"]))
def test_the_mno_ends_with_what_it_expects_of_its_last_deal(document, protocol):
    outcome = bs.negotiate(document, protocol=protocol, wave_size=1, strategies="random:discount=0.9,risk=0.2")
    ends = [m for m in outcome.messages if m.kind == "offer" and m.sender == "MNO"][-1:]
    for last in ends:
        place = outcome.structure.place_of[last.recipient]
        gain = last.body.worth - outcome.structure.total(outcome.payment)[place]
        assert last.body.disagreement - 1e-10 <= outcome.mno_payoff <= last.body.disagreement + gain + 1e-10


@quick
@given(markets, protocols)
def test_no_member_loses_when_its_group_gains(document, protocol):
    grouped = bs.negotiate(document, protocol=protocol)
    alone = bs.solve(document, protocol=protocol, groups=[], order="listed")
    assert grouped.payoff == pytest.approx(bs.solve(document, protocol=protocol).payoff, abs=1e-10)
    for members in grouped.structure.members:
        if grouped.payoff[members].sum() >= alone.payoff[members].sum():
            assert np.all(grouped.payoff[members] >= alone.payoff[members] - 1e-10)
