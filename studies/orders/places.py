"""What each place in the order is worth to each party."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...economics.equilibria.place_payoffs import PlacePayoffs
from ...economics.numerics.arrays import Floats
from ...scenarios.loading import Source
from ...scenarios.scenario import Scenario
from ...support.columns import Columns, data_frame, row_dicts
from ...support.errors import InputError, located
from ..evaluator import Evaluator, with_final_groups

if TYPE_CHECKING:
    import pandas as pd

TABLE_PARTIES = 2000  # the table of every party at every place has the square of this many entries


class PlaceValues:
    """Payoffs under `sequential`. Arrays have an entry for each party, in the present order."""

    def __init__(self, scenario: Scenario) -> None:
        self._source = scenario.source
        evaluator = Evaluator(scenario.with_settings(protocol="sequential"))
        with located(self._source):
            parties = evaluator.seated(evaluator.scenario)
            self.names = parties.names
            self._places = places = PlacePayoffs(scenario.market, evaluator.allocation, parties)
            self.present, self.first, self.last = places.present, places.first(), places.last()
            self.random = places.random()

    def __repr__(self) -> str:
        return f"<PlaceValues of {len(self.names)} parties in {self._source}>"

    @property
    def error_bound(self) -> float:
        """Bounds the numerical error of any payoff given so far."""
        return self._places.error

    @cached_property
    def _one_up(self) -> Floats:
        return self._places.one_up()

    @cached_property
    def at_each_place(self) -> Floats:
        if len(self.names) > TABLE_PARTIES:
            raise InputError(
                f"{self._source}: the table of every place has a limit of {TABLE_PARTIES:,} parties, not "
                f"{len(self.names):,}; first, last and random places have none"
            )
        return self._places.at_each_place()

    def party_columns(self) -> Columns:
        def gain(payoff: Floats) -> list[float]:
            more = payoff - self.present
            return np.where(more > 2 * self.error_bound, more, 0.0).tolist()

        payoffs = {key: getattr(self, key).tolist() for key in ("present", "first", "last", "random")}
        moves = {"pay_for_one_up": gain(self._one_up), "pay_for_first": gain(self.first)}
        return {"name": self.names, "place": list(range(1, len(self.names) + 1)), **payoffs, **moves}

    @property
    def parties(self) -> "pd.DataFrame":
        """A row for each party: its payoff now, first, last and at random, and the most it would pay to move up."""
        return data_frame(self.party_columns())

    @property
    def places(self) -> "pd.DataFrame":
        """Each party's payoff (rows) at each place (columns, from 1), the others keeping their order."""
        table = data_frame(dict(enumerate(self.at_each_place.T, start=1)))
        return table.set_axis(self.names).rename_axis(index="name", columns="place")

    def to_dict(self, places: bool = False) -> dict[str, Any]:
        """The document that `--json` prints."""
        columns = self.party_columns() | ({"places": self.at_each_place.tolist()} if places else {})
        return {"protocol": "sequential", "error_bound": self.error_bound, "parties": row_dicts(columns)}


def place_values(source: Source, **settings: Any) -> PlaceValues:
    """What places in the order are worth under `sequential`, with no sampling. `settings` are those of `solve`.

    >>> place_values("example").first.round(6).tolist()
    [14.6, 14.6, 14.6, 14.6]
    """
    return PlaceValues(with_final_groups(source, **settings))
