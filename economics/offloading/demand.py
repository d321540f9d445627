"""An APO's own random demand ξ, in units of its resource.

All that the model needs is the survival function S(t) = P(ξ > t): the chance that the t-th unit is wanted.
The fields of the parametric kinds may be arrays, with one entry for each APO.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...support.errors import InputError, quoted
from ..numerics.arrays import Floats, Ints, Numbers, clamp, positions_by

Stretch = tuple[Numbers, Numbers, Numbers]  # a level of S, and from where to where it holds


class Demand:
    """S is 1 up to the start of `falling`, falls strictly until its end, and is 0 after that."""

    kind: ClassVar[str]
    accuracy: ClassVar[float] = 0.0  # of `served` as a share of the width, beyond rounding

    def survival(self, amount: Numbers) -> Numbers:
        raise NotImplementedError

    def served(self, top: Numbers, width: Numbers) -> Numbers:
        """E min(top, ξ) − E min(top − width, ξ), which is the integral of S over that stretch."""
        raise NotImplementedError

    def falling(self) -> tuple[Numbers, Numbers] | None:
        """The stretch on which S falls smoothly; None if it only steps."""
        return None

    def amount_at(self, level: Numbers) -> Numbers:
        """The inverse of S on the falling stretch."""
        raise NotImplementedError

    def flats(self) -> list[Stretch]:
        """The stretches on which S is constant. A column of levels stands for several."""
        start, end = self.falling() or (0.0, 0.0)
        return [(1.0, -np.inf, start), (0.0, end, np.inf)]


@dataclass(frozen=True)
class Uniform(Demand):
    kind: ClassVar[str] = "uniform"
    low: float
    high: float

    def survival(self, amount: Numbers) -> Numbers:
        return clamp(self.high - amount, 0.0, self.span) / self.span

    @property
    def span(self) -> Numbers:
        """Never zero, so that low = high needs no special case."""
        return self.high - self.low + 1e-300

    def served(self, top: Numbers, width: Numbers) -> Numbers:
        # Depths below `top`, so that a narrow width loses no digits.
        begins, ends = clamp(top - self.high, 0.0, width), clamp(top - self.low, 0.0, width)
        mean_level = clamp(self.high - top + (begins + ends) / 2, 0.0, self.span) / self.span
        return (ends - begins) * mean_level + (width - ends)

    def falling(self) -> tuple[Numbers, Numbers]:
        return self.low, self.high


@dataclass(frozen=True)
class Fixed(Demand):
    kind: ClassVar[str] = "fixed"
    value: float

    def survival(self, amount: Numbers) -> Numbers:
        return np.where(amount < self.value, 1.0, 0.0)

    def served(self, top: Numbers, width: Numbers) -> Numbers:
        return width - clamp(top - self.value, 0.0, width)

    def flats(self) -> list[Stretch]:
        return [(1.0, -np.inf, self.value), (0.0, self.value, np.inf)]


@dataclass(frozen=True)
class Exponential(Demand):
    kind: ClassVar[str] = "exponential"
    mean: float

    def survival(self, amount: Numbers) -> Numbers:
        return np.exp(-np.maximum(amount, 0.0) / self.mean)

    def served(self, top: Numbers, width: Numbers) -> Numbers:
        return -self.mean * self.survival(top - width) * np.expm1(-width / self.mean)

    def falling(self) -> tuple[Numbers, Numbers]:
        # Past 60 means S is below 1e-26: flat, as far as any price can tell.
        return 0.0, 60 * self.mean

    def amount_at(self, level: Numbers) -> Numbers:
        return -self.mean * np.log(np.maximum(level, 1e-300))


class _Stepped(Demand):
    """A demand that takes finitely many values."""

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """The values in rising order, and S before the first and after each."""
        raise NotImplementedError

    def survival(self, amount: Numbers) -> Numbers:
        values, levels = self._steps
        return levels[np.searchsorted(values, amount, "right")]

    def served(self, top: Numbers, width: Numbers) -> Numbers:
        values, levels = self._steps
        above = np.append(np.cumsum((np.diff(values) * levels[1:-1])[::-1])[::-1], 0.0)

        def tail(amount: Numbers) -> Numbers:
            return np.interp(amount, values, above) + np.maximum(values[0] - amount, 0.0)

        level = self.survival(top - width)
        return np.where(level == self.survival(top), level * width, tail(top - width) - tail(top))

    def flats(self) -> list[Stretch]:
        values, levels = self._steps
        return [(levels[:, None], np.append(-np.inf, values)[:, None], np.append(values, np.inf)[:, None])]


@dataclass(frozen=True)
class Empirical(_Stepped):
    kind: ClassVar[str] = "empirical"
    samples: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.samples or min(self.samples) < 0:
            raise InputError(
                f"'samples' must be one or more numbers that are not negative, not {quoted(list(self.samples))}"
            )

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        values, counts = np.unique(self.samples, return_counts=True)
        return values, (len(self.samples) - np.append(0, np.cumsum(counts))) / len(self.samples)


@dataclass(frozen=True, eq=False)
class DiscreteDistribution(_Stepped):
    """A frozen discrete `scipy.stats` distribution."""

    kind: ClassVar[str] = "scipy"
    accuracy: ClassVar[float] = 1e-14
    frozen: Any

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        first, last = self.frozen.ppf([1e-15, 1 - 1e-15])
        if hasattr(self.frozen.dist, "xk"):
            values = self.frozen.dist.xk + (self.frozen.support()[0] - self.frozen.dist.xk[0])
        elif last - first < 1e6:
            values = np.arange(first, last + 1)
        else:
            raise InputError("a discrete 'demand' may take a million values at most")
        return values.astype(float), np.concatenate([[1.0], self.frozen.sf(values[:-1]), [0.0]])


@dataclass(frozen=True, eq=False)
class ContinuousDistribution(Demand):
    """A frozen continuous `scipy.stats` distribution."""

    kind: ClassVar[str] = "scipy"
    accuracy: ClassVar[float] = 1e-10
    frozen: Any

    def survival(self, amount: Numbers) -> Numbers:
        return self.frozen.sf(amount)

    def served(self, top: Numbers, width: Numbers) -> Numbers:
        from scipy.integrate import quad_vec

        start, end = self.falling()
        begins, ends = clamp(top - end, 0.0, width), clamp(top - start, 0.0, width)
        mean_level, error = quad_vec(
            lambda part: self.frozen.sf(top - begins - part * (ends - begins)),
            0,
            1,
            epsabs=self.accuracy / 10,
            epsrel=0,
            norm="max",
            limit=2000,
        )
        if error <= self.accuracy:
            return (ends - begins) * mean_level + (width - ends)
        if np.size(mean_level) == 1:
            raise InputError("the 'demand' distribution is too rough to integrate; give samples instead")
        # Each APO meets the kinks of S at another point, so take them one at a time.
        return np.array([self.served(*pair) for pair in np.broadcast(top, width)])

    def falling(self) -> tuple[Numbers, Numbers]:
        return self._bulk

    @cached_property
    def _bulk(self) -> tuple[float, float]:
        start, end = self.frozen.support()
        return max(start, self.frozen.ppf(1e-15)), min(end, self.frozen.isf(1e-15))

    def amount_at(self, level: Numbers) -> Numbers:
        return self.frozen.isf(level)


def from_distribution(frozen: Any) -> Demand:
    if not np.all(np.isfinite(frozen.ppf(0.5))) or np.ndim(frozen.ppf(0.5)):
        raise InputError("the 'demand' distribution has parameters that scipy.stats does not accept")
    return DiscreteDistribution(frozen) if hasattr(frozen, "pmf") else ContinuousDistribution(frozen)


PARAMETRIC: tuple[type[Any], ...] = (Uniform, Exponential, Fixed)


@dataclass(frozen=True, eq=False)
class Demands:
    """The demand of each of many APOs, without an object for each.

    `code` indexes `PARAMETRIC`, with the parameters in `first` and `second`, and then goes on into `others`.
    """

    code: Ints
    first: Floats
    second: Floats
    others: tuple[Demand, ...] = ()

    @classmethod
    def of(cls, demands: Sequence[Demand]) -> "Demands":
        rows = []
        others: dict[int, tuple[int, Demand]] = {}
        for demand in demands:
            if type(demand) in PARAMETRIC:
                rows.append((PARAMETRIC.index(type(demand)), *vars(demand).values(), 0.0)[:3])
            else:
                rows.append((others.setdefault(id(demand), (len(PARAMETRIC) + len(others), demand))[0], 0, 0))
        code, first, second = np.array(rows, float).reshape(-1, 3).T.copy()
        return cls(code.astype(np.intp), first, second, tuple(demand for _, demand in others.values()))

    def __getitem__(self, index: int) -> Demand:
        return self._make(int(self.code[index]), float(self.first[index]), float(self.second[index]))

    def take(self, indices: Ints | slice) -> "Demands":
        return Demands(self.code[indices], self.first[indices], self.second[indices], self.others)

    def blocks(self) -> Iterator[tuple[Any, Demand]]:
        """An index and one array-valued demand for each kind present."""
        for code, positions in positions_by(self.code):
            where: Any = slice(None) if len(positions) == len(self.code) else positions
            yield where, self._make(code, self.first[where], self.second[where])

    def _make(self, code: int, first: Numbers, second: Numbers) -> Demand:
        if code >= len(PARAMETRIC):
            return self.others[code - len(PARAMETRIC)]
        return Uniform(first, second) if code == 0 else PARAMETRIC[code](first)
