"""Concession by the clock.

P. Faratin, C. Sierra and N. R. Jennings, "Negotiation Decision Functions for Autonomous Agents", Robotics and
Autonomous Systems 24, 1998.
"""

from dataclasses import dataclass

from ...support.parameters import check_range
from ..strategy import STRATEGIES, Move, Strategy, Talk

_ACCEPT = Move.ACCEPT


@STRATEGIES.register("linear")
@dataclass(frozen=True, kw_only=True)
class Linear(Strategy):
    """Goes from `opening` to `floor` by its last offer, in proportion to time^`exponent`."""

    deadline: int = 30
    opening: float = 1.0
    floor: float = 0.0
    exponent: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, "opening", most=1)
        check_range(self, "floor", most=self.opening)
        check_range(self, "exponent", above=0, most=100)

    def propose(self, talk: Talk) -> float:
        made, last = len(talk.demands), self.deadline - 1
        if made >= last:
            return self.floor
        return self.opening - (self.opening - self.floor) * (made / last) ** self.exponent

    def respond(self, talk: Talk, offered: float) -> float | Move:
        demand = self.propose(talk)
        return _ACCEPT if offered + talk.slack >= (self.floor if talk.final else demand) else demand


@STRATEGIES.register("boulware")
@dataclass(frozen=True, kw_only=True)
class Boulware(Linear):
    """Holds near its opening demand until the deadline is close."""

    exponent: float = 4.0


@STRATEGIES.register("conceder")
@dataclass(frozen=True, kw_only=True)
class Conceder(Linear):
    """Gives most of its ground early."""

    exponent: float = 0.25
