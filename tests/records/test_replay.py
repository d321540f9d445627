import json

import numpy as np
import pytest
from markets import CASES, random_market
from scipy import stats

import bargainsim as bs

STREET = CASES / "high-street.toml"


def assert_same(replayed, played):
    assert replayed.structure.names == played.structure.names
    assert replayed.payoff == pytest.approx(played.payoff, abs=1e-12)
    assert replayed.mno_payoff == pytest.approx(played.mno_payoff, abs=1e-12)


@pytest.fixture
def trace(tmp_path):
    return tmp_path / "trace.jsonl"


@pytest.mark.parametrize("protocol", bs.PROTOCOLS)
def test_replay_gives_the_document_of_run(cli, trace, protocol):
    options = ["--protocol", protocol, "--group", "kiosk,cafe", "--order", "reversed", "--json"]
    played = cli("run", STREET, *options, "--strategy", "library=refuse", "--strategy", "cafe=bluff", "--trace", trace)
    assert cli("replay", trace, "--json").json == played.json


@pytest.mark.parametrize("seed", range(6))
def test_haggling_with_delay_and_breakdown_replays(trace, seed):
    played = bs.negotiate(random_market(seed, 8, groups=2), strategies="random:discount=0.9,risk=0.1", trace=trace)
    assert_same(bs.replay(trace), played)


def test_overlap_replays(trace):
    played = bs.negotiate(CASES / "overlap.toml", protocol="replacement", strategies="east=refuse", trace=trace)
    assert_same(bs.replay(trace), played)


def test_a_python_cost_and_a_scipy_demand_replay(trace):
    overrides = {"mno.cost": lambda load: np.cosh(load / 8) * 9, "apo_defaults.demand": stats.gamma(2, scale=2)}
    played = bs.negotiate(STREET, overrides=overrides, trace=trace)
    assert played.welfare > 1
    assert_same(bs.replay(trace), played)


def test_the_lines_of_a_trace(trace):
    bs.negotiate("example", trace=trace)
    header, *messages = map(json.loads, trace.read_text().splitlines())
    offer, accept = messages[4:6]
    assert header["format"] == 1
    assert (offer["sender"], offer["recipient"], offer["kind"], offer["volumes"]) == ("MNO", "a1", "offer", {"a1": 1})
    assert (offer["payment"], offer["disagreement"], offer["payoff"]) == pytest.approx((14.9, 73.8, 88.4))
    assert (accept["kind"], accept["reply_to"], accept["round"]) == ("accept", offer["seq"], offer["round"] + 1)


@pytest.fixture
def records(trace):
    bs.negotiate(STREET, groups=["cafe,kiosk"], strategies="zeuthen:step=0.2", trace=trace)
    return [json.loads(line) for line in trace.read_text().splitlines()]


def complaint(cli, trace, records):
    trace.write_text("".join(json.dumps(record) + "\n" for record in records))
    result = cli("replay", trace)
    assert (result.status, result.out) == (2, "")
    assert trace.name in result.err
    return result.err


def test_every_edited_payment_is_reported_with_its_line(cli, trace, records):
    paying = [index for index, record in enumerate(records) if "payment" in record]
    assert {records[index]["kind"] for index in paying} == {"offer", "accept", "share"}
    for index in paying:
        edited = [
            *records[:index],
            records[index] | {"payment": records[index]["payment"] + 1e-4},
            *records[index + 1 :],
        ]
        assert f"line {index + 1}" in complaint(cli, trace, edited)


def test_an_edited_volume_or_disclosure_is_reported(cli, trace, records):
    index = next(index for index, record in enumerate(records) if record.get("kind") == "offer")
    records[index]["volumes"]["cafe"] *= 0.9
    assert f"line {index + 1}: these 'volumes' cost" in complaint(cli, trace, records)
    records[index]["volumes"]["cafe"] /= 0.9
    records[2]["apos"][0]["bandwidth"] = -1
    assert "line 3" in complaint(cli, trace, records)


def test_a_deleted_accept_is_reported_even_if_the_rest_is_renumbered(cli, trace, records):
    index = max(index for index, record in enumerate(records) if record.get("kind") == "accept")
    del records[index]
    assert f"line {index + 1}: expected message {index}" in complaint(cli, trace, records)
    records[0]["messages"] -= 1
    for record in records[index:]:
        record["seq"] -= 1
    assert f"line {index}: this offer" in complaint(cli, trace, records)


def test_a_cut_off_end_is_reported(cli, trace, records):
    text = trace.read_text()
    assert f"line {len(records) - 2}: the trace is cut off" in complaint(cli, trace, records[:-2])
    trace.write_text(text[:-20])
    assert f"line {len(records)}: not valid JSON" in cli("replay", trace).err


def test_a_trace_saved_on_windows_reads_the_same(trace, records):
    clean = bs.replay(trace)
    trace.write_bytes(trace.read_text().replace("\n", "\r\n\r\n").encode("utf-16"))
    assert_same(bs.replay(trace), clean)


def test_an_edited_cost_is_reported(cli, trace, records):
    records[0]["cells"][0]["cost"]["scale"] += 0.01
    assert "line 1: the header states a 'mno_payoff'" in complaint(cli, trace, records)
