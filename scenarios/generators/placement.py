"""Placing APs and users at random in a round cell, by throwing darts and keeping those that land well."""

import math
from itertools import islice, product

import numpy as np
from numpy.typing import NDArray

from ...support.errors import InputError

Points = NDArray[np.complex128]  # x + iy, in metres from the base station

_JAMMED_COVERAGE = 0.6  # discs that are placed at random jam when they cover about 55% of the ground
_DARTS_PER_THROW = 128
# The APs count as impossible to place after this many misses in a row, or that and this many darts for each AP.
_MOST_MISSES = 20_000
_MOST_DARTS_PER_AP = 200
_MOST_THROWS_FOR_USERS = 50


def place_aps(count: int, radius: float, spacing: float, rng: np.random.Generator) -> Points:
    """Place `count` APs within `radius` of the base station, each at least `spacing` from the others."""
    # Around each AP lies a disc of diameter `spacing`. This is the area that holds those discs, in discs.
    room = (2 * radius / max(spacing, 1e-9) + 1) ** 2
    cannot_fit = count > 1 + _JAMMED_COVERAGE * room
    placed: list[complex] = []
    taken = _ExclusionZones(spacing)
    darts = misses_in_a_row = 0
    while len(placed) < count:
        if cannot_fit or misses_in_a_row > _MOST_MISSES or darts > _MOST_MISSES + _MOST_DARTS_PER_AP * count:
            raise InputError(
                f"cannot place {count} APs at least {spacing:g} m apart in a cell of radius "
                f"{radius:g} m; lower 'apos' or 'spacing', or raise 'radius'"
            )
        darts += _DARTS_PER_THROW
        for point in _throw_darts(_DARTS_PER_THROW, radius, rng):
            if len(placed) < count and taken.is_clear(point):
                taken.add(point)
                placed.append(point)
                misses_in_a_row = 0
            else:
                misses_in_a_row += 1
    return np.array(placed, complex)


def place_uncovered_users(count: int, radius: float, aps: Points, ap_range: float, rng: np.random.Generator) -> Points:
    """Place `count` users within `radius` of the base station, but in no AP's range."""
    covered = _ExclusionZones(ap_range)
    for point in aps.tolist():
        covered.add(point)
    users: list[complex] = []
    throws = 0
    while len(users) < count:
        if throws == _MOST_THROWS_FOR_USERS:
            raise InputError("the APs cover the whole cell; lower 'ap_range' or set 'hotspot_share' to 1")
        throws += 1
        darts = _throw_darts(2 * count + 64, radius, rng)  # with some to spare, so that one throw is usually enough
        users += islice(filter(covered.is_clear, darts), count - len(users))
    return np.array(users, complex)


def _throw_darts(count: int, radius: float, rng: np.random.Generator) -> list[complex]:
    """Draw points uniformly over the cell. The square root makes up for there being more room farther out."""
    return (radius * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))).tolist()


class _ExclusionZones:
    """A growing set of discs of one radius, which says quickly whether a point lies outside them all.

    Each centre is filed under its own square of a grid and the eight around it, so a test looks at one square only.
    A k-d tree would not do, since it cannot grow point by point.
    """

    def __init__(self, radius: float) -> None:
        self._radius = radius
        self._square_side = max(radius, 1e-6)
        self._centres_near: dict[tuple[int, int], list[complex]] = {}

    def _square_of(self, point: complex) -> tuple[int, int]:
        return math.floor(point.real / self._square_side), math.floor(point.imag / self._square_side)

    def add(self, centre: complex) -> None:
        column, row = self._square_of(centre)
        for square in product(range(column - 1, column + 2), range(row - 1, row + 2)):
            self._centres_near.setdefault(square, []).append(centre)

    def is_clear(self, point: complex) -> bool:
        for centre in self._centres_near.get(self._square_of(point), ()):  # noqa: SIM110 (`all` is slower)
            if abs(point - centre) < self._radius:
                return False
        return True
