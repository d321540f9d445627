"""The Nash bargaining solution of one talk in which money moves freely."""

from typing import NamedTuple

import numpy as np

from ...support.errors import InputError
from ..numerics.arrays import Numbers


class NashSplit(NamedTuple):
    payment: Numbers
    party_gain: Numbers
    mno_gain: Numbers


def nash_split(worth: Numbers, loss: Numbers, power: Numbers = 0.5) -> NashSplit:
    """The payment z that maximises (z − loss)^power · (worth − z)^(1 − power).

    `worth` is what the deal adds for the MNO over its disagreement point, before it pays.

    >>> nash_split(worth=10.0, loss=2.0)
    NashSplit(payment=6.0, party_gain=4.0, mno_gain=4.0)
    """
    surplus = worth - loss
    if not np.all((power >= 0) & (power <= 1)):
        raise InputError(f"'power' must be from 0 to 1, not {power!r}")
    if not np.all(surplus >= 0):
        raise InputError("there is no deal to split: 'worth' must be at least 'loss'")
    return NashSplit(loss + power * surplus, power * surplus, (1 - power) * surplus)
