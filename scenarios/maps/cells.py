"""Gives each hotspot the cell that serves it: that of the nearest real site, or else one of a hexagonal grid."""

import math
from dataclasses import dataclass

import numpy as np

from ...economics.numerics.arrays import Floats, Ints
from .hotspots import Hotspots
from .points import DECIMALS_KEPT
from .remarks import Reporter
from .sphere import StereographicMap, median_position, to_cartesian

_LEAST_SHARE_AT_REAL_SITES = 0.25  # with fewer, the two files are unlikely to be of the same place
# The grid's offset from the middle of the map, in lattice steps. With none, a lone hotspot would sit on its mast.
_GRID_OFFSET = 0.125


@dataclass(frozen=True)
class Cells:
    """The cells that serve at least one hotspot, with the positions of their sites."""

    names: list[str]
    latitude: Floats
    longitude: Floats
    cell_of_hotspot: Ints
    distance_of_hotspot: Floats  # in metres from its cell's site


def grid_cells(hotspots: Hotspots, radius: float) -> Cells:
    """Cells that are hexagons with `radius` metres from the centre to a corner."""
    at_real_site = np.zeros(len(hotspots.names), dtype=bool)
    return _cells_at(_nearest_grid_sites(hotspots, radius), at_real_site, hotspots)


def real_cells(hotspots: Hotspots, sites: Floats, reach: float, grid_radius: float, report: Reporter) -> Cells:
    """Cells at real `sites`, which are rows of (latitude, longitude).

    A hotspot with no site within `reach` metres gets a cell of the grid.
    """
    distance, nearest = _nearest_sites(hotspots, sites)
    in_reach = distance <= reach
    if in_reach.mean() < _LEAST_SHARE_AT_REAL_SITES:
        raise report.error(
            f"the cell sites lie nowhere near the hotspots: {in_reach.sum():,} of {len(in_reach):,} have one within "
            f"{reach / 1000:g} km, and the median distance is {np.median(distance) / 1000:,.0f} km; "
            + _remedy_for_distant_sites(hotspots, sites, reach)
        )
    site_of_hotspot = sites[nearest]
    if not in_reach.all():
        report.warn(
            f"no site within {reach / 1000:g} km of {(~in_reach).sum():,} of the hotspots; "
            "those get cells of a hexagonal grid"
        )
        site_of_hotspot[~in_reach] = _nearest_grid_sites(hotspots, grid_radius)[~in_reach]
    return _cells_at(site_of_hotspot, in_reach, hotspots)


def _nearest_sites(hotspots: Hotspots, sites: Floats) -> tuple[Floats, Ints]:
    """For each hotspot, the distance in metres to the nearest site, and that site's index."""
    from scipy.spatial import KDTree

    return KDTree(to_cartesian(*sites.T)).query(to_cartesian(hotspots.latitude, hotspots.longitude))


def _remedy_for_distant_sites(hotspots: Hotspots, sites: Floats, reach: float) -> str:
    distance_if_swapped, _ = _nearest_sites(hotspots, sites[:, ::-1])
    if (distance_if_swapped <= reach).mean() >= _LEAST_SHARE_AT_REAL_SITES:
        return "latitude and longitude seem swapped in one file, so give --cells-axes or --axes"
    return "use the same city's sites, narrow both files with --area, or leave --cells out for a grid"


def _nearest_grid_sites(hotspots: Hotspots, radius: float) -> Floats:
    """The centre of each hotspot's hexagon, as rows of (latitude, longitude).

    The centres of hexagons of radius r form two rectangular lattices with steps (√3·r, 3·r), the second half a
    step from the first. So rounding finds the nearest point of each, and the nearer of the two is the centre.
    """
    flat_map = StereographicMap(median_position(hotspots.latitude, hotspots.longitude))
    positions = flat_map.project(hotspots.latitude, hotspots.longitude)
    step = radius * np.array([math.sqrt(3), 3])

    def nearest_lattice_points(offset: float) -> Floats:
        return (np.round(positions / step - offset) + offset) * step

    first = nearest_lattice_points(_GRID_OFFSET)
    second = nearest_lattice_points(_GRID_OFFSET + 0.5)
    first_is_nearer = ((first - positions) ** 2).sum(axis=1) <= ((second - positions) ** 2).sum(axis=1)
    centres = np.where(first_is_nearer[:, None], first, second)
    return np.column_stack(flat_map.unproject(centres)).round(DECIMALS_KEPT)


def _cells_at(site_of_hotspot: Floats, at_real_site: np.ndarray, hotspots: Hotspots) -> Cells:
    """A cell for each distinct site, numbered from south to north and called "site1" if real or "hex1" if not."""
    sites, first_hotspot, cell_of_hotspot = np.unique(site_of_hotspot, axis=0, return_index=True, return_inverse=True)
    kinds = ["site" if is_real else "hex" for is_real in at_real_site[first_hotspot]]
    offsets = to_cartesian(hotspots.latitude, hotspots.longitude) - to_cartesian(*site_of_hotspot.T)
    return Cells(
        names=[f"{kind}{number}" for number, kind in enumerate(kinds, 1)],
        latitude=sites[:, 0],
        longitude=sites[:, 1],
        cell_of_hotspot=cell_of_hotspot.ravel(),
        distance_of_hotspot=np.linalg.norm(offsets, axis=1),
    )
