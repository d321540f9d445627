"""Means and paired differences with confidence intervals. The replication is the independent unit."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ....economics.numerics.arrays import Floats

EQUALITY_TOLERANCE = 1e-9  # two results this close, relative to their size, count as equal
_NEGLIGIBLE_MARGIN = 1e-13  # relative to the mean; a margin this small is only the rounding of equal results


class Estimate(NamedTuple):
    """A mean with its confidence interval, `mean ± margin`. The margin is NaN with fewer than two replications."""

    mean: float
    margin: float
    replications: int

    def columns(self) -> dict[str, float]:
        """The estimate as the columns of a row in a DataFrame."""
        return {
            "mean": self.mean,
            "low": self.mean - self.margin,
            "high": self.mean + self.margin,
            "replications": self.replications,
        }


def estimate_mean(values: Floats, confidence: float = 0.95) -> Estimate:
    """Estimate the mean of `values[replication, ...]`, with Student's t interval. NaN marks a run with no result.

    Runs of one replication share a market, so they are not independent, and are combined before the spread is taken.
    Let x[r, p] be the result of replication r at point p, and let point p have n[p] results with mean m[p]. Then, for
    P points and n replications that have any result,

        mean = Σₚ m[p] / P
        influence[r] = Σₚ (x[r, p] − m[p]) / n[p] / P, over the points at which r has a result
        margin = t √(n / (n − 1) Σᵣ influence[r]²)

    where t is the (1 + confidence) / 2 quantile of Student's t with n − 1 degrees of freedom. So each point weighs the
    same however many of its runs are missing. With none missing, this is the textbook interval over the replications'
    own means.
    """
    values = values.reshape(len(values), -1) if values.size else np.zeros((0, 0))
    values = values[:, ~np.isnan(values).all(axis=0)]  # a point with no result at all is left out
    has_result = ~np.isnan(values)
    replications = int(has_result.any(axis=1).sum())
    if not replications:
        return Estimate(np.nan, np.nan, 0)
    point_means = np.nanmean(values, axis=0)
    mean = float(point_means.mean())
    if replications < 2:
        return Estimate(mean, np.nan, replications)
    influence = np.where(has_result, (values - point_means) / has_result.sum(axis=0), 0.0).mean(axis=1)
    standard_error = np.sqrt(replications / (replications - 1) * (influence**2).sum())
    margin = float(stdtrit(replications - 1, (1 + confidence) / 2) * standard_error)
    return Estimate(mean, margin if margin > _NEGLIGIBLE_MARGIN * abs(mean) else 0.0, replications)


def paired_difference(first: Floats, second: Floats) -> Floats:
    """`first − second`, with what is only rounding taken as 0, since a tiny but steady one would look significant."""
    difference = first - second
    is_rounding = np.abs(difference) <= EQUALITY_TOLERANCE * np.fmax(np.abs(first), np.abs(second))
    return np.where(is_rounding, 0.0, difference)
