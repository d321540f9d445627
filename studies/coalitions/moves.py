"""Partitions in the form that the local search uses, and the small moves that change them.

A partition is held as labels: an array with the number of each APO's group. The numbers run from 0 with no gaps,
and the next number after them stands for an empty group, to which an APO moves in order to be alone.
"""

from typing import NamedTuple

import numpy as np

from ...economics.numerics.arrays import Ints, positions_by

Labels = Ints
Partition = list[list[int]]  # the same partition as a list of groups, each a list of APOs' indices

# The values of `Moves.partner` that are not an APO.
NO_PARTNER = -1
WHOLE_GROUP = -2


class Moves(NamedTuple):
    """A batch of alternative moves. In move k, the APO `apo[k]` goes to the group labelled `target[k]`.

    If `partner[k]` is NO_PARTNER, it goes by itself. If that is WHOLE_GROUP, its whole group goes with it, which
    merges the two. Otherwise it swaps groups with the APO `partner[k]`.
    """

    apo: Ints
    target: Ints
    partner: Ints

    @property
    def size(self) -> int:
        return len(self.apo)

    def apply(self, index: int, labels: Labels) -> Labels:
        """Return the labels after one of the moves. A group that it empties leaves a gap in them."""
        apo, target, partner = int(self.apo[index]), int(self.target[index]), int(self.partner[index])
        home = labels[apo]
        moved = labels.copy()
        if partner == WHOLE_GROUP:
            moved[labels == home] = target
        else:
            moved[apo] = target
            if partner != NO_PARTNER:
                moved[partner] = home
        return moved


def distinct_moves(batches: list[Moves], apo_count: int) -> Moves:
    """Join batches into one that holds each move once, sorted by APO, target and partner."""
    table = np.hstack([np.array(batch) for batch in batches])  # a row for each field, and a column for each move
    # One integer for each move is far quicker to sort. Every field lies between WHOLE_GROUP and `apo_count`.
    values_per_field = apo_count - WHOLE_GROUP + 1
    keys = np.ravel_multi_index(tuple(table - WHOLE_GROUP), (values_per_field,) * len(table))
    _, distinct = np.unique(keys, return_index=True)
    return Moves(*table[:, distinct])


def without_gaps(labels: Ints) -> Labels:
    """Renumber the groups from 0, in the same order."""
    _, renumbered = np.unique(labels, return_inverse=True)
    return renumbered


def partition_of(labels: Labels) -> Partition:
    return [members.tolist() for _, members in positions_by(labels)]
