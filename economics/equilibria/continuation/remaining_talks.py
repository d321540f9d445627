"""The talks still to come in one cell, and the interface of the methods that take expectations over them.

A deal that frees the relief r is worth E[C(b + Z + r) − C(b + Z)] to the MNO. Here C is the cell's cost, b is its
load if everyone signs, and Z is the relief that counts as missing from later talks. Each later stage adds to Z the
relief rᵢ of one of its parties, with weight wᵢ, or nothing, with weight 1 − Σ wᵢ. A stage of one party is thus a coin
flip. In a large wave the last weight is negative, and E is then a weighted sum but no true expectation.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import EPSILON, Floats, Ints, Numbers
from ...offloading.cost_base import Cost

# The relative errors at which a method that can refine itself stops. Both come on top of rounding.
PLANNING_TOLERANCE = 1e-11  # for the worths when everyone signs
AFTER_FAILURE_TOLERANCE = 1e-9  # for a single worth after talks have failed

_WEIGHT_SUM_ROUNDING = 1e-12  # weights that sum to 1 may seem to exceed it by this much


class WorthEstimate(NamedTuple):
    """A worth to the MNO and its error, in money: two floats for one deal, or two arrays with an entry per party."""

    worth: Numbers
    error: Numbers


@dataclass(frozen=True, eq=False)
class RemainingTalks:
    """The parties that sell relief in one cell, in bargaining order. Each array has an entry for each of them.

    Attributes:
        cost: The cell's cost C.
        load: The cell's load before any offloading.
        relief: What each party would free in this cell.
        missing_weight: The weight w with which other talks count the party as missing.
        stage: When each party bargains. Stages count from 0, never fall, and have no gaps.
        earlier_relief: The total relief of parties that came before all of these, and have signed.
    """

    cost: Cost
    load: float
    relief: Floats
    missing_weight: Floats
    stage: Ints
    earlier_relief: float = 0.0

    @cached_property
    def total_relief(self) -> float:
        return min(float(self.relief.sum()), self.load)

    @property
    def least_load(self) -> float:
        """The load b if everyone signs."""
        return max(self.load - self.earlier_relief - self.total_relief, 0.0)

    @cached_property
    def steepest_slope(self) -> float:
        """C′ at the full load. No unit of relief is worth more, since C is convex."""
        return float(self.cost.slope(self.load))

    @cached_property
    def rounding_error(self) -> float:
        """What rounding can do to one difference of costs."""
        return 16 * EPSILON * (abs(float(self.cost.value(self.load))) + self.load * self.steepest_slope)

    def from_party(self, first: int) -> "RemainingTalks":
        """The talks from the party at index `first` on, with all before it signed.

        Only the methods of `recursion_methods` may be given the result.
        """
        earlier_relief = self.earlier_relief + float(self.relief[:first].sum())
        stage = self.stage[first:] - self.stage[first]
        return RemainingTalks(
            self.cost, self.load, self.relief[first:], self.missing_weight[first:], stage, earlier_relief
        )

    @property
    def stage_count(self) -> int:
        return int(self.stage[-1]) + 1

    @property
    def one_party_per_stage(self) -> bool:
        return self.stage_count == len(self.relief)

    @cached_property
    def stage_starts(self) -> Ints:
        """The index of each stage's first party, followed by the number of parties."""
        return np.searchsorted(self.stage, np.arange(self.stage_count + 1))

    @cached_property
    def has_negative_weights(self) -> bool:
        """Whether 1 − Σ wᵢ is negative in any stage but the first, which no talk looks ahead to."""
        if self.one_party_per_stage:
            return False
        later_weight_sums = self.sum_by_stage(self.missing_weight)[1:]
        return bool((later_weight_sums > 1 + _WEIGHT_SUM_ROUNDING).any())

    def sum_by_stage(self, per_party: Floats) -> Floats:
        """For each stage, the sum over its parties, along the last axis."""
        if self.one_party_per_stage:
            return per_party
        return np.add.reduceat(per_party, self.stage_starts[:-1], axis=-1)

    def spread_to_parties(self, per_stage: Floats) -> Floats:
        """For each party, the value of its stage, along the last axis."""
        return per_stage if self.one_party_per_stage else per_stage[..., self.stage]


class ContinuationMethod(ABC):
    """A way to work out the worths of the deals in one cell.

    The errors that it gives are the method's own. Callers add the ordinary rounding of costs and losses.
    """

    def __init__(self, talks: RemainingTalks) -> None:
        self.talks = talks

    @abstractmethod
    def worths_in_order(self) -> WorthEstimate:
        """Each party's worth when all earlier parties have signed, and later ones count as missing by their weights."""

    @abstractmethod
    def worth_at_stage(self, stage: int, failed_relief: float, relief: float) -> WorthEstimate:
        """The worth of one `relief` at `stage`, when failed talks before it have left `failed_relief` undelivered."""

    @abstractmethod
    def worths_among_others(self) -> WorthEstimate:
        """Each party's worth when every other party, earlier or later, counts as missing by its weight.

        This needs one party per stage.
        """
