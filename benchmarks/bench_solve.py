"""The direct solver beside CVXPY, enumeration and nested search, and how it scales."""

import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import cvxpy
import numpy as np
from harness import Ratio, best_times, peak_megabytes, show
from scipy.optimize import minimize_scalar

import bargainsim as bs


def market(apos, kind):
    """The `random` market, with a cost whose slope at the full load of about 2 MHz for each APO is near 5."""
    load = 2.0 * apos
    cost = {
        "quadratic": {"kind": "power", "scale": 2.5 / load, "exponent": 2},
        "cubic": {"kind": "power", "scale": 1.7 / load**2, "exponent": 3},
        "power 1.5": {"kind": "power", "scale": 3.3 / load**0.5, "exponent": 1.5},
        "exponential": {"kind": "exponential", "scale": load / 3, "rate": 2 / load},
        "queueing": {"kind": "queueing", "scale": load / 2, "capacity": 1.1 * load},
        "Python function": lambda b: load * np.cosh(2 * b / load) / 1.5,
    }[kind]
    return bs.load("random", overrides={"apos": apos, "mno.cost": cost})


def payoffs(scenario, protocol="sequential"):
    """Solve afresh: nothing that an earlier call cached on the scenario is reused."""
    outcome = bs.solve(replace(scenario, market=replace(scenario.market), protocol=protocol))
    return outcome.mno_payoff, outcome.volume


def cvxpy_volumes(scenario):
    apos = scenario.market
    volume = cvxpy.Variable(len(apos))
    # With demand uniform on [0, 10], E min(t, ξ) is 5 less a one-sided square.
    short = cvxpy.pos(10 - apos.bandwidth + cvxpy.multiply(1 / apos.ap_efficiency, volume))
    loss = ((apos.unit_revenue - apos.unit_cost) / 20) @ cvxpy.square(short)
    loss += (apos.unit_cost / apos.ap_efficiency) @ volume
    cost = apos.cells[0].cost.scale * cvxpy.square(apos.loads[0] - (1 / apos.cell_efficiency) @ volume)
    cvxpy.Problem(cvxpy.Minimize(cost + loss), [volume >= 0, volume <= apos.capacity]).solve(cvxpy.CLARABEL)
    return volume.value


def enumerate_parties(count=24):
    """The paper's formula as it stands, vectorised: every subset of the later parties, for each party."""
    relief = np.random.default_rng(0).uniform(0.5, 1.5, count)
    missing, worth = np.zeros(1), []
    for place, own in reversed(list(enumerate(relief))):
        worth.append(np.mean(np.expm1(0.1 * (missing + own)) - np.expm1(0.1 * missing)))
        missing = np.concatenate([missing, missing + own]) if place else missing
    return worth


def nested_search(scenario):
    """`adaptive` by its definition: a bounded scalar search inside each later one."""
    apos, cost, load = scenario.market.apos, scenario.market.cells[0].cost, scenario.market.loads[0]

    def value(place, freed):
        if place == len(apos):
            return -cost.value(load - freed)
        apo = apos[place]
        best = minimize_scalar(
            lambda x: apo.loss(x) - value(place + 1, freed + x / apo.cell_efficiency),
            bounds=(0, apo.capacity),
            method="bounded",
        )
        return (value(place + 1, freed) - best.fun) / 2

    return value(0, 0.0)


def against_peers():
    quadratic = market(100_000, "quadratic")
    theirs, ours = cvxpy_volumes(quadratic), payoffs(quadratic)[1]
    assert np.abs(theirs - ours).sum() < 1e-3 * ours.sum(), "CVXPY solved another problem"
    ours = best_times(partial(payoffs, quadratic), repeats=9)[0]
    theirs = best_times(partial(cvxpy_volumes, quadratic), repeats=2)[0]
    yield Ratio("`solve`, 100,000 APOs, quadratic cost; CVXPY's volumes alone", ours, theirs, at_most=1 / 50)
    sizes = [(1_000_000, "exponential")]
    sizes += [(10_000, kind) for kind in ("cubic", "exponential", "queueing", "power 1.5", "Python function")]
    for apos, kind in sizes:
        times = best_times(partial(payoffs, market(apos, kind)), enumerate_parties)
        yield Ratio(f"`solve`, {apos:,} APOs, {kind} cost; enumerating 24 parties", *times, at_most=1)
    cost = "{'kind': 'exponential', 'scale': 7e5, 'rate': 1e-6}"
    code = f"import bargainsim as bs; bs.solve('random:apos=1000000', overrides={{'mno.cost': {cost}}}).mno_payoff"
    yield Ratio("Peak memory, 1,000,000 APOs; 1 GB", peak_megabytes(code), 1000, "MB", at_most=1)
    three = bs.load("macrocell:apos=3,users=15,cost_scale=40")
    times = best_times(partial(payoffs, bs.load("macrocell"), "adaptive"), partial(nested_search, three))
    yield Ratio("`adaptive`, the macrocell; nested search for three APOs", *times, at_most=1)


def scaling():
    large, small = market(10_000, "exponential"), market(1_000, "exponential")
    for protocol in bs.PROTOCOLS:
        jobs = partial(payoffs, large, protocol), partial(payoffs, small, protocol)
        times = best_times(*jobs, repeats=1 if protocol == "adaptive" else 5)
        yield Ratio(f"`solve`, `{protocol}`, 10,000 APOs; 1,000", *times, at_most=15)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{apos}.toml") for apos in (100_000, 10_000)]
        for file in files:
            bs.save(market(int(file.stem), "exponential"), file)
        for protocol in ("sequential", "concurrent"):
            times = best_times(*(partial(bs.solve, file, protocol=protocol) for file in files), repeats=5)
            yield Ratio(f"`solve` from a file, `{protocol}`, 100,000 APOs; 10,000", *times, at_most=12)
        peaks = [peak_megabytes(f"import bargainsim as bs; bs.solve({str(file)!r})") for file in files]
        yield Ratio("Peak memory of that `solve`", *peaks, "MB", at_most=12)


def start_up():
    def launch(*arguments):
        return partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)

    program = str(Path(__file__).parents[1] / "run.py")
    for arguments in (["--help"], ["solve", "example"]):
        times = best_times(launch(program, *arguments), launch("-c", "import mesa"), repeats=5)
        yield Ratio(f"`bargainsim {' '.join(arguments)}`; `import mesa`", *times, at_most=1)


def measure():
    yield from against_peers()
    yield from scaling()
    yield from start_up()


if __name__ == "__main__":
    show(measure())
