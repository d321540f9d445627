"""The MNO's cost C(b) of using b MHz of a cell: increasing and convex."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.polynomial import polynomial

from ...support.errors import InputError, quoted
from ...support.parameters import check_range
from ...support.registry import Registry
from ..numerics.arrays import Floats, Numbers

HIGHEST_DEGREE = 24  # of a polynomial whose expectation is taken by moments
_LARGEST = 1e250


@dataclass(frozen=True)
class Cost:
    """A cost of resource. A subclass is a dataclass whose fields are its keys; it needs only `value`.

    The other methods have numerical defaults, and the built-in kinds replace them with exact forms.
    """

    kinked: ClassVar[bool] = False

    def value(self, load: Numbers) -> Numbers:
        """C(load), for a number or an array."""
        raise NotImplementedError

    def slope(self, load: Numbers) -> Numbers:
        """C′(load), from the left at a kink."""
        load = np.maximum(load, 1e-6)
        step = 1e-5 * load
        here, one, two, three = (self.value(load - count * step) for count in range(4))
        wide = (11 * (here - one) - 7 * (one - two) + 2 * (two - three)) / (6 * step)
        narrow = (here - self.value(load - 1e-3 * step)) / (1e-3 * step)
        # The two disagree only where the wide steps straddle a kink.
        straddles = np.abs(wide - narrow) > 1e-6 * (np.abs(narrow) + np.abs(here) / load)
        return np.maximum(np.where(straddles, narrow, wide), 0.0)

    @property
    def slope_error(self) -> float:
        """The relative error of `slope`, beyond rounding."""
        return 3e-8 if type(self).slope is Cost.slope else 0.0

    def rise(self, load: Numbers, step: Numbers) -> Numbers:
        """C(load + step) − C(load). Built-in kinds avoid the cancellation."""
        return self.value(load + step) - self.value(load)

    def as_polynomial(self, low: float, high: float) -> Floats | None:
        """Coefficients that give C on [low, high] up to a constant, if there are any."""
        return None

    def as_exponentials(self, load: float, span: float, fineness: int) -> tuple[Floats, Floats] | None:
        """Weights w and rates t with C(load − y) = constant + Σ w·e^(−t·y) on [0, span], if there are any."""
        return None

    def check(self, load: float) -> None:
        """Refuse a cost that is not finite, increasing and convex from 0 to `load`."""
        with np.errstate(all="ignore"):
            sizes = np.abs([self.value(np.float64(load)), self.slope(np.float64(load)) * max(load, 1.0)])
            if not np.all(sizes < _LARGEST):
                raise InputError(f"'cost' overflows at the load of {load:.6g} MHz; it must be finite there")
            self._check_shape(load)

    def _check_shape(self, load: float) -> None:
        loads = np.linspace(0, load, 1025)
        values = self.value(loads)
        slack = 1e-12 * np.abs(values).max()
        for holds, rule in (
            (np.isfinite(values), "finite"),
            (np.diff(values) >= -slack, "increasing"),
            (np.diff(values, 2) >= -slack, "convex"),
        ):
            if not holds.all():
                raise InputError(f"'cost' must be {rule}, and is not near the load {loads[holds.argmin()]:.6g}")


COSTS: Registry[type[Cost]] = Registry("cost kind", base=Cost)


@COSTS.register("polynomial")
@dataclass(frozen=True)
class Polynomial(Cost):
    """C(b) = Σ aᵢbⁱ, from i = 0."""

    coefficients: tuple[float, ...]

    def __post_init__(self) -> None:
        if not 0 < len(self.coefficients) <= 100:
            raise InputError("'coefficients' must hold from 1 to 100 numbers")

    def value(self, load: Numbers) -> Numbers:
        return _horner(self.coefficients, load)

    def slope(self, load: Numbers) -> Numbers:
        return _horner([power * a for power, a in enumerate(self.coefficients)][1:], load)

    def rise(self, load: Numbers, step: Numbers) -> Numbers:
        # Horner's rule for the divided difference.
        end, partial, difference = load + step, 0.0, 0.0
        for coefficient in self.coefficients[:0:-1]:
            partial = partial * load + coefficient
            difference = difference * end + partial
        return difference * step

    def as_polynomial(self, low: float, high: float) -> Floats | None:
        return np.array(self.coefficients, float) if len(self.coefficients) <= HIGHEST_DEGREE + 1 else None

    def _check_shape(self, load: float) -> None:
        if min(self.coefficients[1:], default=0) >= 0:
            return
        bend = polynomial.polyder(self.coefficients, 2)
        turns = np.clip(polynomial.polyroots(polynomial.polyder(bend)).real, 0, load)
        loads = np.array([0, load, *turns])
        convex = polynomial.polyval(loads, bend) >= -1e-12 * polynomial.polyval(loads, np.abs(bend))
        if not convex.all() or self.coefficients[1] < 0:
            raise InputError(
                f"'coefficients' {quoted(list(self.coefficients))} must give an increasing, convex cost "
                f"at every load up to {load:.6g} MHz"
            )


def _horner(coefficients: Any, load: Numbers) -> Numbers:
    total = 0.0 * load
    for coefficient in reversed(coefficients):
        total = total * load + coefficient
    return total


@COSTS.register("power")
@dataclass(frozen=True)
class Power(Cost):
    """C(b) = scale·b^exponent."""

    scale: float
    exponent: float

    def __post_init__(self) -> None:
        check_range(self, "scale")
        if not self.exponent >= 1:
            raise InputError(f"'exponent' must be at least 1 for a convex cost, not {self.exponent!r}")

    def value(self, load: Numbers) -> Numbers:
        return self.scale * np.power(load, self.exponent)

    def slope(self, load: Numbers) -> Numbers:
        return self.scale * self.exponent * np.power(load, self.exponent - 1)

    def rise(self, load: Numbers, step: Numbers) -> Numbers:
        end = load + step
        with np.errstate(divide="ignore"):
            return -self.value(end) * np.expm1(self.exponent * np.log1p(-step / np.maximum(end, 1e-300)))

    def as_polynomial(self, low: float, high: float) -> Floats | None:
        if self.exponent % 1 or self.exponent > HIGHEST_DEGREE:
            return None
        return np.append(np.zeros(int(self.exponent)), self.scale)

    def _check_shape(self, load: float) -> None:
        """Convex by its parameters' ranges."""


@COSTS.register("exponential")
@dataclass(frozen=True)
class Exponential(Cost):
    """C(b) = scale·(e^(rate·b) − 1)."""

    scale: float
    rate: float

    def __post_init__(self) -> None:
        check_range(self, "scale", "rate")

    def value(self, load: Numbers) -> Numbers:
        return self.scale * np.expm1(self.rate * load)

    def slope(self, load: Numbers) -> Numbers:
        return self.scale * self.rate * np.exp(self.rate * load)

    def rise(self, load: Numbers, step: Numbers) -> Numbers:
        return self.scale * np.exp(self.rate * load) * np.expm1(self.rate * step)

    def as_exponentials(self, load: float, span: float, fineness: int) -> tuple[Floats, Floats]:
        return np.array([self.scale * math.exp(self.rate * load)]), np.array([self.rate])

    def _check_shape(self, load: float) -> None:
        """Convex by its parameters' ranges."""


@COSTS.register("queueing")
@dataclass(frozen=True)
class Queueing(Cost):
    """C(b) = scale·b/(capacity − b): the delay of an M/M/1 queue."""

    scale: float
    capacity: float

    def __post_init__(self) -> None:
        check_range(self, "scale")
        check_range(self, "capacity", above=0)

    def value(self, load: Numbers) -> Numbers:
        return self.scale * load / (self.capacity - load)

    def slope(self, load: Numbers) -> Numbers:
        return self.scale * self.capacity / (self.capacity - load) ** 2

    def rise(self, load: Numbers, step: Numbers) -> Numbers:
        spare = self.capacity - load
        return self.scale * self.capacity * step / (spare * (spare - step))

    def as_exponentials(self, load: float, span: float, fineness: int) -> tuple[Floats, Floats]:
        # 1/g = ∫ e^(−t·g) dt, by the trapezoid rule in log t. A step of 1/4 gives differences of C
        # to 5e-15 of their size (twice |Γ(2 + 8πi)|), and the two cut-off tails are below 1e-16.
        spare, step = self.capacity - load, 0.25 / fineness
        rates = np.exp(np.arange(math.log(1e-8 / (spare + span)), math.log(50 / spare), step))
        return self.scale * self.capacity * step * rates * np.exp(-rates * spare), rates

    def check(self, load: float) -> None:
        if load >= self.capacity * (1 - 1e-12):
            raise InputError(f"the load of {load:.6g} MHz must be below the 'capacity' of {self.capacity:.6g}")
        super().check(load)

    def _check_shape(self, load: float) -> None:
        """Convex by its parameters' ranges."""


@COSTS.register("piecewise")
@dataclass(frozen=True)
class Piecewise(Cost):
    """Straight between `[b, C]` points, and onward past both ends."""

    points: tuple[tuple[float, float], ...]
    kinked: ClassVar[bool] = True

    def __post_init__(self) -> None:
        loads = [load for load, _ in self.points]
        if len(loads) < 2 or loads[0] < 0 or not np.all(np.diff(loads) > 0):
            raise InputError(
                f"'points' must be two or more [load, cost] pairs whose loads are not negative and "
                f"strictly increasing, not {quoted([list(point) for point in self.points])}"
            )

    @cached_property
    def _segments(self) -> tuple[Floats, Floats, Floats]:
        loads, values = np.array(self.points, float).T
        return loads[:-1], values[:-1], np.diff(values) / np.diff(loads)

    def _segment(self, load: Numbers, side: Any = "left") -> Numbers:
        return np.searchsorted(self._segments[0][1:], load, side)

    def value(self, load: Numbers) -> Numbers:
        starts, values, slopes = self._segments
        index = self._segment(load)
        return values[index] + slopes[index] * (load - starts[index])

    def slope(self, load: Numbers) -> Numbers:
        return self._segments[2][self._segment(load)]

    def rise(self, load: Numbers, step: Numbers) -> Numbers:
        starts, values, slopes = self._segments
        first, last = self._segment(load, "right"), self._segment(load + step)
        # Along the last segment's line, less how far the cost at `load` lies above that line.
        above = values[first] - values[last] + slopes[first] * (load - starts[first])
        above -= slopes[last] * (load - starts[last])
        return slopes[last] * step - np.where(last > first, above, 0.0)

    def as_polynomial(self, low: float, high: float) -> Floats | None:
        straight = self._segment(low, "right") >= self._segment(high)
        return np.array([0.0, self.slope(high)]) if straight else None

    def _check_shape(self, load: float) -> None:
        starts, _, slopes = self._segments
        if slopes[0] < 0:
            raise InputError(f"'points' must give an increasing, convex cost; the first slope is {slopes[0]:.6g}")
        for index in np.flatnonzero(np.diff(slopes) < -1e-9 * slopes[:-1]):
            raise InputError(
                f"'points' must give a convex cost, but the slope falls from {slopes[index]:.6g} "
                f"to {slopes[index + 1]:.6g} at the load {starts[index + 1]:.6g}"
            )


@dataclass(frozen=True)
class FunctionCost(Cost):
    """Any convex Python function of the load."""

    function: Callable[[Any], Any]

    @cached_property
    def _on_arrays(self) -> Callable[[Any], Any]:
        try:
            if np.shape(self.function(np.zeros(3))) == (3,):
                return self.function
        except (TypeError, ValueError):
            pass  # written for one number at a time
        return np.vectorize(self.function, otypes=[float])

    def value(self, load: Numbers) -> Numbers:
        try:
            return np.asarray(self._on_arrays(load), dtype=float)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise InputError(f"the 'cost' function failed: {error!r}") from error
