"""What a protocol's direct solver returns."""

from dataclasses import dataclass

from ..numerics.arrays import Floats
from ..offloading.allocation import Allocation


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Volumes and each party's payoff. `error` bounds the numerical error of any payoff, the MNO's too.

    `gap` is how much more the MNO might gain, where its search for an optimum stopped short.
    """

    allocation: Allocation
    payoff: Floats
    error: float
    gap: float = 0.0
