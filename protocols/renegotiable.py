"""The `renegotiable` protocol."""

from dataclasses import dataclass

import numpy as np

from ..economics.equilibria.equilibrium import Equilibrium
from ..economics.equilibria.renegotiation import stable_payoffs
from ..economics.offloading.efficient import efficient_allocation
from ..economics.offloading.market import Market
from ..economics.offloading.parties import Parties
from .interface import PROTOCOLS
from .provisional import Provisional


@PROTOCOLS.register("renegotiable")
@dataclass(frozen=True)
class Renegotiable(Provisional):
    """Each deal is made against the market without that party, in which all others would be renegotiated.

    The payoffs are those of Stole and Zwiebel (1996); the volumes stay the efficient ones of the full market.
    """

    def _without(self, market: Market, parties: Parties, absent: np.ndarray) -> Equilibrium:
        allocation = efficient_allocation(market).without(absent)
        return Equilibrium(allocation, *stable_payoffs(market, allocation, parties))
