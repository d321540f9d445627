"""Array types and the few array idioms that the economics share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Numbers = Any  # a float or an array of floats; the result takes the same shape

CHUNK = 2**15  # APOs at a time in a long formula, so that its temporaries stay in the cache
EPSILON = float(np.finfo(float).eps)


def clamp(value: Numbers, low: Numbers, high: Numbers) -> Numbers:
    """np.clip, without its overhead on the plain floats that agents pass."""
    if type(value) is type(low) is type(high) is float:
        return low if value < low else high if value > high else value
    return np.minimum(np.maximum(value, low), high)


def sum_by(labels: Ints, values: Floats, count: int) -> Floats:
    if count == 1:
        return np.array([values.sum()], float)
    return np.bincount(labels, values, count).astype(float, copy=False)


def sum_after(values: Floats) -> Floats:
    """For each position on the last axis, the sum of all later values."""
    total = np.zeros_like(values)
    np.cumsum(values[..., :0:-1], axis=-1, out=total[..., -2::-1])
    return total


def positions_by(labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Each label that occurs, in rising order, with its positions in rising order."""
    if len(labels) == 0:
        return
    if labels.min() == labels.max():
        yield int(labels[0]), np.arange(len(labels))
        return
    order = np.argsort(labels, kind="stable")
    for positions in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        yield int(labels[positions[0]]), positions
