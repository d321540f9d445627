"""Agents: how a run scales, and offers a second beside NegMAS and a bare Mesa loop."""

import tempfile
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import mesa
from bench_solve import market
from harness import Ratio, best_times, peak_megabytes, show

import bargainsim as bs

TALKS, DEADLINE = 1000, 35  # two linear strategies meet halfway, after about 35 offers in all


def scaling():
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{apos}.toml") for apos in (10_000, 1_000)]
        for file in files:
            bs.save(market(int(file.stem), "exponential"), file, tables=True)
        for protocol in ("sequential", "concurrent"):
            times = best_times(*(partial(bs.negotiate, file, protocol=protocol) for file in files), repeats=7)
            yield Ratio(f"`run` from a file, `{protocol}`, 10,000 APOs; 1,000", *times, at_most=12)
        times = best_times(*(partial(bs.negotiate, file, strategies="refuse:probability=0.2") for file in files))
        yield Ratio("`run` with refusals, 10,000 APOs; 1,000", *times, at_most=12)
        peaks = [peak_megabytes(f"import bargainsim as bs; bs.negotiate({str(file)!r})") for file in files]
        yield Ratio("Peak memory of `run`, 10,000 APOs; 1,000", *peaks, "MB", at_most=12)


def our_offers(scenario, protocol):
    outcome = bs.negotiate(scenario, protocol=protocol, strategies=f"linear:deadline={DEADLINE}")
    return outcome.messages


def negmas_offers(talks):
    from negmas import LinearTBNegotiator, SAOMechanism, make_issue, make_os
    from negmas.preferences import AffineUtilityFunction

    space, offers = make_os([make_issue(101, "price")]), 0
    for _ in range(talks):
        talk = SAOMechanism(
            outcome_space=space, n_steps=DEADLINE, extra_callbacks=False, sync_calls=True, check_offers=False
        )
        for weight, bias in ((0.01, 0.0), (-0.01, 1.0)):
            utility = AffineUtilityFunction([weight], bias, outcome_space=space, reserved_value=0.0)
            talk.add(LinearTBNegotiator(), ufun=utility)
        talk.run()
        offers += len(talk.trace)
    return offers


class Note(NamedTuple):
    seq: int
    sender: int
    amount: float


class Echo(mesa.Agent):
    def receive(self, note):
        reply = Note(note.seq + 1, self.unique_id, note.amount * 0.99)
        self.model.log.append(reply)
        self.model.due = reply


class BareLoop(mesa.Model):
    """Each step receives, creates, logs and delivers one immutable message."""

    def __init__(self):
        super().__init__(rng=0)
        self.pair, self.log, self.due = (Echo(self), Echo(self)), [], Note(0, 0, 1.0)

    def step(self):
        self.pair[self.due.seq % 2].receive(self.due)


def bare_loop(steps=TALKS * DEADLINE):
    model = BareLoop()
    for _ in range(steps):
        model.step()


def haggling():
    scenario = bs.load(f"example:apos={TALKS}")
    negmas_offers(5)
    start = time.perf_counter()
    negmas = negmas_offers(TALKS) / (time.perf_counter() - start)
    for protocol in ("sequential", "concurrent"):
        offers = sum(message.kind == "offer" for message in our_offers(scenario, protocol))
        assert 30 * TALKS <= offers <= 40 * TALKS
        ours, bare = best_times(partial(our_offers, scenario, protocol), bare_loop, repeats=7)
        work = f"1,000 talks of {offers / TALKS:.0f} offers, `{protocol}`"
        yield Ratio(f"{work}; NegMAS", offers / ours, negmas, "offers/s", at_least=10)
        yield Ratio(f"{work}; a bare Mesa loop", offers / ours, TALKS * DEADLINE / bare, "offers/s", at_least=0.25)


def measure():
    yield from scaling()
    yield from haggling()


if __name__ == "__main__":
    show(measure())
