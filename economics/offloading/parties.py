"""Who bargains as one, and in what order, as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints, sum_by


class Group(NamedTuple):
    """APOs who bargain as one party. Its `power` is its members' mean, and its `split` the default, unless set."""

    name: str
    members: tuple[str, ...]
    power: float | None = None
    split: str | None = None


@dataclass(frozen=True, eq=False)
class Parties:
    """A party is a lone APO or a group. Parties are numbered by their place in the order, from 0.

    `place` has an entry for each APO, and `groups` is keyed by place. `wave` numbers each party's wave;
    without it, waves hold `wave_size` parties.
    """

    apo_names: Sequence[str]
    apo_power: Floats
    apo_turn_up: Floats
    place: Ints
    groups: Mapping[int, Group] = field(default_factory=dict)
    wave: Ints | None = None
    wave_size: int = 2

    @cached_property
    def _count(self) -> int:
        return int(self.place.max(initial=-1)) + 1

    def __len__(self) -> int:
        return self._count

    @cached_property
    def power(self) -> Floats:
        power = self._mean(self.apo_power)
        for place, group in self.groups.items():
            if group.power is not None:
                power[place] = group.power
        return power

    @cached_property
    def turn_up(self) -> Floats:
        """The MNO's belief that each party will come to its talk."""
        return self._mean(self.apo_turn_up)

    def _mean(self, per_apo: Floats) -> Floats:
        return self.total(per_apo) / np.bincount(self.place) if self.groups else self.total(per_apo)

    @cached_property
    def names(self) -> list[str]:
        apo = np.zeros(len(self), np.intp)
        apo[self.place] = np.arange(len(self.place))
        names = [self.apo_names[index] for index in apo.tolist()]
        for place, group in self.groups.items():
            names[place] = group.name
        return names

    @cached_property
    def members(self) -> list[list[int]]:
        """For each party, its APOs' indices in the listed order."""
        members: list[list[int]] = [[] for _ in range(len(self))]
        for index, place in enumerate(self.place.tolist()):
            members[place].append(index)
        return members

    @cached_property
    def place_of(self) -> dict[str, int]:
        """A party's place, by its own or a member's name."""
        places = dict(zip(self.apo_names, self.place.tolist(), strict=True))
        return places | {group.name: place for place, group in self.groups.items()}

    @cached_property
    def _as_listed(self) -> bool:
        return bool(np.all(self.place[1:] > self.place[:-1]))

    def total(self, per_apo: Floats) -> Floats:
        """For each party, the sum over its members."""
        return per_apo.astype(float) if self._as_listed else sum_by(self.place, per_apo, len(self))

    def holds(self, places: Any) -> np.ndarray:
        """For each APO, whether its party is one of `places`."""
        return np.isin(self.place, list(places))

    def reordered(self, order: Any) -> "Parties":
        """The same parties, with `order[k]` the present place of the one that goes k-th."""
        moved = np.empty(len(self), np.intp)
        moved[np.asarray(order, np.intp)] = np.arange(len(self))
        groups = {int(moved[place]): group for place, group in self.groups.items()}
        return replace(self, place=moved[self.place], groups=groups, wave=None)

    def regrouped(self, groups: Sequence[Group] = ()) -> "Parties":
        """The APOs in the listed order, each of `groups` at the place of its earliest member."""
        leader = np.arange(len(self.place))
        if not groups:
            return replace(self, place=leader, groups={}, wave=None)
        index = {name: position for position, name in enumerate(self.apo_names)}
        for group in groups:
            members = [index[name] for name in group.members]
            leader[members] = min(members)
        place = np.unique(leader, return_inverse=True)[1]
        placed = {int(place[index[group.members[0]]]): group for group in groups}
        return replace(self, place=place, groups=placed, wave=None)
