"""A cost: a flat rate, and a surcharge that sets in smoothly around a busy load.

bargainsim solve example --plugin examples/cost_congestion.py --set 'mno.cost={kind="congestion", busy=2}'
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bargainsim import COSTS, Cost


@COSTS.register("congestion")
@dataclass(frozen=True)
class Congestion(Cost):
    """C(b) = rate·b + surcharge·log(1 + e^(b − busy)). Each field is a key that a scenario can set."""

    rate: float = 0.2
    surcharge: float = 4.0
    busy: float = 3.0

    def value(self, load: float | NDArray[np.float64]) -> float | NDArray[np.float64]:
        # The load may be an array, so use NumPy's functions and not those of `math`.
        return self.rate * load + self.surcharge * np.logaddexp(0, load - self.busy)
