"""Distances and local planes on a spherical Earth, which is within 0.5% of the real one."""

from dataclasses import dataclass

import numpy as np

from ..sites import EARTH_RADIUS


def in_space(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Points in metres from the Earth's centre, where a k-d tree needs no care at poles or the date line."""
    north, east = np.radians(latitude), np.radians(longitude)
    across = np.cos(north)
    return EARTH_RADIUS * np.stack([across * np.cos(east), across * np.sin(east), np.sin(north)], axis=-1)


def in_degrees(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, y, z = np.moveaxis(points, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def compass(latitude: np.ndarray, longitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The unit vectors that point east and north."""
    east = in_space(np.zeros_like(latitude), longitude + 90)
    return east / EARTH_RADIUS, in_space(latitude + 90, longitude) / EARTH_RADIUS


@dataclass(frozen=True)
class Plane:
    """A stereographic map in metres east and north of a centre. It keeps shapes, however far it reaches."""

    latitude: float
    longitude: float

    @classmethod
    def amid(cls, latitude: np.ndarray, longitude: np.ndarray) -> "Plane":
        """Centred on the median of some points, which a few strays do not move."""
        north, east = in_degrees(np.median(in_space(latitude, longitude), axis=0))
        return cls(float(north), float(east))

    def flatten(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        local = in_space(latitude, longitude) @ self._axes().T
        return 2 * local[:, :2] / np.maximum(1 + local[:, 2:] / EARTH_RADIUS, 1e-9)

    def degrees(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        height = EARTH_RADIUS - (positions**2).sum(axis=1) / (4 * EARTH_RADIUS)
        return in_degrees(np.column_stack([positions, height]) @ self._axes())

    def _axes(self) -> np.ndarray:
        centre = np.array(self.latitude), np.array(self.longitude)
        return np.stack([*compass(*centre), in_space(*centre) / EARTH_RADIUS])
