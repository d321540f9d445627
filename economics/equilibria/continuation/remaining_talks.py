"""The talks still to come in one cell, and the interface of the methods that take expectations over them.

Backward induction makes a talk worth E[C(b + Z + r) − C(b + Z)] to the MNO. Here b is the load if everyone
signs, r is the relief at stake, and Z is the relief that later talks fail to deliver. Each later stage
adds to Z the relief rᵢ of one of its parties, with weight wᵢ, or nothing, with weight 1 − Σ wᵢ. A stage of
one party is a coin flip; in a large wave that last weight is negative.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.arrays import EPSILON, Floats, Ints
from ...offloading.costs import Cost


@dataclass(frozen=True, eq=False)
class RemainingTalks:
    """The entries of one cell in bargaining order. `stage` counts from 0 with no gaps.

    `settled` is the relief of earlier entries that were cut off with `from_entry`.
    """

    cost: Cost
    load: float
    relief: Floats
    weight: Floats
    stage: Ints
    settled: float = 0.0

    @cached_property
    def span(self) -> float:
        return min(float(self.relief.sum()), self.load)

    @property
    def floor(self) -> float:
        """The load if everyone signs."""
        return max(self.load - self.settled - self.span, 0.0)

    @cached_property
    def steepest(self) -> float:
        return float(self.cost.slope(self.load))

    @cached_property
    def noise(self) -> float:
        """What rounding does to one difference of costs."""
        return 16 * EPSILON * (abs(float(self.cost.value(self.load))) + self.load * self.steepest)

    def from_entry(self, first: int) -> "RemainingTalks":
        """The entries from `first` on, for the carried methods."""
        settled = self.settled + float(self.relief[:first].sum())
        stage = self.stage[first:] - self.stage[first]
        return RemainingTalks(self.cost, self.load, self.relief[first:], self.weight[first:], stage, settled)

    @property
    def stages(self) -> int:
        return int(self.stage[-1]) + 1

    @property
    def one_by_one(self) -> bool:
        return self.stages == len(self.relief)

    @cached_property
    def starts(self) -> Ints:
        """The first entry of each stage, and then the number of entries."""
        return np.searchsorted(self.stage, np.arange(self.stages + 1))

    @cached_property
    def signed(self) -> bool:
        """Whether a later stage has a negative weight."""
        return not self.one_by_one and bool((self.by_stage(self.weight)[1:] > 1 + 1e-12).any())

    def by_stage(self, values: Floats) -> Floats:
        return values if self.one_by_one else np.add.reduceat(values, self.starts[:-1], axis=-1)

    def by_entry(self, values: Floats) -> Floats:
        return values if self.one_by_one else values[..., self.stage]


class Method(ABC):
    """Expectations over one queue. Errors are those of the method, on top of ordinary rounding."""

    def __init__(self, queue: RemainingTalks) -> None:
        self.queue = queue

    @abstractmethod
    def after_later(self) -> tuple[Floats, Floats]:
        """Each entry's worth and its error, when all earlier entries have signed."""

    @abstractmethod
    def rise(self, stage: int, missed: float, amount: float) -> tuple[float, float]:
        """The worth of `amount` at `stage` and its error, when `missed` has been lost so far."""

    @abstractmethod
    def among_others(self) -> tuple[Floats, Floats]:
        """Each entry's worth and its error, when every other entry is missing with its weight."""
