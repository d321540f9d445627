"""A person at the table: a strategy that waits until the page gives it a move."""

from dataclasses import dataclass, field

from ..agents.strategies.nash import Nash
from ..agents.strategy import Move, Strategy, Talk
from ..economics.offloading.market import MNO
from ..scenarios.scenario import Scenario
from ..support.errors import InputError
from ..support.text import number_text

_NASH = Nash()


@dataclass(frozen=True, kw_only=True, eq=False)
class Person(Strategy):
    """`moves` holds the decided move for a talk. The key None hands all talks over to `nash`."""

    moves: dict[Talk | None, float | Move] = field(default_factory=dict, compare=False)

    def propose(self, talk: Talk) -> float | Move:
        return _NASH.propose(talk) if None in self.moves else self.moves.pop(talk, Move.WAIT)

    def respond(self, talk: Talk, offered: float) -> float | Move:
        return _NASH.respond(talk, offered) if None in self.moves else self.moves.pop(talk, Move.WAIT)

    def hand_over(self) -> None:
        self.moves[None] = Move.WAIT


def seats(scenario: Scenario) -> list[str]:
    """Whom a person can play. An APO in a group speaks for the whole group."""
    groups = [] if scenario.formation else [group.name for group in scenario.groups]
    return [MNO, *groups, *scenario.market.names]


def share_for(talk: Talk, payment: float) -> float:
    """The share of the surplus that this side keeps at `payment`."""
    # The page shows the limits rounded, and a person may type what it shows.
    for limit in (talk.loss, talk.worth):
        if payment == float(number_text(limit).replace(",", "")):
            payment = limit
    if not talk.loss <= payment <= talk.worth:
        raise InputError(
            f"the payment must be from {number_text(talk.loss)} to {number_text(talk.worth)}, not {payment:g}: "
            "outside that, one side does better with no deal"
        )
    gain = talk.worth - payment if talk.is_mno else payment - talk.loss
    return gain / talk.surplus if talk.surplus else talk.nash_share
