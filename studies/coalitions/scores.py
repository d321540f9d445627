"""The score that the search for a partition maximises: the APOs' total payoff, less the cost of coordinating."""

from collections.abc import Callable, Iterable
from typing import Protocol

import numpy as np

from ...economics.numerics.arrays import Floats, Numbers
from ...scenarios.scenario import Scenario
from ...support.errors import InputError, StrategyError
from ..evaluator import Evaluator
from .moves import Labels, Moves, Partition, partition_of, without_gaps

GroupCost = Callable[[Numbers], Numbers]  # the cost of coordinating a group, from its size

_SOLVED_MOVES_PER_STEP = 20  # few, since each takes an equilibrium


class Score(Protocol):
    """What the local search needs of a score. `SolvedScore` is the true one, and `FittedScore` a quick estimate."""

    def total(self, labels: Labels) -> float:
        """Return the score of a partition."""

    def gains(self, labels: Labels, moves: Moves) -> Floats:
        """Return how much each of the moves, made by itself, would add to the score."""

    def moves_per_step(self, labels: Labels) -> int:
        """Return about how many moves are worth scoring at once."""


class SolvedScore:
    """Scores a partition by solving its equilibrium, which works under any protocol.

    Attributes:
        first_refusal: The error with which the protocol first refused a partition, if it has refused any.
    """

    def __init__(self, evaluator: Evaluator, group_cost: GroupCost) -> None:
        self._evaluator = evaluator
        self._group_cost = group_cost
        self._cached_totals: dict[frozenset[tuple[int, ...]], float] = {}
        self.first_refusal: InputError | None = None

    def net_payoff(self, partition: Iterable[list[int]]) -> float:
        """Return the score of a partition that is given as lists of APOs, or −∞ if the protocol refuses it."""
        groups = [group for group in partition if len(group) > 1]
        key = frozenset(map(tuple, groups))
        if key not in self._cached_totals:
            self._cached_totals[key] = self._solve(groups)
        return self._cached_totals[key]

    def total(self, labels: Labels) -> float:
        return self.net_payoff(partition_of(labels))

    def gains(self, labels: Labels, moves: Moves) -> Floats:
        totals = [self.total(without_gaps(moves.apply(index, labels))) for index in range(moves.size)]
        return np.array(totals) - self.total(labels)

    def moves_per_step(self, labels: Labels) -> int:
        return _SOLVED_MOVES_PER_STEP

    def _solve(self, groups: Partition) -> float:
        evaluator = self._evaluator
        try:
            parties = evaluator.parties_in_order(with_partition(evaluator.scenario, groups))
            payoff = evaluator.equilibrium(parties).payoff
        except StrategyError:  # a fault in the user's code, which must not be hidden
            raise
        except InputError as error:
            if self.first_refusal is None:
                self.first_refusal = error
            return -np.inf
        return float(payoff.sum()) - sum(self._group_cost(len(group)) for group in groups)


def with_partition(scenario: Scenario, partition: Partition) -> Scenario:
    """Return the scenario with these groups in place of its own."""
    names = scenario.market.names
    groups = sorted(sorted(group) for group in partition if len(group) > 1)
    return scenario.with_settings(groups=[[names[member] for member in group] for group in groups])
