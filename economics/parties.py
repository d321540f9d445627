"""Who bargains as one, and in what order, as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Floats, Ints, sum_by


@dataclass(frozen=True, eq=False)
class Parties:
    """A party is a lone APO or a group. Parties are numbered by their place in the order, from 0.

    `place` has an entry for each APO; `power`, `turn_up` and `wave` have one for each party.
    `group_names` and `splits` are keyed by the places of groups.
    """

    apo_names: Sequence[str]
    place: Ints
    power: Floats
    turn_up: Floats
    group_names: Mapping[int, str] = field(default_factory=dict)
    splits: Mapping[int, str] = field(default_factory=dict)
    wave: Ints | None = None

    def __len__(self) -> int:
        return len(self.power)

    @cached_property
    def names(self) -> list[str]:
        apo = np.zeros(len(self), np.intp)
        apo[self.place] = np.arange(len(self.place))
        names = [self.apo_names[index] for index in apo.tolist()]
        for place, name in self.group_names.items():
            names[place] = name
        return names

    @cached_property
    def members(self) -> list[list[int]]:
        """For each party, its APOs' indices in the listed order."""
        members: list[list[int]] = [[] for _ in range(len(self))]
        for index, place in enumerate(self.place.tolist()):
            members[place].append(index)
        return members

    def total(self, per_apo: Floats) -> Floats:
        """For each party, the sum over its members."""
        return sum_by(self.place, per_apo, len(self))

    def reordered(self, order: Any) -> "Parties":
        """The same parties, with `order[k]` the present place of the one that goes k-th."""
        moved = np.empty(len(self), np.intp)
        moved[order] = np.arange(len(self))
        return replace(
            self,
            place=moved[self.place],
            power=self.power[order],
            turn_up=self.turn_up[order],
            group_names={int(moved[place]): name for place, name in self.group_names.items()},
            splits={int(moved[place]): split for place, split in self.splits.items()},
            wave=None,
        )
