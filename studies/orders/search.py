"""The order that is best for a goal."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ...economics.cooperative.subset_welfare import SubsetWelfare
from ...economics.equilibria.place_payoffs import PlacePayoffs
from ...economics.numerics.arrays import Floats
from ...protocols.concurrent import Concurrent
from ...protocols.renegotiable import Renegotiable
from ...protocols.replacement import Replacement
from ...protocols.stackelberg import Stackelberg
from ...protocols.vcg import Vcg
from ...scenarios.loading import Source
from ...scenarios.scenario import Scenario
from ...support.columns import Columns, data_frame, row_dicts
from ...support.errors import InputError, StrategyError, defined_at, located, quoted, unknown_name, user_code
from ..evaluator import Evaluator, with_final_groups
from ..search_method import check_method, too_large_to_be_exact
from . import goals
from .goals import GOALS, Goal, OneParty, Payoffs

if TYPE_CHECKING:
    import pandas as pd

EXACT_SEQUENTIAL = 9  # selling parties; their orders are read from a table of subsets
EXACT_OTHERWISE = 6  # parties; each order is solved
SEARCH_PARTIES = 5000
HEURISTIC = "moving one party at a time, from the best of a few sorted orders"
_ORDERLESS = (Concurrent, Stackelberg, Renegotiable, Replacement, Vcg)


@dataclass(frozen=True, eq=False, repr=False)
class BestOrder:
    """`scenario` has the found order. `order_matters` is None where a heuristic saw no difference."""

    goal: str
    order: list[str]
    value: float
    present_value: float
    exact: bool
    method: str
    order_matters: bool | None
    error_bound: float
    scenario: Scenario
    columns: Columns

    def __repr__(self) -> str:
        return f"<BestOrder for {self.goal}: {self.value:.6g}, {'exact' if self.exact else 'heuristic'}>"

    @property
    def parties(self) -> "pd.DataFrame":
        """A row for each party in the found order, with its place and payoff there and at present."""
        return data_frame(self.columns)

    def to_dict(self) -> dict[str, Any]:
        keys = ("goal", "order", "value", "present_value", "exact", "method", "order_matters", "error_bound")
        protocol = str(Evaluator(self.scenario).protocol)
        return {key: getattr(self, key) for key in keys} | {"protocol": protocol, "parties": row_dicts(self.columns)}


def best_order(source: Source, goal: str | Goal, *, method: str = "auto", **settings: Any) -> BestOrder:
    """The order that maximises `goal` under the scenario's protocol. `settings` are those of `solve`.

    A goal is a party's name, a name in `GOALS`, or a function of `Payoffs`. `method` is "exact", "heuristic",
    or "auto", which is exact where it can be.

    >>> best_order("example", "a3").order
    ['a3', 'a1', 'a2', 'a4']
    """
    scenario = with_final_groups(source, **settings)
    with located(scenario.source):
        check_method(method)
        search = _Search(scenario, goal)
        return search.result(*search.run(method))


class _Search:
    """An order is a list of present places. Payoffs always go by present place."""

    def __init__(self, scenario: Scenario, goal: str | Goal) -> None:
        self.scenario, self.evaluator = scenario, Evaluator(scenario)
        self.parties = self.evaluator.seated(scenario)
        self.label, self.goal = self._find(goal)
        self.present = list(range(len(self.parties)))
        self.sellers = np.flatnonzero(self.parties.total(self.evaluator.allocation.volume) > 0)
        self.lowest, self.highest = math.inf, -math.inf
        self.present_value = self.value_of(self.present)

    def _find(self, goal: Any) -> tuple[str, Goal]:
        if callable(goal):
            return GOALS.name_of(goal) or getattr(goal, "__name__", "function"), goal
        if isinstance(goal, str) and goal in GOALS:
            return goal, GOALS[goal]
        if goal == "MNO":
            return "mno", goals.mno
        known = self.parties.place_of
        name = goal.removeprefix("party:") if isinstance(goal, str) and goal not in known else goal
        if not isinstance(name, str) or name not in known:
            raise unknown_name("goal", goal, [*GOALS, *known])
        party = self.parties.names[known[name]]
        return party, OneParty(party)

    def payoffs_of(self, order: Sequence[int]) -> tuple[Floats, float]:
        # Waves keep their sizes, whoever is in them.
        result = self.evaluator.equilibrium(replace(self.parties.reordered(order), wave=self.parties.wave))
        payoff = np.zeros(len(order))
        payoff[list(order)] = result.payoff
        return payoff, result.allocation.welfare(self.scenario.market)

    def value_of(self, order: Sequence[int]) -> float:
        payoff, welfare = self.payoffs_of(order)
        return float(self._values(payoff[None], welfare)[0])

    def _values(self, payoffs: Floats, welfare: float) -> Floats:
        names, values = self.parties.names, []
        rows = zip(
            payoffs.tolist(), (welfare - payoffs.sum(1)).tolist(), payoffs[:, self.sellers].tolist(), strict=True
        )
        with user_code(f"the goal {quoted(self.label)}"):
            for row, mno, sellers in rows:
                value = self.goal(Payoffs(zip(names, row, strict=True), mno, sellers))
                if not (isinstance(value, float | Real) and math.isfinite(value)):
                    wrong = f"{quoted(value)}{defined_at(self.goal)}"
                    raise StrategyError(f"the goal {quoted(self.label)} must give a finite number, not {wrong}")
                values.append(float(value))
        self.lowest, self.highest = min(self.lowest, min(values)), max(self.highest, max(values))
        return np.array(values)

    @property
    def _slack(self) -> float:
        """Values closer than this are the same. Only a goal in money can be judged by the payoffs' error."""
        in_money = self.goal in (goals.least, goals.mno, goals.apos) or isinstance(self.goal, OneParty)
        return self.evaluator.tolerance if in_money else 1e-10 * max(abs(self.lowest), abs(self.highest))

    def run(self, method: str) -> tuple[list[int], bool, str]:
        """The order, whether it is surely best, and how it was found."""
        evaluator, count = self.evaluator, len(self.sellers)
        if type(evaluator.protocol) in _ORDERLESS:
            return self.present, True, f"no payoff depends on the order under {evaluator.protocol}"
        if evaluator.is_sequential and self.goal in (goals.mno, goals.apos) and evaluator.everyone_turns_up:
            return self.present, True, "under sequential, the order only moves payoff between the parties"
        if evaluator.is_sequential and isinstance(self.goal, OneParty):
            place = self.parties.place_of[self.goal.name]
            others = [other for other in self.present if other != place]
            self.value_of([*others, place])
            return [place, *others], True, "no place pays more than the first"
        if count > SEARCH_PARTIES:
            raise InputError(f"the search over orders has a limit of {SEARCH_PARTIES:,} selling parties, not {count:,}")
        if evaluator.is_sequential and self.goal is goals.least:
            places = PlacePayoffs(self.scenario.market, evaluator.allocation, self.parties)
            order = self._with_sellers(places.best_for_the_least(self.sellers))
            evaluator.error = max(evaluator.error, places.error)
            # The least payoff is lowest when the party that would get least there goes last.
            for worst in self.sellers[np.argsort(places.last()[self.sellers])[:1]].tolist():
                self.value_of([*(other for other in self.present if other != worst), worst])
            return order, True, "filled from the back, each time with the party that is best off there"
        limit = EXACT_SEQUENTIAL if evaluator.is_sequential else EXACT_OTHERWISE
        count = count if evaluator.is_sequential else len(self.present)
        if count > limit:
            too_large_to_be_exact(method, f"{count:,} parties, and the limit is {limit}", HEURISTIC)
        if count > limit or method == "heuristic":
            return self._climb(), False, f"heuristic: {HEURISTIC}"
        order = self._best_from_table() if evaluator.is_sequential else self._best_of(permutations(self.present))
        return order, True, f"all {math.factorial(count):,} orders"

    def _with_sellers(self, sellers: Any) -> list[int]:
        """The order in which these take the sellers' places, and parties with nothing to sell stay put."""
        order = np.array(self.present, np.intp)
        order[self.sellers] = sellers
        return order.tolist()

    def _tried(self, order: Sequence[int]) -> float:
        """An order with no equilibrium, as large waves can have, is never the best."""
        try:
            return self.value_of(order)
        except StrategyError:
            raise
        except InputError:
            return -math.inf

    def _best_of(self, orders: Any) -> list[int]:
        return list(max(orders, key=self._tried))

    def _best_from_table(self) -> list[int]:
        sellers, parties = self.sellers, self.parties
        count, sets = len(sellers), np.arange(2 ** len(sellers))
        # Turn "lost without S" into "expected lost when S is still to come", one party at a time.
        lost = SubsetWelfare(self.scenario.market, self.evaluator.allocation, parties).welfare_lost(sellers.tolist())
        weight = (1 - parties.turn_up * (1 - parties.power))[sellers]
        for bit in range(count):
            lost = np.where(sets >> bit & 1, weight[bit] * lost + (1 - weight[bit]) * lost[sets & ~(1 << bit)], lost)
        orders = np.array(list(permutations(range(count))), np.intp).reshape(math.factorial(count), count)
        values = []
        for batch in np.array_split(orders, 1 + len(orders) * len(parties) // 2**18):
            from_here = np.cumsum(1 << batch[:, ::-1], axis=1)[:, ::-1]
            surplus = (lost[from_here] - lost[from_here - (1 << batch)]) / weight[batch]
            payoffs = np.zeros((len(batch), len(parties)))
            np.put_along_axis(payoffs, sellers[batch], parties.power[sellers[batch]] * surplus, axis=1)
            values.append(self._values(payoffs, self.evaluator.welfare))
        return self._with_sellers(sellers[orders[np.concatenate(values).argmax()]])

    def _starts(self) -> Iterator[list[int]]:
        lineup = self.scenario.lineup(self.parties)
        yield self.present
        for key in (lineup.relief, lineup.surplus, lineup.power * lineup.surplus, np.array(self.present)):
            rising = np.argsort(key, kind="stable").tolist()
            yield from (rising, rising[::-1])

    def _climb(self) -> list[int]:
        order, count = self._best_of(self._starts()), len(self.present)
        value, rng = self._tried(order), np.random.default_rng([self.scenario.seed, 2])
        budget = min(3000, 40 * count**2) if self.evaluator.is_quick else 300
        # Each try solves every cell.
        market = self.scenario.market
        budget = min(budget, max(10**7 // (100 * len(market.cells) + len(market) // 10), 30))
        for _ in range(budget if count > 1 else 0):
            one, other = rng.choice(count, 2, replace=False).tolist()
            changed = order.copy()
            if rng.random() < 0.5:
                changed.insert(other, changed.pop(one))
            else:
                changed[one], changed[other] = changed[other], changed[one]
            if (tried := self._tried(changed)) >= value:
                order, value = changed, tried
        return order

    def result(self, order: list[int], exact: bool, method: str) -> BestOrder:
        value = self.value_of(order)
        if value <= self.present_value + self._slack:
            order, value = self.present, self.present_value
        names = [self.parties.names[place] for place in order]
        columns: Columns = {
            "name": names,
            "place": list(range(1, len(order) + 1)),
            "payoff": self.payoffs_of(order)[0][order].tolist(),
            "present_place": [place + 1 for place in order],
            "present_payoff": self.payoffs_of(self.present)[0][order].tolist(),
        }
        if self.parties.wave is None:
            scenario = self.scenario.with_settings(order=names)
        else:
            waves = np.split(np.array(names, object), np.flatnonzero(np.diff(self.parties.wave)) + 1)
            scenario = self.scenario.with_settings(waves=[wave.tolist() for wave in waves])
        matters = True if self.highest - self.lowest > self._slack else False if exact else None
        error = self.evaluator.error
        return BestOrder(self.label, names, value, self.present_value, exact, method, matters, error, scenario, columns)
