"""Matching the other side's concessions: the absolute tit-for-tat of Faratin, Sierra and Jennings.

"Negotiation Decision Functions for Autonomous Agents", Robotics and Autonomous Systems 24, 1998.
"""

from dataclasses import dataclass

from ...support.parameters import check_range
from ..strategy import STRATEGIES, Strategy, Talk


@STRATEGIES.register("tit-for-tat")
@dataclass(frozen=True, kw_only=True)
class TitForTat(Strategy):
    """Asks for everything, concedes at least `goodwill` once, and then as much as the other side last did."""

    deadline: int = 100
    goodwill: float = 0.05

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, "goodwill", most=1)

    def propose(self, talk: Talk) -> float:
        if not talk.demands:
            return 1.0
        conceded = max(talk.offered[-1] - talk.offered[-2], 0.0) if len(talk.offered) > 1 else 0.0
        if len(talk.demands) == 1:
            conceded = max(conceded, self.goodwill)
        return max(talk.demands[-1] - conceded, 0.0)
