"""Where APs and cells stand, and who owns the APs. No payoff depends on these."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..economics.numerics.arrays import Floats, Ints

EARTH_RADIUS = 6_371_000.0  # metres


@dataclass(frozen=True, eq=False)
class Sites:
    """Columns `x`, `y` (metres) or `lat`, `lon` (degrees); an AP's `range` and a cell's `radius` in metres.

    A column that the scenario does not give is absent, and a value that it leaves out is NaN.
    """

    apos: Mapping[str, Floats] = field(default_factory=dict)
    cells: Mapping[str, Floats] = field(default_factory=dict)
    owner: Sequence[str] | None = None

    def positions(self) -> tuple[Floats, Floats] | None:
        """The APs' and the cells' (x, y) in metres, as rows; None if the APs have no positions."""
        for keys in (("x", "y"), ("lon", "lat")):
            if all(key in self.apos and np.isfinite(self.apos[key]).any() for key in keys):
                apos = np.column_stack([self.apos[key] for key in keys])
                has_cells = all(key in self.cells for key in keys)
                cells = np.column_stack([self.cells[key] for key in keys]) if has_cells else np.zeros((0, 2))
                if keys == ("x", "y"):
                    return apos, cells
                centre = apos[np.isfinite(apos).all(axis=1).argmax()]
                centre = centre + np.nanmedian(_offsets(apos, centre), axis=0)
                scale = np.radians(EARTH_RADIUS) * np.array([np.cos(np.radians(centre[1])), 1.0])
                return _offsets(apos, centre) * scale, _offsets(cells, centre) * scale
        return None

    def distance(self, cell: Ints) -> Floats | None:
        """Each AP's distance in metres from its cell's site, or from the origin if cells have none."""
        positions = self.positions()
        if positions is None:
            return None
        apos, cells = positions
        return np.hypot(*(apos - np.nan_to_num(cells[cell]) if len(cells) else apos).T)


def _offsets(degrees: Floats, centre: Floats) -> Floats:
    """The short way round, so that a map may cross the date line."""
    return (degrees - centre + 180) % 360 - 180
