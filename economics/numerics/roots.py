"""Where a rising function reaches zero.

SciPy's root finders return one point, but at a jump both sides matter here. Importing them would also
double the start-up time of `solve`.
"""

import math
from collections.abc import Callable

import numpy as np

from .arrays import EPSILON, Floats


def zero_crossing(rising: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    """A bracket, a few ulps wide, on the least point of [low, high] where `rising` is not negative.

    Both ends are `low` if it starts there, and `high` if it never gets there. 0 ≤ low ≤ high.
    The method is Anderson–Björck false position, with bisection whenever that stalls.
    """
    below = rising(low)
    if below >= 0:
        return low, low
    above = rising(high)
    if above < 0:
        return high, high
    moved_high, widths = None, [math.inf] * 3
    while (width := high - low) > (least_step := 2 * EPSILON * high + 1e-300) * 2:
        if width < widths[-3] / 2:
            point = low + width * (below / (below - above))
        else:
            point = math.sqrt(low) * math.sqrt(high) if 0 < 8 * low < high else low + width / 2
        point = min(max(point, low + least_step), high - least_step)
        widths.append(width)
        value = rising(point)
        if value >= 0:
            below *= _damping(value, above) if moved_high else 1
            high, above, moved_high = point, value, True
        else:
            above *= _damping(value, below) if moved_high is False else 1
            low, below, moved_high = point, value, False
    return low, high


def _damping(new: float, old: float) -> float:
    return max(1 - new / old, 1e-3) if abs(new) < abs(old) else 0.5


def zero_crossings(reached: Callable[[Floats], np.ndarray], low: Floats, high: Floats) -> Floats:
    """For each interval of non-negative floats, its least float at which `reached` is true, or its end."""
    # Non-negative floats are ordered like their bits, so 63 halvings reach any scale.
    start, end = (np.abs(np.asarray(side, dtype=float)).view(np.int64) for side in (low, high))
    while (start < end).any():
        middle = start + (end - start) // 2
        inside = reached(middle.view(float))
        start, end = np.where(inside, start, np.minimum(middle + 1, end)), np.where(inside, middle, end)
    return end.view(float)
