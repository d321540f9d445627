"""Finds the least point at which a rising function, which may have jumps and flat stretches, reaches zero.

SciPy's root finders return one point, but at a jump the model needs the points on both sides. Importing them would
also double the start-up time of `solve`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import EPSILON, TINY, Bools, Floats

_STEPS_TO_HALVE = 3  # false position has stalled if this many steps have not halved the bracket
_LEAST_DAMPING = 1e-3  # keeps a nearly flat stretch from damping the other end's value to nothing


class Bracket(NamedTuple):
    """Two nearly equal points, one on each side of the place where a rising function reaches zero."""

    low: float
    high: float


def zero_crossing(rising: Callable[[float], float], low: float, high: float) -> Bracket:
    """Bracket the least point of [low, high] at which `rising` is not negative, to a few units in the last place.

    It needs 0 ≤ low ≤ high. Both ends of the result are `low` if the function is not negative there, and both are
    `high` if it is still negative there. The method is Anderson–Björck false position, with bisection when that stalls.

    >>> round(zero_crossing(lambda x: x * x - 2, 0.0, 2.0).high, 12)
    1.414213562373
    """
    low_value = rising(low)
    if low_value >= 0:
        return Bracket(low, low)
    high_value = rising(high)
    if high_value < 0:
        return Bracket(high, high)

    last_moved = None
    past_widths = [math.inf] * _STEPS_TO_HALVE
    while (width := high - low) > 2 * (least_step := 2 * EPSILON * high + TINY):
        if width < past_widths[-_STEPS_TO_HALVE] / 2:
            point = low + width * (low_value / (low_value - high_value))
        elif 0 < 8 * low < high:
            point = math.sqrt(low) * math.sqrt(high)  # the ends differ in scale, so bisect the logarithm
        else:
            point = low + width / 2
        point = min(max(point, low + least_step), high - least_step)
        past_widths.append(width)

        value = rising(point)
        if value >= 0:
            if last_moved == "high":
                low_value *= _damping(value, high_value)
            high, high_value = point, value
            last_moved = "high"
        else:
            if last_moved == "low":
                high_value *= _damping(value, low_value)
            low, low_value = point, value
            last_moved = "low"
    return Bracket(low, high)


def _damping(new_value: float, old_value: float) -> float:
    """Give the Anderson–Björck factor: when one end moves twice running, the other end's value shrinks by this."""
    if abs(new_value) < abs(old_value):
        return max(1 - new_value / old_value, _LEAST_DAMPING)
    return 0.5


def zero_crossings(reached: Callable[[Floats], Bools], low: Floats, high: Floats) -> Floats:
    """Bisect many intervals [low, high] at once, each for the least float at which `reached` is true.

    `reached` takes one point of each interval, and must stay true once it is true. Where it never is, the result is
    `high`. No interval may reach below zero.
    """
    # Non-negative floats are ordered like their bits read as integers, so 63 halvings find a point of any size.
    low_bits, high_bits = _bits(low), _bits(high)
    while (low_bits < high_bits).any():
        middle = low_bits + (high_bits - low_bits) // 2
        is_reached = reached(middle.view(float))
        low_bits = np.where(is_reached, low_bits, np.minimum(middle + 1, high_bits))
        high_bits = np.where(is_reached, middle, high_bits)
    return high_bits.view(float)


def _bits(points: Floats) -> np.ndarray:
    # `abs` clears the sign bit of −0.0.
    return np.abs(np.asarray(points, dtype=float)).view(np.int64)
