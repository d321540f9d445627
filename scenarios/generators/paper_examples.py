"""The built-in scenarios "example" and "identical": the paper's two small markets of identical APOs."""

from dataclasses import dataclass

from ...support import limits
from ...support.parameters import check_range
from .generator import GENERATORS, Document, Generator, apo_names


@GENERATORS.register("example")
@dataclass(frozen=True)
class Example(Generator):
    """The paper's worked example: four identical APOs, each of which offloads one unit."""

    apos: int = 4

    def __post_init__(self) -> None:
        check_range(self, "apos", most=limits.APOS)

    def document(self, seed: int) -> Document:
        return _identical_apos(
            count=self.apos,
            cost={"kind": "power", "scale": 1, "exponent": 3},
            uncovered_traffic=1,
            bandwidth=5.5,
            unit_revenue=0.5,
            assumption="The cost function and prices are assumed.",
        )


@GENERATORS.register("identical")
@dataclass(frozen=True)
class Identical(Generator):
    """The paper's ten identical APOs."""

    def document(self, seed: int) -> Document:
        cost_at_each_load = [0, 1.714, 3.605, 5.668, 7.905, 10.314, 12.896, 15.65, 18.576, 21.675, 32.8]
        return _identical_apos(
            count=10,
            cost={"kind": "piecewise", "points": [[load, cost] for load, cost in enumerate(cost_at_each_load)]},
            uncovered_traffic=0,
            bandwidth=11,
            unit_revenue=1,
            assumption="The cost function is calibrated to the paper's welfare and MNO shares; prices are assumed.",
        )


def _identical_apos(
    *, count: int, cost: Document, uncovered_traffic: float, bandwidth: float, unit_revenue: float, assumption: str
) -> Document:
    """One cell, and `count` APOs who can each take one unit of traffic off it."""
    return {
        "assumptions": [assumption],
        "mno": {"cost": cost, "uncovered_traffic": uncovered_traffic, "uncovered_efficiency": 1},
        "apos": [{"name": name} for name in apo_names(count)],
        "apo_defaults": {
            "traffic": 1,
            "cell_efficiency": 1,
            "ap_efficiency": 1,
            "bandwidth": bandwidth,
            "unit_revenue": unit_revenue,
            "unit_cost": 0.1,
            "demand": {"kind": "uniform", "low": 0, "high": 10},
        },
    }
