"""Areas of traffic, and the APs that reach each, from the APs' positions."""

from dataclasses import dataclass

import numpy as np

from ...support.errors import InputError
from .sphere import compass, in_space

MOST_LINKS = 20_000_000

# Twelve points that each stand for an equal part of the unit disc, as steps east and north.
_RADII = np.sqrt(np.repeat([1 / 6, 2 / 3], [4, 8]))
_BEARINGS = np.radians([*range(0, 360, 90), *np.arange(22.5, 360, 45)])
_SPOTS = _RADII[:, None] * np.column_stack([np.sin(_BEARINGS), np.cos(_BEARINGS)])


@dataclass(frozen=True)
class Coverage:
    """For each area: its traffic in hotspots' worth, its cellular efficiency, its cell and its APs."""

    share: np.ndarray
    cell_efficiency: np.ndarray
    cell: np.ndarray
    covered_by: list[tuple[int, ...]]


def coverage_areas(
    latitude: np.ndarray, longitude: np.ndarray, cell: np.ndarray, cell_efficiency: np.ndarray, reach: float
) -> Coverage:
    """Spread each hotspot's traffic over its disc of `reach` metres, and find who else reaches each part.

    A part keeps its hotspot's cell and efficiency, so every cell's load is what it is without overlap.
    Parts with the same cell and the same APs are one area.
    """
    from scipy.spatial import KDTree

    hotspots = np.column_stack([latitude, longitude, cell, cell_efficiency])
    places, crowd = np.unique(hotspots, axis=0, return_counts=True)
    east, north = compass(places[:, 0], places[:, 1])
    steps = _SPOTS[:, :1] * east[:, None] + _SPOTS[:, 1:] * north[:, None]
    spots = (in_space(places[:, 0], places[:, 1])[:, None] + reach * steps).reshape(-1, 3)
    tree = KDTree(in_space(latitude, longitude))

    numbers: dict[tuple[int, tuple[int, ...]], int] = {}
    cells = np.repeat(places[:, 2].astype(int), len(_SPOTS))
    area = np.empty(len(spots), dtype=int)
    links = 0
    for start in range(0, len(spots), 512):
        batch = slice(start, start + 512)
        reached = tree.query_ball_point(spots[batch], reach, return_sorted=True)
        links += sum(map(len, reached))
        if links > MOST_LINKS:
            raise InputError(
                f"the hotspots overlap in more than the limit of {MOST_LINKS:,} ways; "
                "assume a smaller ap_range, narrow the map with --area, or leave --overlap out"
            )
        keys = zip(cells[batch].tolist(), map(tuple, reached), strict=True)
        area[batch] = [numbers.setdefault(key, len(numbers)) for key in keys]

    parts = np.repeat(crowd, len(_SPOTS))
    total = np.bincount(area, parts)
    load = np.bincount(area, parts / np.repeat(places[:, 3], len(_SPOTS)))
    return Coverage(
        total / len(_SPOTS), total / load, np.array([key[0] for key in numbers]), [key[1] for key in numbers]
    )
