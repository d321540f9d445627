"""Each APO's volume, with its loss and the relief that it gives."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.arrays import Floats, Ints, positions_by, sum_by
from .market import Market
from .parties import Parties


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
        relief = volume[owner] / market.cell_efficiency[owner]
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
