"""Any convex cost: carry a short distribution of the missing relief backwards over the stages."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ....support.errors import InputError
from ...numerics.arrays import EPSILON, Floats, sum_by
from ...numerics.quadrature import NEGLIGIBLE_WEIGHT, POINT_AT_ZERO, SAME_NODE, Quadrature, binned, gauss_rule, merged
from .remaining_talks import Method, RemainingTalks

Shorten = Callable[[Quadrature, int], Quadrature]  # the rule, and how many stages it holds
Entries = list[tuple[Quadrature, float]]  # a rule and the relief to value under it

EXACT_NODES = 2**17
_TOLERANCE = 1e-11
KINKED_PARTIES = 100  # parties in one cell; each of many calls takes N log N steps
_HEAD = 96  # the last stages, whose lumpy distributions need the most nodes


class _Carrier:
    """The rule after each stage. Only every √N-th is kept; the others are rebuilt a block at a time."""

    def __init__(self, queue: RemainingTalks, shorten: Shorten) -> None:
        self._queue, self._shorten = queue, shorten
        self._length = math.isqrt(queue.stages) + 1
        self.blocks = (queue.stages - 1) // self._length + 1
        self._ends = {self.blocks - 1: POINT_AT_ZERO}
        self._held: tuple[int, list[Quadrature]] = (-1, [])

    def _add(self, rule: Quadrature, stage: int, depth: int) -> Quadrature:
        queue = self._queue
        entries = slice(queue.starts[stage], queue.starts[stage + 1])
        if len(rule.nodes) * (entries.stop - entries.start) > 64 * EXACT_NODES:
            raise _too_many_outcomes()
        return self._shorten(rule.plus(queue.relief[entries], queue.weight[entries]), depth)

    def _block(self, block: int) -> list[Quadrature]:
        if self._held[0] != block:
            for later in range(min(self._ends), block, -1):
                self._block(later)
            first, stages = block * self._length, self._queue.stages
            rules = [self._ends[block]]
            for stage in range(min(first + self._length, stages) - 1, first, -1):
                rules.append(self._add(rules[-1], stage, stages - stage))
            if block and block - 1 not in self._ends:
                self._ends[block - 1] = self._add(rules[-1], first, stages - first)
            self._held = block, rules[::-1]
        return self._held[1]

    def after(self, stage: int) -> Quadrature:
        return self._block(stage // self._length)[stage % self._length]

    def backwards(self) -> Iterator[tuple[Quadrature, float]]:
        for stage, relief in zip(self._queue.stage[::-1].tolist(), self._queue.relief[::-1].tolist(), strict=True):
            yield self.after(stage), relief

    def leaving_out(self, rule: Quadrature, first: int, end: int) -> Iterator[tuple[Quadrature, float]]:
        """For each entry from `end` back to `first`, `rule` plus all the others: N log N steps, by halving."""
        if end - first == 1:
            yield rule, float(self._queue.relief[first])
            return
        middle = (first + end) // 2
        for own, others in (((middle, end), range(first, middle)), ((first, middle), range(middle, end))):
            partial = rule
            for depth, stage in enumerate(others, self._queue.stages - (end - first) + 1):
                partial = self._add(partial, stage, depth)
            yield from self.leaving_out(partial, *own)


class Carried(Method):
    """Expectations under one or two carried rules; a subclass turns them into a value and its error."""

    def __init__(self, queue: RemainingTalks, *shorteners: Shorten) -> None:
        super().__init__(queue)
        self._carriers = [_Carrier(queue, shorten) for shorten in shorteners]

    def _terms(self, loads: Floats, weights: Floats, amounts: Floats) -> list[Floats]:
        """What to sum over each rule's nodes; the worth comes first."""
        return [weights * self.queue.cost.rise(loads, amounts)]

    def _judge(self, sums: list[Floats]) -> tuple[Floats, Floats]:
        raise NotImplementedError

    def _sums(self, entries: Iterator[tuple[Quadrature, float]], missed: float) -> Floats:
        """The sums of `_terms` for each entry, evaluated in batches."""
        batches: list[Floats] = []
        batch: Entries = []
        size = 0
        for entry in entries:
            batch.append(entry)
            size += len(entry[0].nodes)
            if size > 2**14:
                batches.append(self._batch(batch, missed))
                batch, size = [], 0
        return np.concatenate([*batches, self._batch(batch, missed)] if batch else batches, axis=1)

    def _batch(self, batch: Entries, missed: float) -> Floats:
        owner = np.repeat(np.arange(len(batch)), [len(rule.nodes) for rule, _ in batch])
        amounts = np.array([amount for _, amount in batch])[owner]
        loads = self.queue.floor + missed + np.concatenate([rule.nodes for rule, _ in batch])
        loads = np.maximum(np.minimum(loads, self.queue.load - amounts), 0.0)
        terms = self._terms(loads, np.concatenate([rule.weights for rule, _ in batch]), amounts)
        return np.array([sum_by(owner, term, len(batch)) for term in terms])

    @cached_property
    def _after_later(self) -> tuple[Floats, Floats]:
        return self._judge([self._sums(carrier.backwards(), 0.0)[:, ::-1] for carrier in self._carriers])

    def after_later(self) -> tuple[Floats, Floats]:
        return self._after_later

    def rise(self, stage: int, missed: float, amount: float) -> tuple[float, float]:
        worth, error = self._judge([self._batch([(c.after(stage), amount)], missed) for c in self._carriers])
        return float(worth[0]), float(error[0])

    def among_others(self) -> tuple[Floats, Floats]:
        if self.queue.stages > KINKED_PARTIES:
            raise InputError(
                f"on a cost with kinks the limit is {KINKED_PARTIES} selling parties in a cell, "
                f"not {self.queue.stages}; a smooth cost has no limit"
            )
        entries = [carrier.leaving_out(POINT_AT_ZERO, 0, self.queue.stages) for carrier in self._carriers]
        return self._judge([self._sums(each, 0.0)[:, ::-1] for each in entries])

    @property
    def _node_error(self) -> float:
        """What merging nearly equal nodes at each stage can do to a worth."""
        return SAME_NODE * self.queue.stages * self.queue.span * self.queue.steepest


class Exact(Carried):
    """Every outcome, with equal ones merged. The only method for negative weights."""

    def __init__(self, queue: RemainingTalks) -> None:
        def shorten(rule: Quadrature, depth: int) -> Quadrature:
            rule = merged(rule)
            if len(rule.nodes) > EXACT_NODES or np.abs(rule.weights).sum() > 1e8:
                raise _too_many_outcomes()
            return rule

        super().__init__(queue, shorten)

    def _terms(self, loads: Floats, weights: Floats, amounts: Floats) -> list[Floats]:
        return [*super()._terms(loads, weights, amounts), np.abs(weights)]

    def _judge(self, sums: list[Floats]) -> tuple[Floats, Floats]:
        worth, magnification = sums[0]
        return worth, magnification * self._node_error + (magnification - 1).clip(0) * self.queue.noise


def _too_many_outcomes() -> InputError:
    return InputError(
        "waves whose powers sum to more than 1 are ill-conditioned on this cost, and these are too many to "
        "enumerate; use smaller or fewer waves, or a polynomial, exponential or queueing cost"
    )


class GaussRules(Carried):
    """Smooth costs: Gauss rules of two orders. Four times their difference is taken as the error."""

    def __init__(self, queue: RemainingTalks, head: int, tail: int) -> None:
        def shortener(factor: float) -> Shorten:
            return lambda rule, depth: gauss_rule(rule, int(factor * max(tail, head * min(1, (_HEAD / depth) ** 2))))

        super().__init__(queue, shortener(1), shortener(1.5))
        self._orders = head, tail

    @cached_property
    def _finer(self) -> Method:
        head, tail = self._orders
        return GaussRules(self.queue, min(2 * head, 64), 2 * tail) if tail < 32 else _bins(self.queue)

    def rise(self, stage: int, missed: float, amount: float) -> tuple[float, float]:
        # Failed talks move the load to where the cost may bend more than on the path that set the orders.
        worth, error = found = super().rise(stage, missed, amount)
        if error <= 1e-9 * worth + self.queue.noise:
            return found
        finer = self._finer.rise(stage, missed, amount)
        return found if 100 * error < finer[1] else finer

    def _judge(self, sums: list[Floats]) -> tuple[Floats, Floats]:
        coarse, fine = sums[0][0], sums[1][0]
        return fine, 4 * np.abs(fine - coarse) + 8 * EPSILON * self.queue.stages * fine

    def converged(self) -> bool:
        worth, error = self.after_later()
        return bool(np.all(error <= (_TOLERANCE + 16 * EPSILON * self.queue.stages) * worth + self.queue.noise))


class Bins(Carried):
    """Kinked costs: two binned rules that enclose the truth for every convex cost, so the bound is proven."""

    def __init__(self, queue: RemainingTalks, bins: int) -> None:
        super().__init__(queue, lambda rule, _: binned(rule, bins, False), lambda rule, _: binned(rule, bins, True))

    def among_others(self) -> tuple[Floats, Floats]:
        # This is asked many times over, and takes log N times the steps.
        return Carried.among_others(Bins(self.queue, 512) if self.queue.stages > 24 else self)

    def _terms(self, loads: Floats, weights: Floats, amounts: Floats) -> list[Floats]:
        floor = self.queue.floor
        above_floor = self.queue.cost.rise(floor, np.maximum(loads - floor, 0.0))
        return [*super()._terms(loads, weights, amounts), weights * above_floor]

    def _judge(self, sums: list[Floats]) -> tuple[Floats, Floats]:
        # A worth is E C(with) − E C(without). Each of the two lies within half its gap of the midpoint.
        (low_worth, low_without), (high_worth, high_without) = sums
        gap_without = high_without - low_without
        gaps = np.abs(gap_without) + np.abs(gap_without + high_worth - low_worth)
        dropped = NEGLIGIBLE_WEIGHT * EXACT_NODES * self.queue.stages * self.queue.span * self.queue.steepest
        return (low_worth + high_worth) / 2, gaps / 2 + self._node_error + dropped


def _bins(queue: RemainingTalks) -> Bins:
    return Bins(queue, 8192 if queue.stages <= 2000 else 2048)


def carried_method(queue: RemainingTalks) -> Method:
    """The cheapest carried method that is accurate for this queue."""
    outcomes = float(np.log2(np.diff(queue.starts)[1:] + 1.0).sum())
    if queue.signed or outcomes <= (15 if queue.cost.kinked else 12):
        return Exact(queue)
    smooth = None if queue.cost.kinked else _gauss_rules(queue)
    if smooth is not None and smooth.converged():
        return smooth
    enclosed = _bins(queue)
    # Orders that still disagree say little about the error, so they must win by a wide margin.
    if smooth is not None and 100 * smooth.after_later()[1].max() < enclosed.after_later()[1].max():
        return smooth
    return enclosed


def _gauss_rules(queue: RemainingTalks) -> GaussRules:
    """Raise the orders until they agree: first for the last stages alone, which is cheap, then for all."""
    first = queue.starts[max(queue.stages - _HEAD, 0)]
    for head in (8, 16, 32, 64):
        method = GaussRules(queue.from_entry(first) if first else queue, head, 4)
        if method.converged():
            break
    if first and method.converged():
        for tail in (4, 8, 16, 32):
            method = GaussRules(queue, max(head, 2 * tail), tail)
            if method.converged():
                break
    elif first:
        method = GaussRules(queue, head, 8)
    return method
