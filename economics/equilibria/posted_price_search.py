"""The MNO's best posted prices in one cell, by branch and bound.

The MNO picks each APO's relief r to maximise R(Σ r) − Σ r·P(r), where R is its saving and P an APO's price curve. The
payment r·P(r) is convex on each piece of a curve but not across pieces, so there can be many local maxima.

*Bound.* For any multiplier λ, no reliefs give the MNO more than

    max over s of [R(s) − λ·s]  +  Σ max over r of r·[λ − P(r)].

At the best λ this solves the problem with each payment replaced by its convex envelope. That is a true solution too,
unless some APOs are left between two of their pieces, and usually few are.

*Branch.* The range of one such APO is split where two of its pieces meet, and each half is bounded again.
"""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import EPSILON, Floats, Ints, clamp
from ..numerics.roots import zero_crossing
from ..offloading.cost_base import Cost
from ..offloading.market import Market
from ..offloading.supply import TIE_TOLERANCE, Supply, share_among_tied
from .posted_price_curves import CHORDS, PriceCurves, ReliefBounds

_MOST_BRANCHES = 300  # after this many the search stops, and reports its gap
_PAYOFF_TOLERANCE = 1e-11  # payoffs that differ by less than this share of the saving count as equal
_MULTIPLIER_ERROR = 1e-13  # how well, relatively, the best λ is known
_RELIEF_ERROR = 1e-11  # what is allowed for that in the reliefs, as a share of the load


class BestPrices(NamedTuple):
    """The result of the search.

    Attributes:
        relief: What each APO supplies.
        price: What each is paid for a unit of relief.
        gap: The most that the MNO could gain by other prices.
        error: How far the numerical error of the reliefs can move a payoff.
    """

    relief: Floats
    price: Floats
    gap: float
    error: float


class _Relaxation(NamedTuple):
    """The solution of the convex envelope within some bounds. An APO whose `least` < `most` is undecided."""

    ceiling: float  # no reliefs within the bounds give the MNO more
    least: Floats  # each APO's best relief just below the best λ
    most: Floats  # and just above it
    relief: Floats  # the blend of the two whose total the MNO wants


class _Branch(NamedTuple):
    """A part of the search that is still open. A heap of these gives the highest ceiling first, then the oldest."""

    minus_ceiling: float
    serial_number: int
    bounds: ReliefBounds

    @property
    def ceiling(self) -> float:
        return -self.minus_ceiling


class PriceSearch:
    """The search for the best prices to post to `sellers`, who are all in one cell with this cost and full load."""

    def __init__(self, sellers: Market, cost: Cost, load: float) -> None:
        self._sellers = sellers
        self._cost = cost
        self._load = load
        self._curves = PriceCurves(Supply(sellers))
        self._steepest_slope = float(cost.slope(load))

    def run(self) -> BestPrices:
        relief, gap = self._branch_and_bound()
        return BestPrices(relief, self._curves.price(relief), gap + self._curves.chord_error, self._error(relief))

    def _branch_and_bound(self) -> tuple[Floats, float]:
        """The best reliefs found, and the most that the MNO could gain by others."""
        nothing = np.zeros(self._curves.apo_count)
        best_relief, best_payoff = nothing, 0.0
        serial_numbers = itertools.count()
        open_branches = [_Branch(-np.inf, next(serial_numbers), ReliefBounds(nothing, self._curves.most_relief()))]
        unsplit_ceiling = 0.0  # the highest ceiling of a branch that had no joint to split at
        tolerance = 0.0
        for _ in range(_MOST_BRANCHES):
            if not open_branches or open_branches[0].ceiling <= best_payoff + tolerance:
                break
            bounds = heapq.heappop(open_branches).bounds
            relaxation = self._relax(bounds)
            if tolerance == 0:  # the first relaxation gives the scale of money
                tolerance = _PAYOFF_TOLERANCE * self._saving(float(relaxation.most.sum()))
            packed_relief, undecided_apo = _packed(relaxation)
            for relief in (relaxation.relief, packed_relief, relaxation.least):
                payoff = self._mno_payoff(relief)
                if payoff > best_payoff + tolerance:
                    best_relief, best_payoff = relief, payoff
            if relaxation.ceiling <= best_payoff + tolerance:
                continue
            halves = self._split(bounds, relaxation, undecided_apo, packed_relief[undecided_apo])
            for half in halves:
                heapq.heappush(open_branches, _Branch(-relaxation.ceiling, next(serial_numbers), half))
            if not halves:
                unsplit_ceiling = max(unsplit_ceiling, relaxation.ceiling)
        ceiling = max([unsplit_ceiling, *(branch.ceiling for branch in open_branches)])
        gap = ceiling - best_payoff if ceiling > best_payoff + tolerance else 0.0
        return best_relief, gap

    def _relax(self, bounds: ReliefBounds) -> _Relaxation:
        """Find the λ that equals the MNO's marginal saving at the reliefs that it calls for, and the bound it gives."""

        def multiplier_above_marginal_saving(multiplier: float) -> float:
            return multiplier - self._marginal_saving(self._curves.best_response(multiplier, bounds).relief.sum())

        just_below, multiplier = zero_crossing(multiplier_above_marginal_saving, 0.0, self._steepest_slope)
        high_multiplier = multiplier * (1 + _MULTIPLIER_ERROR)
        least = self._curves.best_response(just_below * (1 - _MULTIPLIER_ERROR), bounds).relief
        most, profit = self._curves.best_response(high_multiplier, bounds)
        total = self._total_wanted(multiplier, float(least.sum()), float(most.sum()))
        ceiling = self._saving(total) - high_multiplier * total + profit
        return _Relaxation(ceiling, least, most, share_among_tied(least, most, total))

    def _total_wanted(self, multiplier: float, least: float, most: float) -> float:
        """The least total relief, from `least` to `most`, at which the marginal saving has fallen to λ."""
        slack = _MULTIPLIER_ERROR + (TIE_TOLERANCE if self._cost.kinked else self._cost.slope_error)
        price = multiplier * (1 + slack)
        _, total = zero_crossing(lambda total: price - self._marginal_saving(total), least, max(least, most))
        return total

    def _split(self, bounds: ReliefBounds, relaxation: _Relaxation, apo: int, near: float) -> list[ReliefBounds]:
        """The bounds cut in two at a joint of this APO's curve `near` a relief, or nothing if it has no joint left."""
        joints = self._curves.joints(apo)
        joints = joints[(joints > bounds.low[apo]) & (joints < bounds.high[apo])]
        if not len(joints):
            return []
        straddled = joints[(joints >= relaxation.least[apo]) & (joints <= relaxation.most[apo])]
        candidates = straddled if len(straddled) else joints
        joint = candidates[np.abs(candidates - near).argmin()]

        # Swapping identical APOs changes nothing, so only solutions in which their reliefs fall need searching. A cap
        # on this APO then holds for its later twins too, and a floor for its earlier ones.
        twins = self._twins(apo)
        later_twins, earlier_twins = twins[twins >= apo], twins[twins <= apo]
        capped = bounds.high.copy()
        capped[later_twins] = np.minimum(capped[later_twins], joint)
        raised = bounds.low.copy()
        raised[earlier_twins] = np.maximum(raised[earlier_twins], joint)
        halves = ReliefBounds(bounds.low, capped), ReliefBounds(raised, bounds.high)
        return [half for half in halves if (half.low <= half.high).all()]

    def _twins(self, apo: int) -> Ints:
        """The APOs that have the same price curve as this one, itself included."""
        sellers, demand = self._sellers, self._sellers.demand
        columns = (
            sellers.capacity,
            sellers.cell_efficiency,
            sellers.ap_efficiency,
            sellers.bandwidth,
            sellers.unit_revenue,
            sellers.unit_cost,
            demand.code,
            demand.first,
            demand.second,
        )
        return np.flatnonzero(np.all([column == column[apo] for column in columns], axis=0))

    def _error(self, relief: Floats) -> float:
        """How far, in money, the error of these reliefs can move a payoff."""
        if not relief.any():
            return 0.0
        relief_error = (_RELIEF_ERROR + 16 * EPSILON + self._cost.slope_error) * self._load
        if self._curves.chord_error:  # chords move a relief by less than the width of one
            most_relief = self._sellers.capacity / self._sellers.cell_efficiency
            relief_error += float(most_relief[relief > 0].sum()) / CHORDS
        return relief_error * self._steepest_slope

    def _mno_payoff(self, relief: Floats) -> float:
        return self._saving(float(relief.sum())) - float(relief @ self._curves.price(relief))

    def _saving(self, total_relief: float) -> float:
        total_relief = min(total_relief, self._load)
        return float(self._cost.rise(self._load - total_relief, total_relief))

    def _marginal_saving(self, total_relief: float) -> float:
        return float(self._cost.slope(max(self._load - total_relief, 0.0)))


def _packed(relaxation: _Relaxation) -> tuple[Floats, int]:
    """The relaxation's total with the undecided APOs filled one after another, and the one that is left part full."""
    room = np.maximum(relaxation.most - relaxation.least, 0.0)
    room_before = np.cumsum(room) - room
    filled = clamp((relaxation.relief - relaxation.least).sum() - room_before, 0.0, room)
    return relaxation.least + filled, int(np.argmax(np.minimum(filled, room - filled)))
