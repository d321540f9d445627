"""Works out what a contract earns in each period if its volumes and payments are fixed for the whole day."""

from typing import NamedTuple

import numpy as np

from ...economics.numerics.arrays import Floats, sum_by
from ...economics.offloading.allocation import Allocation
from ...economics.offloading.market import Market
from ...records.outcome import Outcome


class PeriodPayoffs(NamedTuple):
    """One period's welfare, and its two parts. The field names are keys of a `Day`'s columns and of its JSON."""

    welfare: float
    mno_payoff: float
    apo_payoff: float  # of all the APOs together


class FixedContract:
    """Keeps one outcome's volumes and payments in every period.

    The APOs hold that capacity free and are paid for it, whether or not it is used. The MNO offloads what
    traffic there is, up to the volumes.
    """

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self._volume_by_area = _volume_by_area(outcome)

    def payoffs(self, market: Market) -> PeriodPayoffs:
        """The payoffs in a period with this market.

        With the MNO's saving S, the APOs' loss L and the payments P, the MNO gets S − P, the APOs get P − L,
        and welfare is S − L.
        """
        saving = market.saving(self._cell_relief(market))
        loss = float(market.loss(self.outcome.volume).sum())
        payment = float(self.outcome.payment.sum())
        return PeriodPayoffs(welfare=saving - loss, mno_payoff=saving - payment, apo_payoff=payment - loss)

    def _cell_relief(self, market: Market) -> Floats:
        """The load that the contract takes off each cell."""
        areas = market.areas
        if areas is None:
            offloaded = np.minimum(self.outcome.volume, market.traffic)
            return Allocation.of(market, offloaded).cell_relief(market)
        offloaded = np.minimum(self._volume_by_area, areas.traffic)
        return sum_by(areas.cell, offloaded / areas.cell_efficiency, len(market.cells))


def _volume_by_area(outcome: Outcome) -> Floats:
    """How much of the signed volumes serves each area of overlapping coverage. Empty in a market with no areas."""
    areas = outcome.market.areas
    if areas is None:
        return np.zeros(0)

    from ...economics.offloading.overlap import link_flows

    flows, _ = link_flows(outcome.market.without(outcome.volume == 0))
    efficient_volume = sum_by(areas.link_apo, flows, len(outcome.volume))
    # Bluffs can make the signed volumes differ from the efficient ones, so each APO's flows are scaled to its own.
    signed_over_efficient = outcome.volume / np.where(efficient_volume > 0, efficient_volume, 1.0)
    return sum_by(areas.link_area, flows * signed_over_efficient[areas.link_apo], len(areas.traffic))
