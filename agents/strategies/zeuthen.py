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
    """Opens by asking for everything, and concedes `step` of the surplus when it has more to lose.

    That is when the Nash product of its own demand is no higher than that of the other side's offer.
    """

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
        demand, offered = talk.demands[-1], talk.offered[-1]
        if _nash_product(demand, talk.nash_share) > _nash_product(offered, talk.nash_share) + talk.slack:
            return demand
        return max(demand - self.step, 0.0)


def _nash_product(share: float, power: float) -> float:
    """share^power · (1 − share)^(1 − power), which is greatest where the share equals the power."""
    # A share within rounding of 0 or 1 counts as exactly that, since a small exponent would magnify the rounding.
    return share**power * (1 - share) ** (1 - power) if 1e-9 < share < 1 - 1e-9 else 0.0
