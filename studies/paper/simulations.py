"""The paper's simulations, negotiated by agents, and its published numbers beside ours.

There are two experiments. One compares the volumes under bargaining and under posted prices, as one parameter of the
APOs varies. The other puts more and more of ten like APOs into one group.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from ...model import negotiate
from ...records.outcome import Outcome
from ...scenarios.loading import load
from ...scenarios.scenario import Scenario
from ...solver import solve

PAPER_PROTOCOLS = ("sequential", "concurrent")  # the two ways to bargain that the paper has
_SWEPT_APOS = 50  # as in the paper's simulation
_COST_SCALE_RANGE = (0.3, 3.0)  # holds the calibrated scale of both sweeps


class Sweep(NamedTuple):
    """A parameter in which the APOs of one volume figure differ.

    Attributes:
        key: The parameter's key in a scenario.
        name: Its name in a sentence.
        axis_label: Its name on the figure.
        low: Its value for the first APO.
        high: Its value for the last.
        published_difference: By what share the paper's volumes under posted prices differ from the bargained ones.
    """

    key: str
    name: str
    axis_label: str
    low: float
    high: float
    published_difference: float


SWEEPS = (
    Sweep(
        "cell_efficiency",
        "cellular efficiency",
        "Cellular efficiency θ (bit/s/Hz)",
        low=1.2,
        high=2.2,
        published_difference=0.067,
    ),
    Sweep("unit_cost", "serving cost", "Serving cost c (per MHz)", low=0.05, high=0.4, published_difference=0.134),
)


class _PublishedShares(NamedTuple):
    """The MNO's share of welfare in the paper, in %, by protocol, when `group_size` of the ten APOs bargain as one."""

    group_size: int
    name: str
    percent: dict[str, int]
    status: str


_PUBLISHED_WELFARE = 31.8
_PUBLISHED_SHARES = (
    _PublishedShares(1, "no groups", {"sequential": 68, "concurrent": 75}, "calibrated"),
    _PublishedShares(8, "eight grouped", {"sequential": 62, "concurrent": 67}, "calibrated"),
    _PublishedShares(10, "one group", {"sequential": 50, "concurrent": 50}, "holds for any cost"),
)


class VolumeComparison(NamedTuple):
    """One market under bargaining and under posted prices."""

    scenario: Scenario
    bargaining: Outcome
    posted: Outcome


class SweepResult(NamedTuple):
    """A sweep on like APOs with a cost `calibrated` to the paper, and on the random `macrocell` with nothing fitted."""

    sweep: Sweep
    calibrated: VolumeComparison
    macrocell: VolumeComparison


def run_sweep(sweep: Sweep, seed: int) -> SweepResult:
    """Compare the volumes on both of a sweep's markets. `seed` draws the macrocell."""
    calibrated = _compare_volumes(_calibrated_market(sweep))
    overrides = {}
    if sweep.key == "unit_cost":  # the macrocell's APOs differ in cellular efficiency already
        overrides["unit_cost"] = f"uniform({sweep.low}, {sweep.high})"
    return SweepResult(sweep, calibrated, _compare_volumes(load("macrocell", seed=seed, overrides=overrides)))


def _compare_volumes(scenario: Scenario) -> VolumeComparison:
    bargaining = negotiate(scenario, protocol="sequential")
    return VolumeComparison(scenario, bargaining, posted=negotiate(scenario, protocol="stackelberg"))


def _calibrated_market(sweep: Sweep) -> Scenario:
    """The swept market whose cost's scale, which the paper does not give, yields the published volume difference."""

    def miss(cost_scale: float) -> float:
        outcome = solve(_swept_market(sweep, cost_scale), protocol="stackelberg")
        return outcome.volume_difference - sweep.published_difference

    return _swept_market(sweep, brentq(miss, *_COST_SCALE_RANGE, xtol=1e-5))


def _swept_market(sweep: Sweep, cost_scale: float) -> Scenario:
    """APOs that all have the macrocell's mean traffic, so that the swept parameter alone tells them apart."""
    values = np.linspace(sweep.low, sweep.high, _SWEPT_APOS).tolist()
    return load(
        {
            "assumptions": ["The cost's scale is calibrated to the paper's volume difference; the rest is assumed."],
            "mno": {
                "cost": {"kind": "exponential", "scale": cost_scale, "rate": 0.15},
                "uncovered_traffic": 8.3,
                "uncovered_efficiency": 2,
            },
            "apo_defaults": {
                "traffic": 0.66,
                "cell_efficiency": 2,
                "ap_efficiency": 1,
                "bandwidth": 5.5,
                "unit_revenue": 1,
                "unit_cost": 0.1,
                "demand": {"kind": "uniform", "low": 0, "high": 10},
            },
            "apos": [{"name": f"a{number}", sweep.key: value} for number, value in enumerate(values, start=1)],
        }
    )


def run_groupings(protocol: str) -> list[Outcome]:
    """The outcomes for ten like APOs when the last k of them bargain as one, for k from 1 to 10."""
    scenario = load("identical", protocol=protocol)
    names = list(scenario.market.names)
    return [negotiate(scenario, groups=[names[-size:]] if size > 1 else []) for size in range(1, len(names) + 1)]


def published_numbers(groupings: dict[str, list[Outcome]], sweeps: list[SweepResult]) -> list[dict[str, Any]]:
    """A row for each number in the paper, with ours beside it. `groupings` has `run_groupings` for each protocol."""
    rows = []

    def add_row(quantity: str, published: float, ours: float, status: str) -> None:
        rows.append({"quantity": quantity, "published": published, "ours": ours, "status": status})

    add_row("Welfare of ten like APOs", _PUBLISHED_WELFARE, groupings["sequential"][0].welfare, "calibrated")
    for shares in _PUBLISHED_SHARES:
        for protocol, percent in shares.percent.items():
            ours = 100 * groupings[protocol][shares.group_size - 1].mno_share
            add_row(f"MNO's share in %, {protocol}, {shares.name}", percent, ours, shares.status)
    for sweep, calibrated, macrocell in sweeps:
        quantity = f"Volume difference in %, by {sweep.name}"
        published = round(100 * sweep.published_difference, 1)
        add_row(f"{quantity}, like APOs", published, 100 * calibrated.posted.volume_difference, "calibrated")
        add_row(f"{quantity}, macrocell", published, 100 * macrocell.posted.volume_difference, "assumed")
    return rows
