"""Alternating offers between impatient sides.

A. Rubinstein, "Perfect Equilibrium in a Bargaining Model", Econometrica 50, 1982. K. Binmore, A. Rubinstein
and A. Wolinsky (RAND Journal of Economics 17, 1986) add the risk of breakdown, and get unequal power from
unequal times between offers.
"""

import math
from dataclasses import dataclass

from ..strategy import STRATEGIES, Move, Strategy, Talk


@STRATEGIES.register("rubinstein")
@dataclass(frozen=True, kw_only=True)
class Rubinstein(Strategy):
    """Plays the equilibrium of alternating offers, in which the more patient side gets more.

    It asks for (1 − δ′)/(1 − δ·δ′), and accepts δ times that.
    δ is its own patience, discount × (1 − risk), and δ′ the other side's. With unequal power, each side's δ is
    raised to twice the opposite side's power. The formula needs some impatience, so if neither `discount` nor `risk`
    is set, the discount is 0.95.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.discount == 1 and self.risk == 0:
            object.__setattr__(self, "discount", 0.95)

    def _log_patience(self, talk: Talk) -> tuple[float, float]:
        """log δ and log δ′. Logarithms keep the formula accurate when both are close to 1."""
        own = math.log(self.discount * (1 - self.risk))
        # Against a side that states no impatience it would ask for nothing; take that side to be like itself.
        theirs = math.log(talk.their_patience) or own
        return own * 2 * (1 - talk.nash_share), theirs * 2 * talk.nash_share

    def propose(self, talk: Talk) -> float:
        own, theirs = self._log_patience(talk)
        return math.expm1(theirs) / math.expm1(own + theirs) if own + theirs else talk.nash_share

    def respond(self, talk: Talk, offered: float) -> float | Move:
        demand = self.propose(talk)
        own, _ = self._log_patience(talk)
        value_of_waiting = math.exp(own) * demand
        return Move.ACCEPT if talk.final or offered >= value_of_waiting - talk.slack else demand
