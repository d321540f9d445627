"""Exact searches over the partitions of a few APOs. Sets are bit masks, and tables have an entry for each set."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ...economics.numerics.arrays import Floats, Ints
from ...economics.numerics.subsets import subset_sums


def _ways_to_add(count: int) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """For each APO's bit, all ways to pick its group and a disjoint rest from the lower bits."""
    group = rest = np.zeros(1, np.int32)
    for bit in (1 << index for index in range(count)):
        yield bit, group, rest
        if 2 * bit < 2**count:
            group, rest = np.concatenate([group, group | bit, group]), np.concatenate([rest, rest, rest | bit])


def _with_lowest(members: int) -> Ints:
    """Every subset of `members` that holds its lowest bit."""
    bits = [1 << index for index in range(members.bit_length()) if members >> index & 1]
    return bits[0] + subset_sums(np.array(bits[1:], np.intp))


def best_additive(value: Floats) -> list[int]:
    """The partition with the greatest sum of its groups' `value`, by dynamic programming in 3ⁿ steps."""
    best = np.full(len(value), -np.inf)
    best[0] = 0.0
    for bit, group, rest in _ways_to_add(len(value).bit_length() - 1):
        np.maximum.at(best[bit:], group | rest, value[bit:][group] + best[rest])
    groups, left = [], len(value) - 1
    while left:
        options = _with_lowest(left)
        groups.append(int(options[(value[options] + best[left - options]).argmax()]))
        left -= groups[-1]
    return groups


def sum_over_partitions(weight: Floats) -> float:
    """The sum, over partitions, of the product of their groups' `weight`. With weights of 0 and 1 it counts."""
    total = np.zeros(len(weight))
    total[0] = 1.0
    for bit, group, rest in _ways_to_add(len(weight).bit_length() - 1):
        total[bit : 2 * bit] = np.bincount(group | rest, weight[bit:][group] * total[rest], bit)
    return float(total[-1])


def all_partitions(allowed: np.ndarray) -> Iterator[Ints]:
    """The partitions into `allowed` groups, in batches. A row is one partition, and a batch has rows of one length."""

    @cache
    def options(left: int) -> Ints:
        groups = _with_lowest(left)
        return groups[allowed[groups]].astype(np.int32)

    begun, left = np.zeros((1, 0), np.int32), np.array([len(allowed) - 1], np.int32)
    while len(left):
        choices = [options(members) for members in left.tolist()]
        parent, group = np.repeat(np.arange(len(left)), list(map(len, choices))), np.concatenate(choices)
        begun, left = np.column_stack([begun[parent], group]), left[parent] - group
        complete, rows = begun[left == 0], max(1, 2**18 >> begun.shape[1])
        yield from (complete[start : start + rows] for start in range(0, len(complete), rows))
        begun, left = begun[left > 0], left[left > 0]


def best_sequential(lost: Floats, power: Floats, cost: Floats, allowed: np.ndarray) -> list[int]:
    """The partition that nets the APOs most under `sequential`.

    In any order, the parties together get the welfare that would be `lost` if each went missing with its power.
    """
    best, groups = -np.inf, []
    for batch in all_partitions(allowed):
        expected = lost[subset_sums(batch)]
        for column in batch.T[::-1]:
            present, missing = np.split(expected, 2, axis=1)
            expected = present + power[column][:, None] * (missing - present)
        net = expected[:, 0] - cost[batch].sum(1)
        if net.max() > best:
            best, groups = net.max(), batch[net.argmax()].tolist()
    return groups
