from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bargainsim import InputError, solve
from bargainsim.studies.days.day import negotiate_day
from bargainsim.studies.days.profile import Profile, read_profile

TRAFFIC = [1.5, 4.0, 5.25, 2.0]
TIMES = [datetime(2013, 11, 12, 23, tzinfo=UTC) + timedelta(minutes=30 * step) for step in range(4)]
LABELS = ["2013-11-12 23:00", "2013-11-12 23:30", "2013-11-13 00:00", "2013-11-13 00:30"]


def table(header, stamp):
    text = stamp if callable(stamp) else lambda time: time.strftime(stamp)
    return header + "".join(f"{text(time)},{level}\n" for time, level in zip(TIMES, TRAFFIC, strict=True))


DATED = {
    "iso": table("time,traffic\n", "%Y-%m-%dT%H:%M:%SZ"),
    "day first": table("when,amount\n", "%d/%m/%Y %H:%M"),
    "month first": table("when,amount\n", "%m/%d/%y %I:%M %p"),
    "dots": table("Zeit,Verkehr\n", "%d.%m.%Y %H:%M"),
    "month name": table("", "%d %b %Y %H:%M"),
    "compact": table("time,traffic\n", "%Y%m%d%H%M"),
    "date and time": table("date,time,traffic\n", "%Y/%m/%d,%H:%M"),
    "date, hour and minute": table("date,hour,minute,traffic\n", "%Y-%m-%d,%H,%M"),
    "seconds": table("", lambda time: int(time.timestamp())),
    "milliseconds": table("square_id,time_interval,internet\n", lambda time: f"7,{time.timestamp() * 1000:.0f}"),
    "serial": table("time,traffic\n", lambda time: time.timestamp() / 86400 + 25569),
}


@pytest.fixture
def read(tmp_path):
    def profile(text, **options):
        (tmp_path / "day.csv").write_text(text, encoding="utf-8")
        return read_profile(tmp_path / "day.csv", **options)

    return profile


@pytest.mark.parametrize("form", DATED)
def test_every_form_of_time_gives_the_same_profile(read, form):
    profile = read(DATED[form])
    assert (profile.labels, profile.traffic.tolist()) == (LABELS, TRAFFIC)
    assert profile.busy_hour() == slice(1, 3)


def test_times_with_no_date(read):
    assert read("hour,load\n9,1\n8,2\n").labels == ["08:00", "09:00"]
    assert read("time,load\n1 pm,1\n12:30 AM,2\n").labels == ["00:30", "13:00"]
    assert read("period,load\nnight,1\nday,2\n").labels == ["night", "day"]
    assert read("traffic\n3\n1\n").traffic.tolist() == [3, 1]
    assert read("time,load\n01/11/2013 10:00,1\n01/11/2013 11:00,2\n").labels == ["10:00", "11:00"]


def test_squares_add_up_in_any_order_and_a_missing_row_is_noted(read):
    profile = read("id,time,load\n1,1383261000,2\n2,1383260400,3\n1,1383260400,4\n", zone="Europe/Rome")
    assert (profile.labels, profile.traffic.tolist()) == (["2013-11-01 00:00", "2013-11-01 00:10"], [7, 2])
    assert "cut off" in profile.warnings[0]


def test_dates_that_read_both_ways_are_asked_about(read):
    text = "date,traffic\n01/02/2024,1\n02/01/2024,2\n"
    with pytest.raises(InputError, match=r"line 2.*--dates day-first"):
        read(text)
    assert read(text, dates="day-first").traffic.tolist() == [2, 1]
    assert read(text, dates="month-first").traffic.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,traffic\n", "empty"),
        ("time,traffic\n10:00,-1\n", "line 2.*negative"),
        ("time,traffic\n10:00,0\n", "all zero"),
        ("time,traffic\n10:00,1\n11:00,\n", "line 3.*no traffic"),
        ("time,traffic\n2024-01-01,1\n2024-01-32,1\n", "line 3.*not a date"),
        ("square,time\n1,10:00\n", "no column of numbers"),
        ("time,sms,calls\n10:00,1,2\n", "'sms', 'calls'.*--value"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@settings(max_examples=300)
@given(st.sampled_from(list(DATED)), st.integers(0, 999), st.integers(0, 12), st.text("019e-+.,:/\n TZ", max_size=5))
def test_damage_gives_a_profile_or_a_message(tmp_path_factory, form, at, removed, added):
    path, text = tmp_path_factory.getbasetemp() / "damaged.csv", DATED[form]
    path.write_text(text[: at % len(text)] + added + text[at % len(text) + removed :])
    try:
        profile = read_profile(path)
        assert profile.traffic[profile.busy_hour()].sum() > 0
    except InputError as error:
        assert "damaged.csv" in str(error)


# One APO at a flat price of 2, and C(b) = b²: it is worth offloading down to a load of 1.
SELLER = {"name": "a", "ap_efficiency": 1, "bandwidth": 99, "unit_revenue": 3, "unit_cost": 2}
SELLER["demand"] = {"kind": "fixed", "value": 0}
MNO = {"cost": {"kind": "power", "scale": 1, "exponent": 2}, "uncovered_traffic": 0, "uncovered_efficiency": 1}
PLAIN = {"mno": MNO, "apos": [SELLER | {"traffic": 4, "cell_efficiency": 1}]}
HALVED = {"mno": MNO, "apos": [SELLER], "areas": [{"traffic": 2, "cell_efficiency": 1, "covered_by": ["a"]}] * 2}
TWO_PERIODS = Profile(["night", "day"], np.array([1.0, 3.0]))


@pytest.mark.parametrize("engine", ["solve", "agents"])
@pytest.mark.parametrize("scenario", [PLAIN, HALVED])
def test_a_day_worked_by_hand(scenario, engine):
    day = negotiate_day(scenario, TWO_PERIODS, engine=engine).to_dict()
    assert [period["welfare"] for period in day["periods"]] == pytest.approx([1, 25])
    assert day["parties"] == [{"name": "a", "mean_volume": pytest.approx(3), "payoff": pytest.approx(13)}]
    assert (day["busy_hour"]["first"], day["busy_hour"]["share"]) == ("day", pytest.approx(25 / 26))
    mean, busy = day["contracts"]
    # A volume of 3 costs 6 a period, and saves 4 at night and 27 by day. A volume of 5 costs 10.
    assert (mean["welfare"], mean["apo_payoff"], mean["welfare_lost"]) == pytest.approx((19, 9, 7))
    assert busy["welfare"] == pytest.approx(4 + 35 - 20)


def test_a_flat_day_is_the_scenario_again_and_a_contract_loses_nothing():
    case = Path(__file__).parents[2] / "cases" / "overlap.toml"
    day = negotiate_day(case, Profile(["a", "b"], np.array([7.0, 7.0])), protocol="replacement").to_dict()
    assert day["mno_payoff"] == pytest.approx(2 * solve(case, protocol="replacement").mno_payoff)
    assert [contract["welfare_lost"] for contract in day["contracts"]] == pytest.approx([0, 0], abs=1e-10)


def test_own_demand_can_follow_the_profile():
    busy = PLAIN | {"apos": [PLAIN["apos"][0] | {"bandwidth": 5, "demand": {"kind": "empirical", "samples": [2]}}]}
    # By day, each unit beyond what own demand leaves free (3, or 2 if it follows) costs 1 more.
    fixed, following = (negotiate_day(busy, TWO_PERIODS, own_demand=flag).periods["welfare"] for flag in (False, True))
    assert fixed[1] - following[1] == pytest.approx(1)


def test_a_peak_beyond_capacity_names_the_period_and_the_remedy():
    queue = PLAIN | {"mno": MNO | {"cost": {"kind": "queueing", "scale": 9, "capacity": 5}}}
    with pytest.raises(InputError, match=r"'day'.*capacity.*--reference peak"):
        negotiate_day(queue, TWO_PERIODS)
    assert negotiate_day(queue, TWO_PERIODS, reference="peak").periods["welfare"][1] == solve(queue).welfare
