"""Means and paired differences with confidence intervals. The replication is the independent unit."""

from collections.abc import Mapping, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from ....economics.numerics.arrays import Floats
from ....support.errors import InputError, quoted, unknown_name
from ..planning.study import SEATS, Study
from ..planning.sweep import shown

Record = dict[str, Any]

_ROUNDING = 1e-9  # two results this close, relative to their size, count as equal


class Estimate(NamedTuple):
    """`margin` is half the interval's width; it is NaN with fewer than two replications."""

    mean: float
    margin: float
    replications: int

    def record(self) -> Record:
        low, high = self.mean - self.margin, self.mean + self.margin
        return {"mean": self.mean, "low": low, "high": high, "replications": self.replications}


def estimate(values: Floats, confidence: float = 0.95) -> Estimate:
    """Student's t interval for the mean of `values[replication, ...]`; NaN marks a run with no result.

    Runs of one replication share a market, so they are averaged before the spread is taken. Each point
    weighs the same however many of its runs are missing; with none missing this is the textbook interval.
    """
    values = values.reshape(len(values), -1) if values.size else np.zeros((0, 0))
    values = values[:, ~np.isnan(values).all(axis=0)]
    present = ~np.isnan(values)
    count = int(present.any(axis=1).sum())
    if not count:
        return Estimate(np.nan, np.nan, 0)
    means = np.nanmean(values, axis=0)
    mean = float(means.mean())
    if count < 2:
        return Estimate(mean, np.nan, count)
    influence = np.where(present, (values - means) / present.sum(axis=0), 0.0).mean(axis=1)
    margin = float(stdtrit(count - 1, (1 + confidence) / 2) * np.sqrt(count / (count - 1) * (influence**2).sum()))
    return Estimate(mean, margin if margin > 1e-13 * abs(mean) else 0.0, count)


def paired(first: Floats, second: Floats) -> Floats:
    """`first − second`, with what is only rounding taken as 0: a tiny, steady one would look significant."""
    difference = first - second
    return np.where(np.abs(difference) <= _ROUNDING * np.fmax(np.abs(first), np.abs(second)), 0.0, difference)


class Grid:
    """Each figure as an array with an axis for the replication, each of the study's axes, and the protocol."""

    def __init__(
        self, study: Study, runs: Sequence[int], figures: Mapping[str, Sequence[Any]], confidence: float = 0.95
    ) -> None:
        if not (isinstance(confidence, float) and 0 < confidence < 1):
            raise InputError(f"'confidence' must be between 0 and 1, such as 0.95, not {quoted(confidence)}")
        self.confidence = confidence
        self.labels = {key: [*map(shown, values)] for key, values in study.axes.items()}
        self.labels["protocol"] = list(study.protocols)
        self.names = list(figures)
        self._runs, self._figures = np.array(runs, np.intp), figures
        self._shape = (max(runs, default=-1) // study.runs_per_replication + 1, *map(len, self.labels.values()))

    def __getitem__(self, figure: str) -> Floats:
        if figure not in self._figures:
            raise unknown_name("figure", figure, self._figures)
        values = np.full(self._shape, np.nan)
        values.flat[self._runs] = np.array(self._figures[figure], float)
        # A part of no welfare is not defined, and its stored 0 would drag the mean down.
        return np.where(self["welfare"] > 0, values, np.nan) if figure in ("mno_share", "apo_gini") else values

    def over(self, values: Floats, by: Sequence[str]) -> list[tuple[Record, Estimate]]:
        """An estimate for each combination of the axes `by`, averaged over the others."""
        keys = list(self.labels)
        for key in by:
            if key not in keys:
                raise unknown_name("key", key, keys)
        by = list(dict.fromkeys(by))
        moved = np.moveaxis(values, [1 + keys.index(key) for key in by], range(len(by)))
        return [
            (
                {key: self.labels[key][index] for key, index in zip(by, indices, strict=True)},
                estimate(moved[indices], self.confidence),
            )
            for indices in product(*(range(len(self.labels[key])) for key in by))
        ]

    def means(self, figure: str, by: Sequence[str] = ()) -> list[tuple[Record, Estimate]]:
        return self.over(self[figure], ["protocol", *by])

    def differences(self, figure: str, by: Sequence[str] = ()) -> list[tuple[Record, Estimate]]:
        """Each protocol less each one listed before it, its baseline, on the same markets."""
        values, protocols = self[figure], self.labels["protocol"]
        return [
            ({"protocol": protocols[later], "baseline": protocols[earlier]} | point, result)
            for earlier, later in combinations(range(len(protocols)), 2)
            for point, result in self.over(
                paired(values[..., [later]], values[..., [earlier]]), [key for key in by if key != "protocol"]
            )
        ]

    def ranking(self) -> list[Record]:
        """For each protocol, the strategies by their score, best first.

        A seat's score is its payoff as a part of the efficient welfare, averaged over all opponents. `lead` is
        the paired difference to the next in rank.
        """
        if SEATS[0] not in self.labels:
            raise InputError("the study is not a tournament")
        if not self.names:
            return []
        best, strategies, ranking = self["efficient_welfare"], self.labels[SEATS[0]], []
        mno, apo = (self[figure] / np.where(best > 0, best, np.nan) for figure in ("mno_payoff", "apo_payoff"))
        for index, protocol in enumerate(self.labels["protocol"]):
            # The last axis holds the two seats, and the one before it the opponents.
            seats = [
                np.stack([mno[..., own, :, index], apo[..., :, own, index]], axis=-1) for own in range(len(strategies))
            ]
            scores = [estimate(values, self.confidence) for values in seats]
            order = np.argsort([-score.mean for score in scores], kind="stable").tolist()
            rank, tied = 0, False
            for place, own in enumerate(order):
                last = place + 1 == len(order)
                lead = None if last else estimate(paired(seats[own], seats[order[place + 1]]), self.confidence)
                rank, tied = rank if tied else place + 1, lead is not None and abs(lead.mean) < _ROUNDING
                as_mno, as_apo = (estimate(seats[own][..., seat], self.confidence) for seat in range(2))
                found = {"score": scores[own], "as_mno": as_mno, "as_apo": as_apo, "lead": lead}
                ranking.append({"protocol": protocol, "rank": rank, "strategy": strategies[own]} | found)
        return ranking
