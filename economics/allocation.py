"""Volumes, and the efficient ones x* that maximise welfare Ψ = R − Σ L."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import EPSILON, Floats, Ints, positions_by, sum_by
from .costs import Cost
from .market import Market
from .parties import Parties
from .roots import crossing
from .supply import TIE, Supply, blend


@dataclass(frozen=True, eq=False)
class Allocation:
    """Each APO's volume and loss, and where it frees resource: APO `owner[k]` frees `relief[k]` in `cell[k]`.

    `error` bounds, in money, how far the volumes' own error can move any payoff.
    """

    volume: Floats
    loss: Floats
    owner: Ints
    cell: Ints
    relief: Floats
    error: float = 0.0

    @classmethod
    def of(cls, market: Market, volume: Floats, error: float = 0.0) -> "Allocation":
        """The allocation of these volumes in a market without overlap."""
        owner = np.flatnonzero(volume > 0)
        relief = (volume / market.cell_efficiency)[owner]
        return cls(volume, market.loss(volume), owner, market.cell[owner], relief, error)

    @classmethod
    def from_deals(cls, market: Market, deals: Iterable[tuple[Any, Any]]) -> "Allocation":
        """From each deal's (APO, volume) and (cell, relief) pairs. With overlap, its first APO owns the relief."""
        volume, entries = np.zeros(len(market)), []
        cells = {cell.name: index for index, cell in enumerate(market.cells)}
        for volumes, relief in deals:
            for name, amount in volumes:
                volume[market.index[name]] = amount
            if market.areas is not None:
                entries += [(market.index[volumes[0][0]], cells[name], amount) for name, amount in relief]
        if market.areas is None:
            return cls.of(market, volume)
        owner, cell, amounts = np.array(entries, float).reshape(-1, 3).T
        return cls(volume, market.loss(volume), owner.astype(np.intp), cell.astype(np.intp), amounts)

    def cell_relief(self, market: Market) -> Floats:
        return sum_by(self.cell, self.relief, len(market.cells))

    def apo_relief(self) -> Floats:
        return sum_by(self.owner, self.relief, len(self.volume))

    def party_relief(self, parties: Parties) -> dict[int, tuple[Ints, Floats]]:
        """For each cell with any relief: the places of the parties that free some there, rising, and how much."""
        cells = {}
        for cell, entries in positions_by(self.cell):
            places, relief = parties.place[self.owner[entries]], self.relief[entries]
            if not np.all(places[1:] > places[:-1]):
                places, slot = np.unique(places, return_inverse=True)
                relief = sum_by(slot, relief, len(places))
            cells[cell] = places, relief
        return cells

    def welfare(self, market: Market) -> float:
        return market.saving(self.cell_relief(market)) - float(self.loss.sum())

    def error_bound(self, market: Market) -> float:
        return self.error + market.rounding(self.volume, self.cell_relief(market))

    def without(self, absent: np.ndarray) -> "Allocation":
        """The same volumes, less those of the APOs where `absent` is true."""
        kept = ~absent[self.owner]
        volume, loss = np.where(absent, 0.0, self.volume), np.where(absent, 0.0, self.loss)
        return Allocation(volume, loss, self.owner[kept], self.cell[kept], self.relief[kept], self.error)


def efficient_allocation(market: Market) -> Allocation:
    """x*. Among optima it has the least relief, and APOs tied on price supply equal fractions."""
    if market.areas is not None:
        from .overlap import efficient_flows

        return efficient_flows(market)
    relief, error = np.zeros(len(market)), 0.0
    for cell, members in positions_by(market.cell):
        supply = Supply(market.take(members))
        _, relief[members], cell_error = clear_cell(supply, market.cells[cell].cost, float(market.loads[cell]))
        error += cell_error
    return Allocation.of(market, volumes_for(market, relief), error)


def volumes_for(market: Market, relief: Floats) -> Floats:
    """The volumes that free `relief`; one within rounding of the APO's bound is set on it."""
    volume = relief * market.cell_efficiency
    return np.where(volume > market.capacity * (1 - 8 * EPSILON), market.capacity, volume)


def clear_cell(supply: Supply, cost: Cost, load: float) -> tuple[float, Floats, float]:
    """The multiplier λ = C′(b₀ − Σ r), each APO's relief, and the error in money."""

    def willingness(total: float) -> float:
        return float(cost.slope(max(load - total, 0.0)))

    ceiling = willingness(0.0)
    price, least, most, near = supply.clear(lambda price, total: price - willingness(total), ceiling)
    start, end = float(least.sum()), float(most.sum())

    def wanted(price: float) -> float:
        return crossing(lambda total: price - willingness(total), start, max(start, end))[1]

    # Along a straight stretch of C, a tie with the APOs' price gains nothing, so nothing more is bought.
    line = cost.as_polynomial(0.0, load)
    straight = cost.kinked or (line is not None and not line[2:].any())
    noise = 16 * EPSILON + cost.slope_error
    slack = TIE if straight else cost.slope_error
    total = wanted(price * (1 + slack))
    # Rounding must not start a talk over a sliver.
    relief = blend(least, most, total if total - start > 4 * EPSILON * load else start)
    slivers = np.flatnonzero((relief > 0) & (relief < 16 * EPSILON * load))
    if len(slivers):
        relief[slivers[relief[slivers] < TIE * supply.by_seller(np.inf)[slivers]]] = 0.0

    doubt = noise * load + near.smooth(price * (1 + noise)) - near.smooth(price * (1 - noise))
    if not straight and end - start > noise * load:
        doubt += wanted(price * (1 - noise)) - wanted(price * (1 + noise))
    return price, relief, abs(doubt) * ceiling if end > 0 else 0.0
