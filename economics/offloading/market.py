"""A market: the MNO's cells, and the APOs as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import CHUNK, EPSILON, Floats, Ints, Numbers, sum_by
from .costs import Cost
from .demand import Demand, Demands

MNO = "MNO"
APO_NUMBERS = ("traffic", "cell_efficiency", "ap_efficiency", "bandwidth", "unit_revenue", "unit_cost")


@dataclass(frozen=True)
class Cell:
    """A cell of the MNO, and the traffic in it (S₀, θ₀) that no AP reaches."""

    name: str
    cost: Cost
    uncovered_traffic: float
    uncovered_efficiency: float


class Apo(NamedTuple):
    """One access point owner: what it knows of itself, and all that it can disclose."""

    name: str
    traffic: float
    cell_efficiency: float
    ap_efficiency: float
    bandwidth: float
    unit_revenue: float
    unit_cost: float
    demand: Demand
    cell: int

    def loss(self, volume: float) -> float:
        return float(_loss(self, self.demand, volume))

    @property
    def capacity(self) -> float:
        return min(self.traffic, self.ap_efficiency * self.bandwidth)


def _loss(apos: Any, demand: Demand, volume: Numbers, where: Any = None) -> Numbers:
    """L(x) = (w − c)·[E min(B, ξ) − E min(B − x/φ, ξ)] + c·x/φ."""
    values = (volume, apos.ap_efficiency, apos.bandwidth, apos.unit_revenue, apos.unit_cost)
    volume, efficiency, bandwidth, revenue, cost = values if where is None else (v[where] for v in values)
    used = volume / efficiency
    return (revenue - cost) * demand.served(bandwidth, used) + cost * used


@dataclass(frozen=True, eq=False)
class Areas:
    """Traffic that several APs can reach. Link k lets APO `link_apo[k]` serve area `link_area[k]`."""

    traffic: Floats
    cell_efficiency: Floats
    cell: Ints
    link_area: Ints
    link_apo: Ints


@dataclass(frozen=True, eq=False)
class Market:
    """Entry n of each array belongs to APO n; `cell` indexes `cells`.

    With `areas`, an APO's `traffic` is all that it can reach, and its `cell_efficiency` and `cell` are unused.
    """

    cells: tuple[Cell, ...]
    names: Sequence[str]
    traffic: Floats
    cell_efficiency: Floats
    ap_efficiency: Floats
    bandwidth: Floats
    unit_revenue: Floats
    unit_cost: Floats
    demand: Demands
    cell: Ints
    areas: Areas | None = None

    @classmethod
    def of(cls, cells: tuple[Cell, ...], apos: Sequence[Apo], areas: Areas | None = None) -> "Market":
        names, *numbers, demands, cell = zip(*apos, strict=True) if apos else [()] * len(Apo._fields)
        arrays: Any = {name: np.array(column, float) for name, column in zip(APO_NUMBERS, numbers, strict=True)}
        return cls(cells, list(names), demand=Demands.of(demands), cell=np.array(cell, np.intp), areas=areas, **arrays)

    def __len__(self) -> int:
        return len(self.traffic)

    @cached_property
    def apos(self) -> list[Apo]:
        demands = [self.demand[index] for index in range(len(self))]
        columns = [getattr(self, name).tolist() for name in APO_NUMBERS]
        return list(map(Apo, self.names, *columns, demands, self.cell.tolist()))

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    @cached_property
    def capacity(self) -> Floats:
        """The most that each APO can offload: min(S, φ·B)."""
        return np.minimum(self.traffic, self.ap_efficiency * self.bandwidth)

    @cached_property
    def loads(self) -> Floats:
        """Each cell's load b₀ before any offloading."""
        covered = self.areas or self
        uncovered = [cell.uncovered_traffic / cell.uncovered_efficiency for cell in self.cells]
        return uncovered + sum_by(covered.cell, covered.traffic / covered.cell_efficiency, len(self.cells))

    def loss(self, volume: Floats) -> Floats:
        """Each APO's loss L(x)."""
        loss = np.empty(len(self))
        for first in range(0, len(self), CHUNK):
            rows = slice(first, first + CHUNK)
            part = self.part(rows)
            for where, demand in part.demand.blocks():
                loss[rows][where] = _loss(part, demand, volume[rows], where)
        return loss

    def marginal_loss(self, volume: Floats) -> Floats:
        """Each APO's marginal loss p(x) for a unit of traffic."""
        level, kept = np.empty(len(self)), self.bandwidth - volume / self.ap_efficiency
        for where, demand in self.demand.blocks():
            level[where] = demand.survival(kept[where])
        return (self.unit_cost + (self.unit_revenue - self.unit_cost) * level) / self.ap_efficiency

    def saving(self, relief: Floats) -> float:
        """R(s): what the MNO saves when `relief` is freed in each cell."""
        return float(sum(self.cell_saving(cell, freed) for cell, freed in enumerate(relief)))

    def cell_saving(self, cell: int, relief: float) -> float:
        load = self.loads[cell]
        freed = min(relief, load)
        return float(self.cells[cell].cost.rise(load - freed, freed)) if freed > 0 else 0.0

    def rounding(self, volume: Floats, relief: Floats) -> float:
        """A bound on what floating point adds to any sum of savings and losses at these volumes."""
        steep = sum(
            (abs(cell.cost.value(load)) + load * cell.cost.slope(load)) * (16 + np.sqrt(len(self)))
            for cell, load, freed in zip(self.cells, self.loads, relief, strict=True)
            if freed > 0
        )
        turnover = float(self.unit_revenue @ (volume / self.ap_efficiency))
        accuracy = max((demand.accuracy for demand in self.demand.others), default=0.0)
        return float(EPSILON * (steep + (16 + len(self)) * self.saving(relief)) + (16 * EPSILON + accuracy) * turnover)

    def take(self, indices: Ints) -> "Market":
        """These APOs alone, as sellers: the others' traffic leaves the load."""
        if len(indices) == len(self) and np.all(indices[1:] > indices[:-1]):
            return self
        return self.part(indices, [self.names[index] for index in indices.tolist()])

    def part(self, rows: Ints | slice, names: Sequence[str] = ()) -> "Market":
        """The arrays at `rows`, without the cost of copying names."""
        arrays: Any = {name: getattr(self, name)[rows] for name in (*APO_NUMBERS, "cell")}
        return Market(self.cells, names, demand=self.demand.take(rows), **arrays)

    def without(self, absent: Any) -> "Market":
        """The market in which the APOs at the index `absent` sell nothing. Their traffic stays in the load."""
        bandwidth = self.bandwidth.copy()
        bandwidth[absent] = 0.0
        return replace(self, bandwidth=bandwidth)
