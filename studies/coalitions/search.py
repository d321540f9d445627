"""The partition of the APOs into groups that nets them most."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...economics.cooperative.subset_welfare import SubsetWelfare
from ...economics.numerics.arrays import Floats, Ints, positions_by
from ...economics.numerics.subsets import items_in, subset_sums
from ...scenarios.loading import Source
from ...scenarios.scenario import Scenario
from ...support.errors import InputError, InputWarning, StrategyError, located
from ..evaluator import Evaluator, with_final_groups
from ..search_method import check_method, too_large_to_be_exact
from .effects import GroupingEffect, effect_of
from .exact_partitions import all_partitions, best_additive, best_sequential, sum_over_partitions
from .local_search import LocalSearch, sorted_starts
from .fitted_score import FittedScore, Score
from .teaming import Teaming

TABLE_APOS = 15  # every exact search holds tables of their subsets
SEQUENTIAL_TERMS = 4e7  # 2^groups, summed over the allowed partitions: all those of 11 APOs
SOLVED_PARTITIONS = 5000  # all those of 8 APOs; a fifth of that, 7 APOs, where the volumes are found anew each time
SEARCH_APOS = 5000
HEURISTIC = "local search by moves, swaps and merges"

Partition = list[list[int]]


@dataclass(frozen=True, eq=False, repr=False)
class BestPartition:
    """`scenario` has the found groups, and `effect` says what they do to everyone."""

    scenario: Scenario
    effect: GroupingEffect
    exact: bool
    method: str

    def __repr__(self) -> str:
        label = "exact" if self.exact else "heuristic"
        return f"<BestPartition: {len(self.groups)} parties net {self.net_payoff:.6g}, {label}>"

    @property
    def groups(self) -> list[list[str]]:
        return self.effect.groups

    @property
    def net_payoff(self) -> float:
        return self.effect.net_payoff

    def to_dict(self) -> dict[str, Any]:
        return {"exact": self.exact, "method": self.method} | self.effect.to_dict()


def best_partition(
    source: Source,
    *,
    pair_cost: float = 0.0,
    size_limit: int | None = None,
    team_up: Any = None,
    clique: bool = False,
    method: str = "auto",
    **settings: Any,
) -> BestPartition:
    """The groups that give the APOs most in all, when each pair inside a group costs `pair_cost`.

    A group has at most `size_limit` members and is connected in `team_up`: "owner", "neighbours",
    "neighbours:METRES", a graph file or a networkx graph. With `clique`, each of its pairs must be linked there.
    `method` is "exact", "heuristic", or "auto", which is exact where it can be. `settings` are those of `solve`.

    >>> best_partition("example", pair_cost=1, size_limit=2).groups
    [['a1', 'a2'], ['a3', 'a4']]
    """
    scenario = with_final_groups(source, **settings)
    with located(scenario.source):
        return search_partitions(scenario, Teaming(scenario, pair_cost, size_limit, team_up, clique), method)


def search_partitions(scenario: Scenario, teaming: Teaming, method: str) -> BestPartition:
    check_method(method)
    if len(scenario.market) > SEARCH_APOS:
        raise InputError(
            f"the search for a partition, the heuristic too, has a limit of {SEARCH_APOS:,} APOs, not "
            f"{len(scenario.market):,}; a proposed grouping can be valued at any size"
        )
    search = _Search(scenario.with_settings(groups=[]), teaming)
    partition, exact, how = search.run(method)
    if search.refusal:
        warnings.warn(f"left out groupings that cannot be solved: {search.refusal}", InputWarning, stacklevel=3)
    grouped = search.scenario_with(partition)
    return BestPartition(grouped, effect_of(grouped, teaming), exact, how)


class _Search:
    def __init__(self, alone: Scenario, teaming: Teaming) -> None:
        self._alone, self._teaming, self._evaluator = alone, teaming, Evaluator(alone)
        self._everyone = list(range(len(alone.market)))
        self._evaluator.equilibrium(alone.parties)  # a market that the protocol refuses fails here
        self._tolerance = 1e-12 * self._evaluator.welfare
        self._totals: dict[Any, float] = {}
        self.refusal: InputError | None = None

    @cached_property
    def _stakes(self) -> SubsetWelfare:
        return SubsetWelfare(self._alone.market, self._evaluator.allocation, self._alone.listed)

    @property
    def _has_formula(self) -> bool:
        """Whether the APOs' total has a formula that needs no order."""
        evaluator = self._evaluator
        return evaluator.is_concurrent or (evaluator.is_sequential and evaluator.everyone_turns_up)

    def _cost(self, size: Any) -> Any:
        """A trace more than the true cost, so that of equally good partitions the one with fewer pairs wins."""
        return self._teaming.cost(size) + self._tolerance * size * (size - 1)

    def scenario_with(self, partition: Partition) -> Scenario:
        names = self._alone.market.names
        groups = [[names[member] for member in group] for group in sorted(map(sorted, partition)) if len(group) > 1]
        return self._alone.with_settings(groups=groups)

    def run(self, method: str) -> tuple[Partition, bool, str]:
        """The partition, whether it is surely best, and how it was found."""
        evaluator, singles = self._evaluator, [[apo] for apo in self._everyone]
        if not evaluator.protocol.takes_groups:
            return singles, True, f"{evaluator.protocol} ignores groups"
        islands = self._teaming.islands()
        if len(islands) == len(singles) or not singles or not evaluator.allocation.volume.any():
            return singles, True, "no two APOs may team up, or none has anything to sell"
        if method != "heuristic":
            found = self._by_islands(islands) if evaluator.is_concurrent else self._by_enumeration()
            if not isinstance(found, str):
                return found[0], True, found[1]
            too_large_to_be_exact(method, found, HEURISTIC)
        return self._heuristic(), False, f"heuristic: {HEURISTIC}"

    def _allowed(self, apos: Sequence[int]) -> np.ndarray:
        allowed = subset_sums(np.ones(len(apos))) <= self._teaming.size_limit
        if self._teaming.links is not None:
            for subset in np.flatnonzero(allowed).tolist():
                allowed[subset] = self._teaming.allows(items_in(subset, apos))
        return allowed

    def _tables(self, apos: list[int]) -> tuple[Floats, Floats, Floats]:
        """For each set of `apos`: the welfare lost without it, and its power and cost as a group."""
        size = subset_sums(np.ones(len(apos)))
        power = subset_sums(self._alone.listed.apo_power[apos]) / np.maximum(size, 1)
        return self._stakes.welfare_lost(apos), power, self._cost(size)

    def _by_islands(self, islands: Partition) -> tuple[Partition, str] | str:
        """Under `concurrent` a group's payoff does not depend on the others. A text says why it is too large."""
        if (largest := max(map(len, islands))) > TABLE_APOS:
            return f"{largest:,} APOs could team up, and the limit is {TABLE_APOS}"
        partition = []
        for island in islands:
            lost, power, cost = self._tables(island)
            groups = best_additive(np.where(self._allowed(island), power * lost - cost, -np.inf))
            partition += [items_in(group, island) for group in groups]
        return partition, "dynamic programming over all allowed partitions"

    def _by_enumeration(self) -> tuple[Partition, str] | str:
        apos, protocol = self._everyone, self._evaluator.protocol
        limit = SOLVED_PARTITIONS if self._evaluator.is_quick else SOLVED_PARTITIONS // 5
        free = 11 if self._has_formula else 8 if self._evaluator.is_quick else 7
        cause = (
            f"{len(apos):,} APOs, and under {protocol} the limit is {free}, or up to {TABLE_APOS} if few may team up"
        )
        if len(apos) > TABLE_APOS:
            return cause
        allowed = self._allowed(apos)
        count = round(sum_over_partitions(1.0 * allowed))
        if self._has_formula and sum_over_partitions(2.0 * allowed) <= SEQUENTIAL_TERMS:
            groups = best_sequential(*self._tables(apos), allowed)
        elif count <= limit:
            rows = (row for batch in all_partitions(allowed) for row in batch.tolist())
            groups = max(rows, key=lambda row: self._solved(items_in(group, apos) for group in row))
        else:
            return cause
        left_out = ", but for those that cannot be solved" if self.refusal else ""
        return [items_in(group, apos) for group in groups], f"all {count:,} allowed partitions{left_out}"

    def _solved(self, partition: Iterable[list[int]]) -> float:
        """The net payoff by the protocol's own solver; −∞ if it refuses these groups."""
        groups = [group for group in partition if len(group) > 1]
        key = frozenset(map(tuple, groups))
        if key not in self._totals:
            try:
                payoff = self._evaluator.equilibrium(self._evaluator.seated(self.scenario_with(groups))).payoff
                self._totals[key] = float(payoff.sum()) - sum(self._cost(len(group)) for group in groups)
            except StrategyError:
                raise
            except InputError as error:
                self.refusal, self._totals[key] = self.refusal or error, -np.inf
        return self._totals[key]

    def _heuristic(self) -> Partition:
        evaluator, stakes, count = self._evaluator, self._stakes, len(self._everyone)
        starts, seed = list(sorted_starts(stakes.relief, self._teaming)), self._alone.seed
        guide = FittedScore(stakes, self._alone.listed.apo_power, self._cost, sequential=not evaluator.is_concurrent)
        best = LocalSearch(guide, self._teaming, 150 + count // 8, self._tolerance, seed).run(starts)
        solved = Score(lambda labels: self._solved(_partition(labels)))
        if self._has_formula:
            # The guide rests on a fitted cost, so the protocol has the last word.
            return _partition(max([starts[0], best, starts[-1]], key=solved.total))
        steps = 100 if evaluator.is_quick else 15
        return _partition(LocalSearch(solved, self._teaming, steps, self._tolerance, seed).run([best, *starts]))


def _partition(labels: Ints) -> Partition:
    return [members.tolist() for _, members in positions_by(labels)]
