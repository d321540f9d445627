"""The paper's simulation: one macrocell, with APs at hot spots and users around them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from ...economics.numerics.arrays import Floats, sum_by
from ...support import limits
from ...support.errors import InputError
from ...support.parameters import check_range
from .draws import Draw, draw
from .generator import GENERATORS, Document, Generator
from .radio import Radio

Points = np.ndarray  # complex numbers x + iy, in metres from the base station

_MISSES = 20_000  # in a row, before APs count as impossible to place
_DRAWN = ("ap_efficiency", "bandwidth", "unit_revenue", "unit_cost", "demand_low", "demand_high", "power")


@GENERATORS.register("macrocell")
@dataclass(frozen=True)
class Macrocell(Radio, Generator):
    """The paper's macrocell of 50 APs and 250 users. Lengths are in metres and user traffic in kbit/s."""

    radius: float = 500.0
    apos: int = 50
    ap_range: float = 50.0
    spacing: float = 100.0
    users: int = 250
    hotspot_share: float = 0.8
    user_traffic: Draw = (0, 32, 64, 128, 256, 512)
    bandwidth: Draw = (1, 2, 5.5, 11)
    demand_low: Draw = 0
    demand_high: Draw = 10
    # The paper gives none of the rest.
    ap_efficiency: Draw = 1
    unit_revenue: Draw = 1
    unit_cost: Draw = 0.1
    power: Draw = 0.5
    cost_scale: float = 1.5
    cost_steepness: float = 3.0  # the marginal cost grows by e to this power over the cell's bandwidth

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, "radius", "ap_range", above=0, most=1e7)
        check_range(self, "spacing", "cost_scale", "cost_steepness")
        check_range(self, "apos", most=limits.AGENTS)
        check_range(self, "users", most=limits.APOS)
        check_range(self, "hotspot_share", most=1)

    def document(self, seed: int) -> Document:
        aps, rng = self._place_aps(self._rng(seed, "aps")), self._rng(seed, "users")
        traffic = draw("user_traffic", self.user_traffic, self.users, rng) * np.ones(self.users) / 1000
        if not np.all(traffic >= 0):
            raise InputError("'user_traffic' must not be negative")
        covered = rng.random(self.users) < (self.hotspot_share if self.apos else 0)
        spot = rng.integers(max(self.apos, 1), size=int(covered.sum()))
        outside = traffic[~covered]
        resource = float((outside / self.efficiency(np.abs(self._place_users(len(outside), aps, rng)))).sum())
        return {
            "assumptions": ["The cost function, the prices and the link budget are assumed; the paper gives none."],
            "mno": {
                "cost": {"kind": "exponential", "scale": self.cost_scale, "rate": self._rate},
                "uncovered_traffic": float(outside.sum()),
                "uncovered_efficiency": float(outside.sum()) / resource if resource else 1.0,
                "x": 0,
                "y": 0,
                "radius": self.radius,
            },
            **self._apos(
                seed,
                self.apos,
                _DRAWN,
                traffic=sum_by(spot, traffic[covered], self.apos),
                cell_efficiency=self.efficiency(np.abs(aps)),
                x=aps.real,
                y=aps.imag,
                range=np.full(self.apos, self.ap_range),
            ),
        }

    @property
    def _rate(self) -> float:
        return self.cost_steepness / self.cell_bandwidth

    def _in_cell(self, count: int, rng: np.random.Generator) -> Points:
        return self.radius * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))

    def _place_aps(self, rng: np.random.Generator) -> Points:
        """Throw darts, and keep those that are far enough from the ones before."""
        placed: list[complex] = []
        near = _Neighbourhood(self.spacing)
        # Random packing jams when discs cover 55% of the ground.
        hopeless = self.apos > 1 + 0.6 * (2 * self.radius / max(self.spacing, 1e-9) + 1) ** 2
        misses = thrown = 0
        while len(placed) < self.apos:
            if hopeless or misses > _MISSES or thrown > _MISSES + 200 * self.apos:
                raise InputError(
                    f"cannot place {self.apos} APs at least {self.spacing:g} m apart in a cell of radius "
                    f"{self.radius:g} m; lower 'apos' or 'spacing', or raise 'radius'"
                )
            for point in self._in_cell(128, rng).tolist():
                misses, thrown = misses + 1, thrown + 1
                if len(placed) < self.apos and near.is_clear(point):
                    near.add(point)
                    placed.append(point)
                    misses = 0
        return np.array(placed, complex)

    def _place_users(self, count: int, aps: Points, rng: np.random.Generator) -> Points:
        """Users in the cell but in no AP's range."""
        near = _Neighbourhood(self.ap_range)
        for point in aps.tolist():
            near.add(point)
        users = _kept(lambda: self._in_cell(2 * count + 64, rng), near.is_clear, count)
        if len(users) < count:
            raise InputError("the APs cover the whole cell; lower 'ap_range' or set 'hotspot_share' to 1")
        return users


def _kept(throw: Callable[[], Points], keep: Callable[[complex], bool], count: int) -> Floats:
    points: list[complex] = []
    for _ in range(50):
        if len(points) < count:
            points += islice(filter(keep, throw().tolist()), count - len(points))
    return np.array(points, complex)


class _Neighbourhood:
    """Points filed under every grid square within `reach` of theirs; a k-d tree cannot grow point by point."""

    def __init__(self, reach: float) -> None:
        self._reach, self._side = reach, max(reach, 1e-6)
        self._squares: dict[tuple[int, int], list[complex]] = {}

    def _square(self, point: complex) -> tuple[int, int]:
        return math.floor(point.real / self._side), math.floor(point.imag / self._side)

    def add(self, point: complex) -> None:
        column, row = self._square(point)
        for square in product(range(column - 1, column + 2), range(row - 1, row + 2)):
            self._squares.setdefault(square, []).append(point)

    def is_clear(self, point: complex) -> bool:
        others = self._squares.get(self._square(point))
        return others is None or min(map(abs, map(point.__sub__, others))) >= self._reach
