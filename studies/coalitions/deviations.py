"""The ways in which APOs could depart from a partition, and what each would gain them."""

from collections.abc import Callable, Iterator, Sequence
from functools import wraps
from itertools import chain, combinations, product
from typing import Any, NamedTuple

import numpy as np

from ...economics.cooperative.group_games import Block, Breakaway, arranged, blocks_of
from ...economics.numerics.arrays import Floats
from ...economics.offloading.parties import Parties
from ...support.errors import InputError, StrategyError, quoted
from ..evaluator import Evaluator
from .teaming import Teaming


class Deviation(NamedTuple):
    """The APOs `who` would net `gain` more in all by forming the parties `forms`."""

    who: list[str]
    forms: list[list[str]]
    gain: float
    text: str


Attempt = Deviation | InputError | None  # None if the size limit or the graph forbids it
Tried = Iterator[Attempt]


def _or_refusal(attempt: Callable[..., Deviation | None]) -> Callable[..., Attempt]:
    """A structure that the protocol or the split refuses leaves the test undecided; it does not end it."""

    @wraps(attempt)
    def guarded(*arguments: Any) -> Attempt:
        try:
            return attempt(*arguments)
        except StrategyError:
            raise
        except InputError as error:
            return error

    return guarded


class Deviations:
    """Each test yields its smallest deviations first. `net` is each APO's payoff less its part of the pair costs."""

    def __init__(self, evaluator: Evaluator, parties: Parties, teaming: Teaming, breakaway: Breakaway) -> None:
        self._evaluator, self._parties, self._teaming, self._breakaway = evaluator, parties, teaming, breakaway
        self._blocks = blocks_of(parties)
        self._groups = [block for block in self._blocks if len(block.members) > 1]
        self.net = np.zeros(len(parties.place))
        for members, place in self._blocks:
            self.net[members] = self._shares(parties, place)

    @property
    def tests(self) -> dict[str, Callable[[], Tried]]:
        return {name: getattr(self, name) for name in ("leave", "switch", "merge", "split", "core", "block")}

    def _shares(self, parties: Parties, place: int) -> Floats:
        shares = self._evaluator.shares(parties, place)
        return shares - self._teaming.cost(len(shares)) / len(shares)

    def _names(self, apos: Sequence[int]) -> list[str]:
        return [self._parties.apo_names[apo] for apo in apos]

    def _listed(self, apos: Sequence[int]) -> str:
        names = self._names(apos[:6]) + ([f"{len(apos) - 6} more"] if len(apos) > 6 else [])
        return names[0] if len(names) == 1 else "{" + ", ".join(names) + "}"

    def _found(self, who: Sequence[int], forms: Sequence[Sequence[int]], gets: float, text: str) -> Deviation:
        gain = gets - float(self.net[list(who)].sum())
        return Deviation(self._names(who), [self._names(members) for members in forms], gain, text)

    @_or_refusal
    def _breaking_away(self, leavers: Sequence[int], text: str) -> Deviation | None:
        if not self._teaming.allows(leavers):
            return None
        worth = self._breakaway.worth(self._parties, leavers, self._evaluator.payoffs)
        return self._found(leavers, [leavers], worth - self._teaming.cost(len(leavers)), text)

    @_or_refusal
    def _regrouping(self, places: Sequence[int], forms: Sequence[Sequence[int]], text: str) -> Deviation | None:
        """The parties at `places` become `forms`, which bargain in turn at the first of those places."""
        if not all(map(self._teaming.allows, forms)):
            return None
        first = places[0]
        later = [block for block in self._blocks[first:] if block.home not in places]
        after = arranged(self._parties, [*self._blocks[:first], *(Block(form, first) for form in forms), *later])
        gets = float(self._evaluator.payoffs(after)[first : first + len(forms)].sum())
        gets -= sum(self._teaming.cost(len(form)) for form in forms)
        return self._found(sorted(chain(*forms)), forms, gets, text)

    def leave(self) -> Tried:
        """One APO goes alone."""
        for members, place in self._groups:
            for apo in members:
                yield self._breaking_away([apo], f"{self._listed([apo])} leaves {quoted(self._parties.names[place])}")

    def switch(self) -> Tried:
        """One APO joins another party at that party's place, and none of those whom it joins loses."""
        home = self._parties.place.tolist()
        for island in self._teaming.islands():
            places = sorted({home[apo] for apo in island})
            for apo, place in product(island, places):
                if place != home[apo]:
                    yield self._joining(apo, home[apo], self._blocks[place].members, place)

    @_or_refusal
    def _joining(self, apo: int, home: int, hosts: Sequence[int], place: int) -> Deviation | None:
        joined = sorted([*hosts, apo])
        if not self._teaming.allows(joined):
            return None
        blocks = self._blocks.copy()
        blocks[place] = Block(joined, place)
        left = self._teaming.pieces([member for member in blocks[home].members if member != apo])
        blocks[home : home + 1] = [Block(piece, home) for piece in left]
        after = arranged(self._parties, blocks)
        shares = self._shares(after, int(after.place[apo]))
        vetoed = (np.delete(shares, joined.index(apo)) < self.net[list(hosts)] - self._evaluator.tolerance).any()
        text = f"{self._listed([apo])} joins {self._listed(hosts)}"
        return self._found([apo], [joined], float(self.net[apo] if vetoed else shares[joined.index(apo)]), text)

    def merge(self) -> Tried:
        """Two or more parties become one."""
        leaders = {members[0]: place for members, place in self._blocks}
        islands = [sorted(leaders[apo] for apo in island if apo in leaders) for island in self._teaming.islands()]
        for places in self._sets_within(islands):
            groups = [self._blocks[place].members for place in places]
            yield self._regrouping(places, [sorted(chain(*groups))], " and ".join(map(self._listed, groups)) + " merge")

    def _sets_within(self, islands: list[list[int]]) -> Iterator[tuple[int, ...]]:
        for size in range(2, min(max(map(len, islands), default=0), self._teaming.size_limit) + 1):
            for island in islands:
                yield from combinations(island, size)

    def split(self) -> Tried:
        """A group falls into two or more parts."""
        for count in range(2, max((len(block.members) for block in self._groups), default=0) + 1):
            for members, place in self._groups:
                for parts in _partitions(list(members), count):
                    text = f"{quoted(self._parties.names[place])} splits into " + " and ".join(map(self._listed, parts))
                    yield self._regrouping([place], parts, text)

    def core(self) -> Tried:
        """Some of a group's members break away together."""
        for size in range(1, max((len(block.members) for block in self._groups), default=0)):
            for members, place in self._groups:
                for leavers in combinations(members, size) if size < len(members) else ():
                    text = f"{self._listed(leavers)} breaks away from {quoted(self._parties.names[place])}"
                    yield self._breaking_away(leavers, text)

    def block(self) -> Tried:
        """APOs from different parties break away together."""
        place = self._parties.place.tolist()
        mixed = [island for island in self._teaming.islands() if len({place[apo] for apo in island}) > 1]
        for leavers in self._sets_within(mixed):
            across = any(place[apo] != place[leavers[0]] for apo in leavers)
            yield self._breaking_away(leavers, f"{self._listed(leavers)} forms a new group") if across else None


def _partitions(members: list[int], count: int) -> Iterator[list[list[int]]]:
    """The ways to cut `members` into `count` parts, each led by its earliest member."""
    if count == 1:
        yield [members]
        return
    for size in range(len(members) - count + 1):
        for companions in combinations(members[1:], size):
            rest = [member for member in members[1:] if member not in companions]
            for parts in _partitions(rest, count - 1):
                yield [[members[0], *companions], *parts]
