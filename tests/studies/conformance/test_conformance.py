import itertools
import shlex
from dataclasses import dataclass, replace

import pytest
from plugged import only_built_ins  # noqa: F401

from bargainsim import ORDER_RULES, PROTOCOLS, SPLITS, STRATEGIES, Cost, InputError, Move, Strategy
from bargainsim.agents.messages import Offer
from bargainsim.protocols.concurrent import Concurrent
from bargainsim.protocols.interface import Protocol
from bargainsim.protocols.sequential import Sequential
from bargainsim.studies.conformance import checks
from bargainsim.studies.conformance.runner import check_conformance, check_subject
from bargainsim.studies.conformance.trials import Trial, find_subject, trials_for

COSTS = (
    "polynomial:coefficients=[0,1,0.1]",
    "power:scale=0.5,exponent=1.5",
    "exponential:scale=1,rate=0.3",
    "queueing:scale=10,capacity=16",
    "piecewise:points=[[0,0],[2,1],[4,7]]",
)
BUILT_IN = [
    (kind, name)
    for kind, known in {"protocol": PROTOCOLS, "strategy": STRATEGIES, "order": ORDER_RULES, "split": SPLITS}.items()
    for name in known
    if known.origins[name].built_in
] + [("cost", cost) for cost in COSTS]


@pytest.mark.parametrize(("kind", "name"), BUILT_IN)
def test_every_built_in_conforms(kind, name):
    rows = check_subject(kind, name)
    assert [row for row in rows if not row.passed] == []
    assert len(rows) >= 6
    assert name == "distance" or "refused" not in rows[0].detail


def test_a_strategy_is_tried_in_every_bargaining_protocol_and_seat():
    tried = {
        (trial.settings["protocol"], *trial.settings["strategies"])
        for trial in trials_for("strategy", find_subject("strategy", "zeuthen"), "example", 0)
    }
    bargaining = [name for name, protocol in PROTOCOLS.items() if protocol.bargains]
    assert tried == set(itertools.product(bargaining, ("*", "a4", "MNO")))


def failures(**subject):
    table = check_conformance(scenario="example", **subject)
    return dict(table[~table.passed][["check", "detail"]].values)


class Endless(Protocol):
    def schedule(self, book):
        while True:
            yield []


class Waits(Strategy):
    def propose(self, talk):
        return Move.WAIT


class Greedy(Strategy):
    def propose(self, talk):
        return 1.5


class Overpays(Concurrent):
    def schedule(self, book):
        for stage in super().schedule(book):
            yield [terms._replace(worth=100 * terms.worth) for terms in stage]


class Pesters(Concurrent):
    def schedule(self, book):
        for stage in super().schedule(book):
            yield stage
            yield [terms for terms in stage if terms.place in book.failed]


class InventsRelief(Concurrent):
    def schedule(self, book):
        for stage in super().schedule(book):
            yield [terms._replace(relief=(("cell", 0.5),)) for terms in stage]


class SolvesAnother(Sequential):
    def solve(self, market, parties):
        return Concurrent().solve(market, parties)


class KeepsState(Strategy):
    calls = itertools.count(1)

    def propose(self, talk):
        return 0.5 / next(self.calls)


class Square(Cost):
    def value(self, load):
        return load**2


class WrongSlope(Square):
    def slope(self, load):
        return load


class WrongRise(Square):
    def rise(self, load, step):
        return 1.1 * super().rise(load, step)


@pytest.mark.parametrize(
    ("subject", "check", "words"),
    [
        ({"protocol": Endless}, "talks end", "has not ended"),
        ({"strategy": Waits}, "talks end", "waits"),
        ({"strategy": Greedy}, "talks end", "test_conformance.py, line"),
        ({"protocol": Pesters}, "talks end", "has left"),
        ({"cost": lambda load: load**0.5}, "talks end", "convex"),
        ({"protocol": Overpays}, "nobody signs for less than disagreeing", "expected from disagreeing"),
        ({"protocol": InventsRelief}, "the trace replays", "do not free"),
        ({"protocol": SolvesAnother}, "solve agrees with run", "from solve"),
        ({"strategy": KeepsState}, "a seed fixes the trace", "second run differs"),
        ({"cost": WrongRise()}, "money adds up", "add up to"),
        ({"cost": WrongSlope()}, "the slope matches the cost", "the slope is"),
    ],
)
def test_each_check_can_fail(subject, check, words):
    assert words in failures(**subject)[check]


def test_talks_that_drag_on_are_stopped(monkeypatch):
    monkeypatch.setattr(checks, "MOST_MESSAGES", 100)
    assert "100 messages" in failures(strategy="zeuthen")["talks end"]


def test_checks_catch_what_the_agents_themselves_would_never_send():
    run = checks.run_trial(Trial("example", {}, {"strategies": {"a1": "refuse"}}))
    messages = list(run.outcome.messages)

    def with_messages(changed):
        return replace(run, outcome=replace(run.outcome, messages=changed))

    first_offer = next(message for message in messages if type(message.body) is Offer)
    assert "message 99 follows" in checks.nobody_speaks_after_leaving(
        with_messages([*messages, first_offer._replace(seq=99)])
    )
    unpaid = [one._replace(body=one.body._replace(payment=0.0)) if type(one.body) is Offer else one for one in messages]
    assert "signs with 'a2' for 0" in checks.nobody_signs_for_less(with_messages(unpaid))
    assert "its agent counts 0" in checks.money_adds_up(replace(run, believed_payments=[0.0] * 4))


def test_the_command_fails_with_the_place_and_a_way_to_repeat_it(cli):
    @PROTOCOLS.register("careless")
    @dataclass(frozen=True)
    class Careless(SolvesAnother):
        pass

    result = cli("check")
    assert result.status == 1
    assert "1 of 7 checks failed" in result.out
    assert "test_conformance.py, line" in result.out
    arguments = shlex.split(result.out.partition("[")[2].partition("]")[0])
    assert cli("run", *arguments, "--json").json["mno_payoff"] < cli("solve", *arguments, "--json").json["mno_payoff"]


def test_every_trial_can_be_repeated_from_its_label(cli):
    for trial in trials_for("protocol", find_subject("protocol", "waves"), None, 3):
        repeated = cli("run", *shlex.split(str(trial)), "--json").json
        assert repeated["mno_payoff"] == checks.run_trial(trial).outcome.mno_payoff


def test_nothing_to_check_or_a_wrong_name_is_bad_input(cli):
    assert cli("check").status == 2
    assert "did you mean 'zeuthen'" in cli("check", "--strategy", "zeuten").err
    with pytest.raises(InputError, match="missing parameter 'scale'"):
        check_conformance(cost="power")


def test_a_trial_on_a_path_names_the_file(tmp_path):
    path = tmp_path / "mine.toml"
    assert shlex.split(str(Trial(path, {})))[0] == str(path)
