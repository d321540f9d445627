"""Tables with an entry for every subset of a few parties. Bit i of the index says whether party i is in it."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def subset_sums(values: np.ndarray) -> np.ndarray:
    """The sum of each subset of the last axis.

    >>> subset_sums(np.array([1, 10])).tolist()
    [0, 1, 10, 11]
    """
    sums = np.zeros((*values.shape[:-1], 2 ** values.shape[-1]), values.dtype)
    for bit in range(values.shape[-1]):
        np.add(sums[..., : 2**bit], values[..., bit, None], out=sums[..., 2**bit : 2 ** (bit + 1)])
    return sums


def membership(count: int) -> np.ndarray:
    """A row for each subset of `count` parties, true where it holds the party."""
    return (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)


def items_in(subset: int, items: Sequence[Any]) -> list[Any]:
    return [item for bit, item in enumerate(items) if subset >> bit & 1]
