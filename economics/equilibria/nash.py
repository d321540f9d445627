"""The Nash bargaining solution of one talk in which money moves freely."""

from typing import NamedTuple

import numpy as np

from ...support.errors import InputError
from ..numerics.arrays import Numbers


class NashSplit(NamedTuple):
    """How one talk ends at the Nash bargaining solution. Each field is a number, or an array with one for each talk.

    Attributes:
        payment: What the MNO pays: the party's loss and its gain.
        party_gain: The party's share of the surplus.
        mno_gain: The rest of the surplus, which the MNO gains over its disagreement point.
    """

    payment: Numbers
    party_gain: Numbers
    mno_gain: Numbers


def nash_split(worth: Numbers, loss: Numbers, power: Numbers = 0.5) -> NashSplit:
    """Split the surplus of one deal between a party and the MNO by the Nash bargaining solution.

    The payment z maximises (z − loss)^power · (worth − z)^(1 − power), which gives z = loss + power·(worth − loss).
    Each argument is a number, or a NumPy array to split many deals at once.

    Args:
        worth: What the deal adds for the MNO over its disagreement point, before it pays.
        loss: What the deal costs the party.
        power: The party's bargaining power, from 0 to 1. It is the party's share of the surplus.

    Returns:
        The `payment`, and what each side gains by the deal, as `party_gain` and `mno_gain`.

    Raises:
        InputError: If `power` is out of range, or `worth` is less than `loss`.

    Examples:
        >>> import bargainsim as bs
        >>> bs.nash_split(worth=10.0, loss=2.0)
        NashSplit(payment=6.0, party_gain=4.0, mno_gain=4.0)
    """
    surplus = worth - loss
    if not np.all((power >= 0) & (power <= 1)):
        raise InputError(f"'power' must be from 0 to 1, not {power!r}")
    if not np.all(surplus >= 0):
        raise InputError("there is no deal to split: 'worth' must be at least 'loss'")
    return NashSplit(payment=loss + power * surplus, party_gain=power * surplus, mno_gain=(1 - power) * surplus)
