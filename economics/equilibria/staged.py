"""Talks in stages at the efficient volumes: `sequential`, `concurrent` and `waves`."""

import numpy as np

from ...support.errors import InputError
from ..numerics.arrays import Ints
from ..offloading.allocation import Allocation
from ..offloading.efficient import efficient_allocation
from ..offloading.market import Market
from ..offloading.parties import Parties
from .continuation.values import ContinuationValues
from .equilibrium import Equilibrium


class StagedTalks:
    """Backward induction over stages, in each of which every party expects the others to sign.

    A talk's surplus is the party's worth to the MNO, given the stages to come, less its loss. The party keeps
    the share β, so earlier stages value it as if it were missing with weight β.
    """

    def __init__(self, market: Market, allocation: Allocation, parties: Parties, stage: Ints) -> None:
        self.market, self.allocation, self.parties = market, allocation, parties
        self.loss = parties.total(allocation.loss)
        self.weight = parties.power
        if (parties.apo_turn_up < 1).any():
            later = stage[stage > 0]
            if len(np.unique(later)) < len(later):
                raise InputError("'turn_up' below 1 needs later talks to be held one at a time, as in sequential")
            self.weight = 1 - parties.turn_up * (1 - parties.power)
        self.continuation = ContinuationValues(market, allocation, parties, self.weight, stage)
        self.surplus = self.continuation.worth - self.loss
        self._volume_error = allocation.error_bound(market)
        self._welfare = allocation.welfare(market)

    @property
    def error(self) -> float:
        return self._volume_error + float(self.continuation.errors.sum())

    def expected_payoff(self) -> float:
        """What the MNO expects before the first talk."""
        return self._welfare - float(self.weight @ self.surplus)

    def check_everyone_signs(self) -> None:
        """Large waves can leave a payoff negative, or rounding larger than the result."""
        lowest = float(self.surplus.min(initial=0.0))
        mno = self._welfare - float(self.parties.power @ self.surplus)
        if min(lowest, mno) < -self.error:
            loser = self.parties.names[int(self.surplus.argmin())] if lowest < -self.error else None
            who = "" if loser is None else f"the talk with {loser!r} has a surplus of {lowest:.6g}, and "
            raise InputError(
                f"no equilibrium has everyone sign in these waves: {who}the MNO's payoff would be {mno:.6g}; "
                "use smaller waves"
            )


def staged_equilibrium(market: Market, parties: Parties, stage: Ints) -> Equilibrium:
    stages = StagedTalks(market, efficient_allocation(market), parties, stage)
    stages.check_everyone_signs()
    return Equilibrium(stages.allocation, parties.power * np.maximum(stages.surplus, 0.0), stages.error)
