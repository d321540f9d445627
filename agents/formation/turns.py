"""Groups that form by messages, before the talks.

APOs take turns. The MNO, which holds the disclosures, quotes what each move would pay. An APO makes its best move
that every new partner accepts. A rest point is individually stable in the sense of A. Bogomolnaia and
M. O. Jackson, "The Stability of Hedonic Coalition Structures", Games and Economic Behavior 38, 2002.
"""

from collections.abc import Callable, Sequence
from typing import Literal

from ...scenarios.formation import Formation
from ..messages import (
    Members,
    Prospect,
    Quote,
    Settled,
)

Partition = frozenset[Members]
# Each APO's payoff and their error bound; None for a grouping that the protocol or the split cannot take.
Forecast = Callable[[Partition], tuple[dict[str, float], float] | None]


def gain(quote: Quote, prospect: Prospect, rule: Formation) -> float:
    """What the prospect adds for the APO, after the cost of coordinating. A change within the error is none."""
    cost = rule.cost(len(prospect.members)) - rule.cost(len(quote.present.members))
    change = prospect.payoff - quote.present.payoff - cost
    return change if abs(change) > 2 * quote.error else 0.0


def wishes(quote: Quote, rule: Formation) -> list[Members]:
    """The groups that the APO likes better than its own, best first. Among equals, the first one quoted."""
    gains = {prospect.members: gain(quote, prospect, rule) for prospect in quote.prospects}
    left, ranked = [members for members in gains if gains[members] > 0], []
    while left:
        best = max(gains[members] for members in left)
        ranked.append(next(members for members in left if gains[members] >= best - 2 * quote.error))
        left.remove(ranked[-1])
    return ranked


class Turns:
    """Who is grouped with whom, whose turn it is, and whether the search has reached its `ending`."""

    def __init__(self, names: Sequence[str], start: Partition, rule: Formation) -> None:
        self.partition, self.moves = start, 0
        self.ending: Literal["stable", "cycle", "limit"] | None = None
        self._names, self._rule = names, rule
        self._rank = {name: rank for rank, name in enumerate(names)}
        self._turn = self._stays = 0
        self._seen = {(start, 0)}
        self._review()

    @property
    def mover(self) -> str:
        return self._names[self._turn]

    def group_of(self, name: str) -> Members:
        return next(members for members in self.partition if name in members)

    def options(self) -> list[Members]:
        """The groups that the mover could be in: alone, or with any other party that has room."""
        mover, rank, limit = self.mover, self._rank.__getitem__, self._rule.size_limit or len(self._names)
        others = [members for members in self.partition if mover not in members and len(members) < limit]
        joined = [tuple(sorted((*members, mover), key=rank)) for members in sorted(others, key=lambda m: rank(m[0]))]
        return joined if (mover,) in self.partition else [(mover,), *joined]

    def quote(self, name: str, options: Sequence[Members], forecast: Forecast) -> Quote:
        present = forecast(self.partition)
        assert present is not None
        known = {members: found for members in options if (found := forecast(self._with(members))) is not None}
        return Quote(
            Prospect(self.group_of(name), present[0][name]),
            tuple(Prospect(members, payoffs[name]) for members, (payoffs, _) in known.items()),
            max(error for _, error in (present, *known.values())),
        )

    def _with(self, group: Members) -> Partition:
        rest = (tuple(name for name in members if name not in group) for members in self.partition)
        return frozenset([group, *filter(None, rest)])

    def play(self, group: Members | None) -> None:
        """End the turn: the mover is now in `group`, or has stayed."""
        self._turn = (self._turn + 1) % len(self._names)
        self._stays = self._stays + 1 if group is None else 0
        if group is not None:
            self.partition, self.moves = self._with(group), self.moves + 1
            # Everyone's choice follows from these two, so from here on the same moves would come again.
            if (self.partition, self._turn) in self._seen:
                self.ending = "cycle"
                return
            self._seen.add((self.partition, self._turn))
        self._review()

    def _review(self) -> None:
        if self._stays == len(self._names):
            self.ending = "stable"
        elif self.moves >= self._rule.move_limit:
            self.ending = "limit"

    def settled(self, name: str) -> Settled:
        assert self.ending is not None
        members = self.group_of(name)
        return Settled(members, self.ending, self.moves, self._rule.cost(len(members)))
