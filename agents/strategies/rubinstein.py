"""Alternating offers between impatient sides.

A. Rubinstein, "Perfect Equilibrium in a Bargaining Model", Econometrica 50, 1982. K. Binmore, A. Rubinstein
and A. Wolinsky (RAND Journal of Economics 17, 1986) add the risk of breakdown, and get unequal power from
unequal times between offers.
"""

from dataclasses import dataclass

from ..strategy import STRATEGIES, Move, Strategy, Talk


@STRATEGIES.register("rubinstein")
@dataclass(frozen=True, kw_only=True)
class Rubinstein(Strategy):
    """Asks for (1 − δ′)/(1 − δ·δ′), and accepts δ times that.

    δ is its own discount × (1 − risk), and δ′ the other side's. With unequal power, each δ is raised to twice
    the other side's power. Left at discount 1 and risk 0, it takes a discount of 0.95.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.discount == 1 and self.risk == 0:
            object.__setattr__(self, "discount", 0.95)

    def _patience(self, talk: Talk) -> float:
        return (self.discount * (1 - self.risk)) ** (2 * (1 - talk.nash_share))

    def propose(self, talk: Talk) -> float:
        own, theirs = self._patience(talk), talk.their_patience ** (2 * talk.nash_share)
        # Against a side that states no impatience the formula gives nothing; take it to be like this one.
        if talk.their_patience == 1:
            theirs = (self.discount * (1 - self.risk)) ** (2 * talk.nash_share)
        return (1 - theirs) / (1 - own * theirs) if own * theirs < 1 else talk.nash_share

    def respond(self, talk: Talk, offered: float) -> float | Move:
        demand = self.propose(talk)
        return Move.ACCEPT if talk.final or offered >= self._patience(talk) * demand - talk.slack else demand
