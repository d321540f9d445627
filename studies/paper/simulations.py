"""The paper's simulations, negotiated by agents, and its published numbers beside ours."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from ...model import negotiate
from ...records.outcome import Outcome
from ...scenarios.loading import load
from ...scenarios.scenario import Scenario
from ...solver import solve

PROTOCOLS = ("sequential", "concurrent")
_APOS = 50


class Sweep(NamedTuple):
    """APOs that differ in `key`, from `low` to `high`. The paper's volumes differ by `published`."""

    key: str
    words: str
    low: float
    high: float
    published: float


SWEEPS = (
    Sweep("cell_efficiency", "cellular efficiency", 1.2, 2.2, 0.067),
    Sweep("unit_cost", "serving cost", 0.05, 0.4, 0.134),
)


class Volumes(NamedTuple):
    """One market under bargaining and under posted prices."""

    scenario: Scenario
    bargaining: Outcome
    posted: Outcome


def _volumes(scenario: Scenario) -> Volumes:
    outcomes = (negotiate(scenario, protocol=protocol) for protocol in ("sequential", "stackelberg"))
    return Volumes(scenario, *outcomes)


def _alike_but_for(sweep: Sweep, scale: float) -> Scenario:
    """The macrocell's mean traffic at every AP, so that the swept key alone tells the APOs apart."""
    values = np.linspace(sweep.low, sweep.high, _APOS).tolist()
    shared = {"traffic": 0.66, "cell_efficiency": 2, "ap_efficiency": 1, "bandwidth": 5.5}
    prices = {"unit_revenue": 1, "unit_cost": 0.1, "demand": {"kind": "uniform", "low": 0, "high": 10}}
    cost = {"kind": "exponential", "scale": scale, "rate": 0.15}
    return load(
        {
            "assumptions": ["The cost's scale is calibrated to the paper's volume difference; the rest is assumed."],
            "mno": {"cost": cost, "uncovered_traffic": 8.3, "uncovered_efficiency": 2},
            "apo_defaults": shared | prices,
            "apos": [{"name": f"a{number}", sweep.key: value} for number, value in enumerate(values, start=1)],
        }
    )


def calibrated_volumes(sweep: Sweep) -> Volumes:
    """With the cost's scale, which the paper does not give, fitted to its volume difference."""

    def miss(scale: float) -> float:
        return solve(_alike_but_for(sweep, scale), protocol="stackelberg").volume_difference - sweep.published

    return _volumes(_alike_but_for(sweep, brentq(miss, 0.3, 3.0, xtol=1e-5)))


def macrocell_volumes(sweep: Sweep, seed: int) -> Volumes:
    """On the random macrocell, with nothing fitted."""
    drawn = {"unit_cost": f"uniform({sweep.low}, {sweep.high})"}
    return _volumes(load("macrocell", seed=seed, overrides=drawn if sweep.key == "unit_cost" else {}))


def structures(protocol: str) -> list[Outcome]:
    """Ten like APOs. In structure k, the last k of them bargain as one."""
    scenario = load("identical", protocol=protocol)
    names = list(scenario.market.names)
    return [negotiate(scenario, groups=[names[-size:]] if size > 1 else []) for size in range(1, len(names) + 1)]


def published_numbers(
    grouped: dict[str, list[Outcome]], volumes: dict[Sweep, tuple[Volumes, Volumes]]
) -> list[dict[str, Any]]:
    rows = [("Welfare of ten like APOs", 31.8, grouped["sequential"][0].welfare, "calibrated")]
    shares = {1: ("no groups", 68, 75), 8: ("eight grouped", 62, 67), 10: ("one group", 50, 50)}
    for size, (words, *published) in shares.items():
        for protocol, share in zip(PROTOCOLS, published, strict=True):
            status = "holds for any cost" if size == 10 else "calibrated"
            ours = 100 * grouped[protocol][size - 1].mno_share
            rows.append((f"MNO's share in %, {protocol}, {words}", share, ours, status))
    for sweep, (calibrated, assumed) in volumes.items():
        for run, market, status in ((calibrated, "like APOs", "calibrated"), (assumed, "macrocell", "assumed")):
            quantity = f"Volume difference in %, by {sweep.words}, {market}"
            rows.append((quantity, round(100 * sweep.published, 1), 100 * run.posted.volume_difference, status))
    return [dict(zip(("quantity", "published", "ours", "status"), row, strict=True)) for row in rows]
