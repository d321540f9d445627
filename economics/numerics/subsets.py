"""Builds tables with an entry for every subset of a few items.

A subset is an integer whose bit i says whether it holds item i. That integer is also its index in a table.
"""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from .arrays import Bools

Item = TypeVar("Item")


def subset_sums(values: np.ndarray) -> np.ndarray:
    """Sum each subset of the last axis.

    >>> subset_sums(np.array([1, 10])).tolist()
    [0, 1, 10, 11]
    """
    count = values.shape[-1]
    sums = np.zeros((*values.shape[:-1], 2**count), values.dtype)
    for bit in range(count):
        # Adding this item to each subset of the earlier items doubles the table.
        filled = 2**bit
        np.add(sums[..., :filled], values[..., bit, None], out=sums[..., filled : 2 * filled])
    return sums


def membership(count: int) -> Bools:
    """Tabulate which of `count` items each subset holds, with a row for each subset and a column for each item.

    >>> membership(2).astype(int).tolist()
    [[0, 0], [1, 0], [0, 1], [1, 1]]
    """
    subsets = np.arange(2**count)[:, None]
    return ((subsets >> np.arange(count)) & 1).astype(bool)


def items_in(subset: int, items: Sequence[Item]) -> list[Item]:
    """List the items that a subset holds.

    >>> items_in(0b101, ["a1", "a2", "a3"])
    ['a1', 'a3']
    """
    return [item for bit, item in enumerate(items) if (subset >> bit) & 1]
