"""What a grouping does to its members, to each outsider and to the MNO."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...economics.numerics.arrays import Floats
from ...economics.offloading.market import MNO
from ...records.outcome import Outcome
from ...scenarios.loading import Source
from ...scenarios.scenario import Scenario
from ...solver import solve
from ...support.columns import Columns, data_frame, row_dicts
from ...support.errors import InputWarning, located, quoted
from ..evaluator import with_final_groups
from .teaming import Teaming

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class GroupingEffect:
    """The outcomes with the groups and with everyone alone. `coordination` is each APO's part of the pair costs."""

    grouped: Outcome
    alone: Outcome
    coordination: Floats

    def __repr__(self) -> str:
        return f"<GroupingEffect: the APOs net {self.net_payoff:.6g} against {self.alone.payoff.sum():.6g} alone>"

    @property
    def groups(self) -> list[list[str]]:
        """The members of every party, lone APOs included, in bargaining order."""
        return self.grouped.party_columns()["members"]

    @property
    def net_payoff(self) -> float:
        """What all APOs get, less the cost of coordinating."""
        return float((self.grouped.payoff - self.coordination).sum())

    @property
    def error_bound(self) -> float:
        return self.grouped.error_bound + self.alone.error_bound

    def _amounts(self, alone: Floats, grouped: Floats, coordination: Floats) -> Columns:
        change = grouped - coordination - alone
        change[np.abs(change) <= self.error_bound] = 0.0
        amounts = {"alone": alone, "grouped": grouped, "coordination": coordination, "change": change}
        return {key: values.tolist() for key, values in amounts.items()}

    def apo_columns(self) -> Columns:
        parties = self.grouped.structure
        places = parties.place.tolist()
        return {
            "name": [*self.grouped.market.names, MNO],
            "party": [*(parties.names[place] for place in places), MNO],
            "role": [*("member" if place in parties.groups else "outsider" for place in places), "operator"],
        } | self._amounts(
            np.append(self.alone.payoff, self.alone.mno_payoff),
            np.append(self.grouped.payoff, self.grouped.mno_payoff),
            np.append(self.coordination, 0.0),
        )

    def party_columns(self) -> Columns:
        parties = self.grouped.structure
        totals = map(parties.total, (self.alone.payoff, self.grouped.payoff, self.coordination))
        return {"name": parties.names, "members": self.groups, **self._amounts(*totals)}

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each APO and one for the MNO: the payoff `alone` and `grouped`, and the net `change`."""
        return data_frame(self.apo_columns())

    @property
    def parties(self) -> "pd.DataFrame":
        """The same for each party, summed over its members."""
        return data_frame(self.party_columns())

    def to_dict(self) -> dict[str, Any]:
        return {
            "groups": self.groups,
            "net_payoff": self.net_payoff,
            "payoff_alone": float(self.alone.payoff.sum()),
            "mno_payoff": self.grouped.mno_payoff,
            "error_bound": self.error_bound,
            "parties": row_dicts(self.party_columns()),
            "effects": row_dicts(self.apo_columns()),
        }


def grouping_effect(source: Source, *, pair_cost: float = 0.0, **settings: Any) -> GroupingEffect:
    """The scenario's groups against everyone alone. `settings` are those of `solve`, `groups` among them.

    >>> round(grouping_effect("example", groups=["a2,a3"]).net_payoff, 6)
    38.9
    """
    scenario = with_final_groups(source, **settings)
    with located(scenario.source):
        return effect_of(scenario, Teaming(scenario, pair_cost))


def effect_of(scenario: Scenario, teaming: Teaming) -> GroupingEffect:
    grouped = solve(scenario)
    size = np.bincount(grouped.structure.place)[grouped.structure.place]
    return GroupingEffect(grouped, solve(scenario.with_settings(groups=[])), teaming.cost(size) / size)


def note_forbidden_groups(scenario: Scenario, teaming: Teaming) -> None:
    for group in scenario.groups:
        if not teaming.allows([scenario.market.index[member] for member in group.members]):
            message = f"the group {quoted(group.name)} breaks the size limit or the graph of who may team up"
            warnings.warn(message, InputWarning, stacklevel=3)
