"""The ultimatum: a strategy that makes one offer and no more.

W. Güth, R. Schmittberger and B. Schwarze, "An Experimental Analysis of Ultimatum Bargaining", Journal of
Economic Behavior and Organization 3, 1982.
"""

from dataclasses import dataclass

from ...support.parameters import check_range
from ..strategy import STRATEGIES, Strategy, Talk


@STRATEGIES.register("take-it-or-leave-it")
@dataclass(frozen=True, kw_only=True)
class TakeItOrLeaveIt(Strategy):
    """Asks for `share` in one final offer."""

    deadline: int = 1
    share: float = 0.9

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, "share", most=1)

    def propose(self, talk: Talk) -> float:
        return self.share
