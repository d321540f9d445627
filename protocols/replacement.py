"""The `replacement` protocol."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..economics.equilibria.equilibrium import Equilibrium
from ..economics.equilibria.replacement import added_welfare
from ..economics.offloading.efficient import efficient_allocation
from ..economics.offloading.market import Market
from ..economics.offloading.parties import Parties
from .interface import PROTOCOLS
from .provisional import Provisional


@PROTOCOLS.register("replacement")
@dataclass(frozen=True)
class Replacement(Provisional):
    """As `concurrent`, but the MNO can threaten to buy more from the others, and does so after a refusal."""

    counts_on_standbys: ClassVar[bool] = True

    def _without(self, market: Market, parties: Parties, absent: np.ndarray) -> Equilibrium:
        market = market.without(absent) if absent.any() else market
        allocation = efficient_allocation(market)
        added, error = added_welfare(market, allocation, parties)
        return Equilibrium(allocation, self._power(parties) * added, error)
