"""Agents: how a run scales, and offers a second beside NegMAS."""

import tempfile
import time
from functools import partial
from pathlib import Path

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


def haggling():
    scenario = bs.load(f"example:apos={TALKS}")
    negmas_offers(5)
    start = time.perf_counter()
    negmas = negmas_offers(TALKS) / (time.perf_counter() - start)
    for protocol in ("sequential", "concurrent"):
        offers = sum(message.kind == "offer" for message in our_offers(scenario, protocol))
        assert 30 * TALKS <= offers <= 40 * TALKS
        (ours,) = best_times(partial(our_offers, scenario, protocol), repeats=7)
        work = f"1,000 talks of {offers / TALKS:.0f} offers, `{protocol}`"
        yield Ratio(f"{work}; NegMAS", offers / ours, negmas, "offers/s", at_least=10)


def measure():
    yield from scaling()
    yield from haggling()


if __name__ == "__main__":
    show(measure())
