"""Strategies that concede as their deadline nears, whatever the other side does.

P. Faratin, C. Sierra and N. R. Jennings, "Negotiation Decision Functions for Autonomous Agents", Robotics and
Autonomous Systems 24, 1998.
"""

from dataclasses import dataclass

from ...support.parameters import check_range
from ..strategy import STRATEGIES, Move, Strategy, Talk


@STRATEGIES.register("linear")
@dataclass(frozen=True, kw_only=True)
class Linear(Strategy):
    """Concedes steadily, from its `opening` demand to its `floor` at the deadline.

    It asks for opening − (opening − floor)·t^exponent, where t runs from 0 at its first offer to 1 at its last.
    It accepts what it would ask for next, and a final offer that reaches its `floor`.
    """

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
        offers_made = len(talk.demands)
        if offers_made >= self.deadline - 1:
            return self.floor
        time = offers_made / (self.deadline - 1)
        return self.opening - (self.opening - self.floor) * time**self.exponent

    def respond(self, talk: Talk, offered: float) -> float | Move:
        demand = self.propose(talk)
        least_acceptable = self.floor if talk.final else demand
        return Move.ACCEPT if offered + talk.slack >= least_acceptable else demand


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
