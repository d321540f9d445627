"""Measures distances and draws flat maps on a spherical Earth, which is within 0.5% of the real one."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...economics.numerics.arrays import Floats
from ..sites import EARTH_RADIUS


class Position(NamedTuple):
    """A place on the Earth, in degrees."""

    latitude: float
    longitude: float


def to_cartesian(latitude: Floats, longitude: Floats) -> Floats:
    """Points as rows of (x, y, z) in metres from the Earth's centre: R·(cos φ cos λ, cos φ sin λ, sin φ).

    R is the Earth's radius, φ the latitude and λ the longitude. Across a city, the straight line between two
    such points is as long as the way over the ground, and it needs no care at the poles or the date line.
    """
    phi = np.radians(latitude)
    lam = np.radians(longitude)
    cos_phi = np.cos(phi)
    return EARTH_RADIUS * np.stack([cos_phi * np.cos(lam), cos_phi * np.sin(lam), np.sin(phi)], axis=-1)


def to_degrees(points: Floats) -> tuple[Floats, Floats]:
    """The latitudes and longitudes of Cartesian points. Only their direction from the Earth's centre counts."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def median_position(latitude: Floats, longitude: Floats) -> Position:
    """The middle of some points, which a few strays do not move."""
    middle_latitude, middle_longitude = to_degrees(np.median(to_cartesian(latitude, longitude), axis=0))
    return Position(float(middle_latitude), float(middle_longitude))


def east_and_north(latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
    """The Cartesian unit vectors that point east and north at each place."""
    east = to_cartesian(np.zeros_like(latitude), longitude + 90) / EARTH_RADIUS
    north = to_cartesian(latitude + 90, longitude) / EARTH_RADIUS
    return east, north


@dataclass(frozen=True)
class StereographicMap:
    """A flat map in metres east and north of a centre. It keeps shapes, however far it reaches."""

    centre: Position

    def project(self, latitude: Floats, longitude: Floats) -> Floats:
        """Points as rows of (x, y) on the map: 2·(e, n) / (1 + u/R).

        (e, n, u) is the Cartesian point along the centre's east, north and up, and R is the Earth's radius.
        """
        local = to_cartesian(latitude, longitude) @ self._east_north_up().T
        east_north, up = local[:, :2], local[:, 2:]
        return 2 * east_north / np.maximum(1 + up / EARTH_RADIUS, 1e-9)  # the divisor is 0 opposite the centre

    def unproject(self, positions: Floats) -> tuple[Floats, Floats]:
        """The latitudes and longitudes of points (x, y), which lie in the direction (x, y, R − (x² + y²)/4R)."""
        up = EARTH_RADIUS - (positions**2).sum(axis=1) / (4 * EARTH_RADIUS)
        return to_degrees(np.column_stack([positions, up]) @ self._east_north_up())

    def _east_north_up(self) -> Floats:
        """The three unit vectors at the centre, as rows."""
        latitude, longitude = map(np.array, self.centre)
        east, north = east_and_north(latitude, longitude)
        return np.stack([east, north, to_cartesian(latitude, longitude) / EARTH_RADIUS])
