"""Groups that form by messages, before the talks.

APOs take turns. The MNO, which holds the disclosures, quotes what each move would pay. An APO makes its best move
that every new partner accepts. A rest point is individually stable in the sense of A. Bogomolnaia and
M. O. Jackson, "The Stability of Hedonic Coalition Structures", Games and Economic Behavior 38, 2002.
"""

from collections.abc import Callable, Sequence
from typing import Any, Literal

from ...economics.offloading.market import MNO, Apo
from ...scenarios.formation import Formation
from ..bus import Bus
from ..messages import (
    Decline,
    Disclosure,
    Enquiry,
    Invite,
    Join,
    Leave,
    Members,
    Message,
    Prospect,
    Quote,
    Regroup,
    Settled,
    Stay,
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


class Suitor:
    """An APO's part. It takes the agent's messages until the groups are settled, and knows only those."""

    def __init__(self, agent: Any, rule: Formation, bus: Bus) -> None:
        self._agent, self._name, self._rule, self._bus = agent, agent.name, rule, bus
        self._wishes: list[Members] = []
        self._answers: list[bool] = []
        bus.connect(agent.name, self.receive)

    def receive(self, message: Message) -> None:
        body = message.body
        if type(body) is Quote and body.reply_to is None:
            self._present, self._wishes = body.present.members, wishes(body, self._rule)
            self._try_next()
        elif type(body) is Invite:
            self._invitation = message
            self._send([MNO], Enquiry(body.members))
        elif type(body) is Quote:
            change, invitation = gain(body, body.prospects[0], self._rule), self._invitation
            self._send([invitation.sender], Join(invitation.seq) if change >= 0 else Decline(invitation.seq, -change))
        elif type(body) in (Join, Decline):
            self._answers.append(type(body) is Join)
            if len(self._answers) == len(self._wanted) - 1:
                (self._move if all(self._answers) else self._try_next)()
        elif type(body) is Settled:
            self._bus.connect(self._name, self._agent.receive)

    def _try_next(self) -> None:
        if not self._wishes:
            self._send([MNO], Stay())
            return
        self._wanted, self._answers = self._wishes.pop(0), []
        if len(self._wanted) == 1:
            self._move()
        else:
            self._send(self._wanted, Invite(self._wanted))

    def _move(self) -> None:
        self._send(self._present, Leave())
        self._send([MNO], Regroup(self._wanted))

    def _send(self, recipients: Sequence[str], body: Any) -> None:
        for recipient in recipients:
            if recipient != self._name:
                self._bus.send(self._name, recipient, body)


class Broker:
    """The MNO's part. It takes the agent's messages until the groups are settled, and has no say in them.

    `forecaster` turns the disclosed curves into a forecast of payoffs.
    """

    def __init__(
        self, agent: Any, turns: Turns, names: Sequence[str], forecaster: Callable[[list[Apo]], Forecast], bus: Bus
    ) -> None:
        self._agent, self._turns, self._names, self._forecaster, self._bus = agent, turns, names, forecaster, bus
        self._disclosed: dict[str, Apo] = {}
        bus.connect(MNO, self.receive)

    def receive(self, message: Message) -> None:
        body, turns = message.body, self._turns
        if type(body) is Disclosure:
            self._disclosed[message.sender] = body.apos[0]
            if len(self._disclosed) == len(self._names):
                self._forecast = self._forecaster([self._disclosed[name] for name in self._names])
                self._go_on()
        elif type(body) is Enquiry:
            quote = turns.quote(message.sender, [body.members], self._forecast)
            self._bus.send(MNO, message.sender, quote._replace(reply_to=message.seq))
        else:
            turns.play(body.members if type(body) is Regroup else None)
            self._go_on()

    def _go_on(self) -> None:
        turns = self._turns
        if turns.ending is None:
            self._bus.send(MNO, turns.mover, turns.quote(turns.mover, turns.options(), self._forecast))
            return
        for name in self._names:
            self._bus.send(MNO, name, turns.settled(name))
        self._bus.connect(MNO, self._agent.receive)
