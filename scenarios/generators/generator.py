"""The built-in scenarios. Each is a dataclass of parameters that gives a scenario document."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...support import limits
from ...support.parameters import check_range
from ...support.registry import Registry
from .draws import Draw, draw

Document = dict[str, Any]


class Generator:
    def document(self, seed: int) -> Document:
        raise NotImplementedError

    def _rng(self, seed: int, purpose: str) -> np.random.Generator:
        """A stream for each purpose, so that changing one parameter leaves the other draws alone."""
        return np.random.default_rng([seed, zlib.crc32(purpose.encode())])

    def _apos(self, seed: int, count: int, drawn: tuple[str, ...], **columns: Any) -> Document:
        """`apos` and `apo_defaults` from the parameters `drawn`. One that is a plain number is a default."""
        values = {name: draw(name, getattr(self, name), count, self._rng(seed, name)) for name in drawn}
        low, high = values.pop("demand_low"), values.pop("demand_high")
        demand = {"kind": "uniform", "low": low, "high": high}
        if np.ndim(low) or np.ndim(high):
            columns |= {"demand_low": low * np.ones(count), "demand_high": high * np.ones(count)}
            demand |= {"low": 0.0, "high": 0.0}
        columns |= {name: value for name, value in values.items() if np.ndim(value)}
        defaults = {name: value for name, value in values.items() if not np.ndim(value)}
        return {"apos": {"name": _names(count), **columns}, "apo_defaults": defaults | {"demand": demand}}


GENERATORS: Registry[type[Generator]] = Registry(
    "built-in scenario", first=("example", "identical", "macrocell", "random")
)


def _names(count: int) -> list[str]:
    return [f"a{number}" for number in range(1, count + 1)]


def _alike(count: int, cost: Document, uncovered: float, bandwidth: float, revenue: float, note: str) -> Document:
    return {
        "assumptions": [note],
        "mno": {"cost": cost, "uncovered_traffic": uncovered, "uncovered_efficiency": 1},
        "apos": [{"name": name} for name in _names(count)],
        "apo_defaults": {
            "traffic": 1,
            "cell_efficiency": 1,
            "ap_efficiency": 1,
            "bandwidth": bandwidth,
            "unit_revenue": revenue,
            "unit_cost": 0.1,
            "demand": {"kind": "uniform", "low": 0, "high": 10},
        },
    }


@GENERATORS.register("example")
@dataclass(frozen=True)
class Example(Generator):
    """The paper's worked example: four like APOs, each of which offloads one unit."""

    apos: int = 4

    def __post_init__(self) -> None:
        check_range(self, "apos", most=limits.APOS)

    def document(self, seed: int) -> Document:
        cost = {"kind": "power", "scale": 1, "exponent": 3}
        return _alike(self.apos, cost, 1, 5.5, 0.5, "The cost function and prices are assumed.")


@GENERATORS.register("identical")
@dataclass(frozen=True)
class Identical(Generator):
    """The paper's ten like APOs."""

    def document(self, seed: int) -> Document:
        costs = [0, 1.714, 3.605, 5.668, 7.905, 10.314, 12.896, 15.65, 18.576, 21.675, 32.8]
        cost = {"kind": "piecewise", "points": [list(point) for point in enumerate(costs)]}
        note = "The cost function is calibrated to the paper's welfare and MNO shares; prices are assumed."
        return _alike(10, cost, 0, 11, 1, note)


@GENERATORS.register("random")
@dataclass(frozen=True)
class Random(Generator):
    """Any number of unlike APOs. The cost is cubic in the load for each APO, so the market looks alike at any size."""

    apos: int = 20
    traffic: Draw = "uniform(1, 4)"
    cell_efficiency: Draw = "uniform(0.8, 3)"
    ap_efficiency: Draw = "uniform(1, 2)"
    bandwidth: Draw = (1, 2, 5.5, 11)
    unit_revenue: Draw = "uniform(1, 3)"
    unit_cost: Draw = "uniform(0.05, 0.3)"
    demand_low: Draw = 0
    demand_high: Draw = 10
    power: Draw = 0.5

    def __post_init__(self) -> None:
        check_range(self, "apos", most=limits.APOS)

    def document(self, seed: int) -> Document:
        size = max(self.apos, 1)
        cost = {"kind": "power", "scale": 0.4 / size**2, "exponent": 3}
        return {
            "assumptions": ["Every distribution and the cost function are assumed."],
            "mno": {"cost": cost, "uncovered_traffic": 0.5 * size + 1, "uncovered_efficiency": 1},
            **self._apos(seed, self.apos, tuple(name for name in vars(self) if name != "apos")),
        }
