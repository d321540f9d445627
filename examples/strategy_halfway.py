"""A strategy: open high, then go part of the way toward each offer received.

bargainsim run example --plugin examples/strategy_halfway.py --strategy a1=halfway:pace=0.3 --transcript
"""

from dataclasses import dataclass

from bargainsim import STRATEGIES, Strategy, Talk


@STRATEGIES.register("halfway")
@dataclass(frozen=True, kw_only=True)
class Halfway(Strategy):
    opening: float = 0.9
    pace: float = 0.5
    close_enough: float = 0.01

    def propose(self, talk: Talk) -> float:
        if not talk.demands:
            return self.opening
        demand, offered = talk.demands[-1], talk.offered[-1]
        # To ask for no more than is offered is to accept.
        return offered if demand - offered < self.close_enough else demand - self.pace * (demand - offered)
