"""What the subgroups of a group could get on their own, under a stated assumption about everyone else."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...support.errors import InputError, quoted, unknown_name
from ..numerics.arrays import Floats
from ..numerics.subsets import items_in
from ..offloading.parties import Group, Parties

MOST_GAME_MEMBERS = 12  # each of the 2ⁿ subgroups is one equilibrium to compute

BREAKAWAY_CHOICES = {
    "place": {
        "group": "at its old group's place, ahead of those it leaves",
        "after": "right after those it leaves",
        "first": "before everyone",
        "last": "after everyone",
    },
    "rest": {"alone": "each bargain alone", "together": "stay together"},
    "outsiders": {"unchanged": "stay as they are", "alone": "each bargain alone", "together": "unite as one party"},
}


class Block(NamedTuple):
    """APOs, by index, who bargain as one. `home` is the place of the party that they come from."""

    members: Sequence[int]
    home: int


def blocks_of(parties: Parties) -> list[Block]:
    return [Block(members, place) for place, members in enumerate(parties.members)]


def arranged(parties: Parties, blocks: Iterable[Block]) -> Parties:
    """The same APOs as these blocks, in this order. A group that stays whole keeps its power and split."""
    place, groups, homes = [0] * len(parties.place), {}, []
    for position, (members, home) in enumerate(block for block in blocks if block.members):
        homes.append(home)
        for member in members:
            place[member] = position
        if home in parties.groups and sorted(members) == parties.members[home]:
            groups[position] = parties.groups[home]
        elif len(members) > 1:
            names = tuple(parties.apo_names[member] for member in members)
            name = f"{names[0]} and {len(names) - 1} more"
            while name in parties.place_of:
                name += "+"
            groups[position] = Group(name, names, split=parties.groups[home].split if home in parties.groups else None)
    wave = None if parties.wave is None else np.maximum.accumulate(parties.wave[homes])
    return replace(parties, place=np.array(place, np.intp), groups=groups, wave=wave)


@dataclass(frozen=True)
class Breakaway:
    """What APOs who break away expect: their `place`, what the `rest` of their group do, and what `outsiders` do.

    >>> print(Breakaway(place="last", rest="together"))
    A breakaway bargains after everyone; those it leaves stay together, and outsiders stay as they are.
    """

    place: str = "group"
    rest: str = "alone"
    outsiders: str = "unchanged"

    def __post_init__(self) -> None:
        for key, choices in BREAKAWAY_CHOICES.items():
            if not isinstance(getattr(self, key), str) or getattr(self, key) not in choices:
                raise unknown_name(f"assumption about the breakaway's {key}", getattr(self, key), choices)

    def __str__(self) -> str:
        place, rest, outsiders = (choices[getattr(self, key)] for key, choices in BREAKAWAY_CHOICES.items())
        return f"A breakaway bargains {place}; those it leaves {rest}, and outsiders {outsiders}."

    def parties_after(self, parties: Parties, leavers: Sequence[int]) -> Parties:
        """The parties once the APOs `leavers`, of one group or several, bargain as one."""
        gone, homes = set(leavers), set(parties.place[list(leavers)].tolist())
        blocks: list[Block] = []
        united: list[int] = []
        for members, home in blocks_of(parties):
            fate = self.rest if home in homes else self.outsiders
            staying = [member for member in members if member not in gone]
            if fate == "alone":
                blocks += [Block([member], home) for member in staying]
            elif fate == "together" and home not in homes:
                blocks += [] if united else [Block(united, home)]
                united += staying
            else:
                blocks.append(Block(staying, home))
        home = {"group": min(homes), "after": max(homes), "first": 0, "last": len(parties) - 1}[self.place]
        behind = self.place in ("after", "last")
        position = sum(block.home < home + behind for block in blocks)
        return arranged(parties, [*blocks[:position], Block(leavers, home), *blocks[position:]])

    def worth(self, parties: Parties, leavers: Sequence[int], payoffs: Callable[[Parties], Floats]) -> float:
        after = self.parties_after(parties, leavers)
        return float(payoffs(after)[after.place[leavers[0]]])

    def game(self, parties: Parties, place: int, payoffs: Callable[[Parties], Floats]) -> Floats:
        """The worth of every subgroup of the party at `place`. The whole is worth what it gets as things stand."""
        members = parties.members[place]
        if len(members) > MOST_GAME_MEMBERS:
            raise InputError(
                f"the group {quoted(parties.names[place])} has {len(members):,} members, and the Shapley value and "
                f"the nucleolus have a limit of {MOST_GAME_MEMBERS}; use the split 'standalone', 'relief' or 'equal'"
            )
        parts = (items_in(subset, members) for subset in range(1, 2 ** len(members) - 1))
        return np.array([0.0, *(self.worth(parties, part, payoffs) for part in parts), payoffs(parties)[place]])
