"""Concession by whoever has more to lose from a breakdown.

F. Zeuthen, "Problems of Monopoly and Economic Warfare", 1930. J. C. Harsanyi (Econometrica 24, 1956) showed
that this is the side whose own demand has the lower Nash product, so the talk ends at the Nash split.
"""

import math
from dataclasses import dataclass

from ...support import limits
from ...support.parameters import check_range
from ..strategy import STRATEGIES, Move, Strategy, Talk


@STRATEGIES.register("zeuthen")
@dataclass(frozen=True, kw_only=True)
class Zeuthen(Strategy):
    """Opens by asking for everything, and concedes `step` of the surplus when it has more to lose."""

    step: float = 0.01

    def __post_init__(self) -> None:
        check_range(self, "step", least=2 / limits.OFFERS_PER_TALK, most=1)
        if self.deadline == Strategy.deadline:
            # Small steps need more offers than the usual deadline allows.
            object.__setattr__(self, "deadline", max(self.deadline, math.ceil(2 / self.step)))
        super().__post_init__()

    def propose(self, talk: Talk) -> float | Move:
        if not talk.demands:
            return 1.0
        demand, power = talk.demands[-1], talk.nash_share
        if _product(demand, power) > _product(talk.offered[-1], power) + talk.slack:
            return demand
        return max(demand - self.step, 0.0)


def _product(share: float, power: float) -> float:
    # Rounding at either end would count for much under a small power.
    return share**power * (1 - share) ** (1 - power) if 1e-9 < share < 1 - 1e-9 else 0.0
