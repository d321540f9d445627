"""A strategy that asks at random, as a baseline for the others.

D. K. Gode and S. Sunder, "Allocative Efficiency of Markets with Zero-Intelligence Traders", Journal of
Political Economy 101, 1993.
"""

from dataclasses import dataclass

from ..strategy import STRATEGIES, Strategy, Talk


@STRATEGIES.register("random")
@dataclass(frozen=True, kw_only=True)
class Random(Strategy):
    """Draws each demand uniformly, and accepts any offer that is as good as its draw."""

    def propose(self, talk: Talk) -> float:
        return talk.rng.random()
