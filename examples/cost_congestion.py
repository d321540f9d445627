"""A cost: a flat rate, and a surcharge that sets in smoothly around a busy load.

bargainsim solve example --plugin examples/cost_congestion.py --set 'mno.cost={kind="congestion", busy=2}'
"""

from dataclasses import dataclass

import numpy as np

from bargainsim import COSTS, Cost


@COSTS.register("congestion")
@dataclass(frozen=True)
class Congestion(Cost):
    rate: float = 0.2
    surcharge: float = 4.0
    busy: float = 3.0

    def value(self, load):
        return self.rate * load + self.surcharge * np.logaddexp(0, load - self.busy)
