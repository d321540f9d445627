"""Whether a partition would last, and which deviation breaks it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...economics.cooperative.games import least_core, nucleolus, shapley_value
from ...economics.cooperative.group_games import MOST_GAME_MEMBERS, Breakaway
from ...economics.numerics.arrays import Floats
from ...economics.numerics.subsets import items_in, subset_sums
from ...scenarios.loading import Source
from ...scenarios.scenario import Scenario
from ...support.columns import Columns, data_frame, row_dicts
from ...support.errors import InputError, located, quoted
from ...support.parameters import convert
from ..evaluator import Evaluator, with_final_groups
from .deviations import Deviation, Deviations, Tried
from .teaming import Teaming

if TYPE_CHECKING:
    import pandas as pd

EFFORT = 4200  # equilibria for each test: enough for every set of 12 APOs, and every split of 8
STABILITY_APOS = 5000
_AFTER_A_FIND = 300  # the verdict is in; these only look for a stronger deviation


class Verdict(NamedTuple):
    """`stable` is None if no deviation was found, but not all could be tried."""

    stable: bool | None
    deviation: Deviation | None
    tried: int


@dataclass(frozen=True, eq=False)
class _GroupGame:
    """A group's game net of pair costs, what its members now get, and which subgroups may form."""

    name: str
    members: list[str]
    net: Floats
    worth: Floats
    allowed: np.ndarray

    @property
    def restricted(self) -> Floats:
        return np.where(self.allowed, self.worth, -np.inf)


class Stability:
    """The `verdicts` of the tests leave, switch, merge, split, core and block, under the assumption `breakaway`."""

    def __init__(self, scenario: Scenario, teaming: Teaming, breakaway: Breakaway, effort: int | None = None) -> None:
        self.breakaway, self._teaming = breakaway, teaming
        self._evaluator = evaluator = Evaluator(scenario)
        if not evaluator.protocol.takes_groups:
            raise InputError(f"{evaluator.protocol} ignores groups, so there is no stability to test")
        if teaming.count > STABILITY_APOS:
            raise InputError(f"the tests of stability have a limit of {STABILITY_APOS:,} APOs, not {teaming.count:,}")
        size = max(1, teaming.count / 100, len(scenario.market.cells) / 4) * (1 if evaluator.is_quick else 16)
        usual = max(int(EFFORT / size), 10)
        self._effort = usual if effort is None else convert("effort", effort, int)
        if self._effort < 1:
            raise InputError(f"'effort' must be at least 1, not {quoted(effort)}")
        self._parties = evaluator.seated(scenario)
        deviations = Deviations(evaluator, self._parties, teaming, breakaway)
        self._net = deviations.net
        self.verdicts = {name: self._judge(test()) for name, test in deviations.tests.items()}

    def __repr__(self) -> str:
        return f"<Stability: {self.deviation.text if self.deviation else 'stable' if self.stable else 'undecided'}>"

    def _judge(self, deviations: Tried) -> Verdict:
        evaluator, start = self._evaluator, self._evaluator.calls
        best, tried, complete = None, 0, True
        for seen, deviation in enumerate(deviations):
            if isinstance(deviation, InputError):
                complete = False
            elif deviation is not None:
                tried += 1
                if deviation.gain > (best.gain if best else 0.0) + evaluator.tolerance:
                    best = deviation
            spent = evaluator.calls - start
            if spent > self._effort or seen > 10 * self._effort or (best and spent > _AFTER_A_FIND):
                complete = False
                break
        return Verdict(False if best else True if complete else None, best, tried)

    @property
    def stable(self) -> bool | None:
        """Whether it passes every test; None if it fails none, but one is undecided."""
        verdicts = {verdict.stable for verdict in self.verdicts.values()}
        return False if False in verdicts else None if None in verdicts else True

    @property
    def deviation(self) -> Deviation | None:
        """What breaks the first test that fails."""
        return next((verdict.deviation for verdict in self.verdicts.values() if verdict.deviation), None)

    @property
    def error_bound(self) -> float:
        """A smaller gain than this counts as none."""
        return self._evaluator.tolerance

    @cached_property
    def _games(self) -> list[_GroupGame]:
        """Of as many groups as twice the effort pays for, the smallest first."""
        members, places, budget = self._parties.members, [], 2 * self._effort
        for place in sorted(self._parties.groups, key=lambda place: (len(members[place]), place)):
            if 1 < len(members[place]) <= MOST_GAME_MEMBERS and (budget := budget - 2 ** len(members[place])) >= 0:
                places.append(place)
        return [self._game(place) for place in sorted(places)]

    def _game(self, place: int) -> _GroupGame:
        parties, members = self._parties, self._parties.members[place]
        worth = self.breakaway.game(parties, place, self._evaluator.payoffs)
        worth -= self._teaming.cost(subset_sums(np.ones(len(members))))
        allowed = [self._teaming.allows(items_in(subset, members)) for subset in range(len(worth) - 1)]
        names = [parties.apo_names[member] for member in members]
        return _GroupGame(parties.names[place], names, self._net[members], worth, np.append(allowed, True))

    @property
    def left_out(self) -> list[str]:
        """The groups that `members`, `cores` and `subgroups` lack: those of more than 12, or beyond the effort."""
        solved, groups = {game.name for game in self._games}, self._parties.groups.values()
        return [group.name for group in groups if len(group.members) > 1 and group.name not in solved]

    def test_columns(self) -> Columns:
        found = [verdict.deviation for verdict in self.verdicts.values()]
        return {
            "test": list(self.verdicts),
            "stable": [verdict.stable for verdict in self.verdicts.values()],
            "tried": [verdict.tried for verdict in self.verdicts.values()],
            "gain": [one.gain if one else 0.0 for one in found],
            "deviation": [one.text if one else "" for one in found],
            "who": [one.who if one else [] for one in found],
            "forms": [one.forms if one else [] for one in found],
        }

    @cached_property
    def member_columns(self) -> Columns:
        columns: Columns = {key: [] for key in ("group", "name", "net_payoff", "on_its_own", "shapley", "nucleolus")}
        for game in self._games:
            own = game.worth[1 << np.arange(len(game.members))]
            amounts = [game.net, own, shapley_value(game.worth), nucleolus(game.restricted)]
            parts = [[game.name] * len(own), game.members, *(values.tolist() for values in amounts)]
            for column, part in zip(columns.values(), parts, strict=True):
                column += part
        return columns

    @cached_property
    def core_columns(self) -> Columns:
        excess = [least_core(game.restricted)[0] for game in self._games]
        return {
            "group": [game.name for game in self._games],
            "core_is_empty": [value > self.error_bound for value in excess],
            "least_excess": [value if abs(value) > self.error_bound else 0.0 for value in excess],
        }

    @property
    def tests(self) -> "pd.DataFrame":
        """A row for each test, with the strongest deviation found."""
        return data_frame(self.test_columns())

    @property
    def members(self) -> "pd.DataFrame":
        """A row for each member of a group: what it nets now, on its own, and under two other splits."""
        return data_frame(self.member_columns)

    @property
    def cores(self) -> "pd.DataFrame":
        """A row for each group: whether any split at all would keep every subgroup in."""
        return data_frame(self.core_columns)

    @property
    def subgroups(self) -> "pd.DataFrame":
        """A row for each allowed subgroup of a group: its net `worth`, and what its members net now."""
        rows = [
            (game.name, items_in(subset, game.members), game.worth[subset], net)
            for game in self._games
            for subset, net in enumerate(subset_sums(game.net))
            if subset and game.allowed[subset]
        ]
        keys = ("group", "members", "worth", "net_payoff")
        return data_frame({key: [row[column] for row in rows] for column, key in enumerate(keys)})

    def to_dict(self) -> dict[str, Any]:
        tables = {"tests": self.test_columns(), "members": self.member_columns, "cores": self.core_columns}
        about = {
            "stable": self.stable,
            "assumption": vars(self.breakaway),
            "error_bound": self.error_bound,
            "left_out": self.left_out,
        }
        return about | {key: row_dicts(columns) for key, columns in tables.items()}


def stability(
    source: Source,
    *,
    pair_cost: float = 0.0,
    size_limit: int | None = None,
    team_up: Any = None,
    clique: bool = False,
    breakaway: Breakaway | None = None,
    effort: int | None = None,
    **settings: Any,
) -> Stability:
    """Test the scenario's groups against every kind of deviation. `settings` are those of `solve`.

    The first four options are those of `best_partition`. `effort` caps the equilibria computed for each test.

    >>> stability("example", groups=["a1,a2,a3,a4"], split="equal").stable
    True
    """
    scenario = with_final_groups(source, **settings)
    with located(scenario.source):
        if not isinstance(breakaway, Breakaway | None):
            raise InputError(f"'breakaway' must be a Breakaway, not {quoted(breakaway)}")
        teaming = Teaming(scenario, pair_cost, size_limit, team_up, clique)
        return Stability(scenario, teaming, breakaway or Breakaway(), effort)
