"""Who got what: the result of `negotiate`, `solve` and `replay`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..agents.messages import Message, Offer, Settled
from ..economics.numerics.arrays import Floats
from ..economics.offloading.allocation import Allocation
from ..economics.offloading.efficient import efficient_allocation
from ..economics.offloading.market import Market
from ..economics.offloading.parties import Parties
from ..support.columns import Columns, data_frame, row_dicts
from .overview import overview_html

if TYPE_CHECKING:
    import pandas as pd

# Shared by the outcomes of one market under several protocols.
_EFFICIENT: WeakKeyDictionary[Market, Allocation] = WeakKeyDictionary()


class Formed(NamedTuple):
    """How formation ended: "stable", in a "cycle", or at the "limit" of moves.

    `coordination_cost` is what the groups cost their members. It is not taken out of payoffs or welfare.
    """

    ending: str
    moves: int
    coordination_cost: float

    @classmethod
    def of(cls, notices: Sequence[Settled]) -> "Formed":
        return cls(notices[0].ending, notices[0].moves, sum(notice.cost for notice in notices))


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """Arrays have an entry for each APO, in the listed order; `market` holds the APOs' true curves.

    `error_bound` bounds the numerical error of any payoff. `optimality_gap` is how much more the MNO might
    gain under `stackelberg`, if its search stopped short. `messages` is empty after `solve`.
    """

    protocol: str
    market: Market
    structure: Parties
    allocation: Allocation
    payment: Floats
    payoff: Floats
    error_bound: float
    claimed_payoff: Floats | None = None
    optimality_gap: float = 0.0
    mno_delay: float = 0.0
    lost_to_delay: float = 0.0
    failed: Sequence[int] = ()
    messages: Sequence[Message] = ()
    assumptions: Sequence[str] = ()
    formation: Formed | None = None

    def __repr__(self) -> str:
        return (
            f"<Outcome of {self.protocol}: welfare {self.welfare:.6g}, MNO {self.mno_payoff:.6g}, "
            f"{int(self.agreed.sum())} of {len(self.structure)} parties signed>"
        )

    def _repr_html_(self) -> str:
        """What a notebook shows: the result and the tables that the command line prints."""
        return overview_html(self)

    @property
    def volume(self) -> Floats:
        return self.allocation.volume

    @cached_property
    def saving(self) -> float:
        """R: the cost that the MNO saves."""
        return self.market.saving(self.allocation.cell_relief(self.market))

    @cached_property
    def mno_payoff(self) -> float:
        return self.saving - float(self.payment.sum()) - self.mno_delay

    @cached_property
    def welfare(self) -> float:
        """The sum of all payoffs."""
        return self.saving - float(self.allocation.loss.sum()) - self.lost_to_delay

    @property
    def mno_share(self) -> float:
        """The MNO's part of welfare; 0 if there is none."""
        return self.mno_payoff / self.welfare if self.welfare > 0 else 0.0

    @cached_property
    def agreed(self) -> np.ndarray:
        """For each party in bargaining order, whether it signed."""
        return self.structure.total(self.volume) > 0

    @cached_property
    def _efficient(self) -> Allocation:
        if self.market not in _EFFICIENT:
            _EFFICIENT[self.market] = efficient_allocation(self.market)
        return _EFFICIENT[self.market]

    @cached_property
    def efficient_welfare(self) -> float:
        return self._efficient.welfare(self.market)

    @property
    def welfare_lost(self) -> float:
        """Against the efficient volumes, for any cause: delay, breakdown, bluffs or the protocol itself."""
        return self._beyond_rounding(self.efficient_welfare - self.welfare)

    @cached_property
    def lost_to_breakdown(self) -> float:
        """What the others could not make up, even at best, for the parties whose talks failed."""
        if not self.failed:
            return 0.0
        rest = self.market.without(self.structure.holds(self.failed))
        return self._beyond_rounding(self.efficient_welfare - efficient_allocation(rest).welfare(rest))

    def _beyond_rounding(self, difference: float) -> float:
        return difference if difference > 1e-12 * self.efficient_welfare else 0.0

    @property
    def volume_difference(self) -> float:
        """The paper's Σ|x − x*| / Σx*."""
        best = self._efficient.volume
        return float(np.abs(self.volume - best).sum() / best.sum()) if best.any() else 0.0

    @property
    def rounds(self) -> int:
        return self.messages[-1].round if self.messages else 0

    def summary(self) -> dict[str, Any]:
        """The figures of the whole market."""
        names = ("protocol", "welfare", "mno_payoff", "mno_share", "error_bound", "efficient_welfare")
        losses = ("welfare_lost", "lost_to_breakdown", "lost_to_delay", "volume_difference", "optimality_gap")
        counts = {"rounds": self.rounds, "messages": len(self.messages)}
        counts["offers"] = sum(type(message.body) is Offer for message in self.messages)
        return {name: getattr(self, name) for name in (*names, *losses)} | counts

    def party_columns(self) -> Columns:
        parties, names = self.structure, self.market.names
        return {
            "name": parties.names,
            "members": [[names[member] for member in members] for members in parties.members],
            "place": list(range(1, len(parties) + 1)),
            "power": parties.power.tolist(),
            **{key: parties.total(values).tolist() for key, values in self._amounts().items()},
            "agreed": self.agreed.tolist(),
        }

    def apo_columns(self) -> Columns:
        parties = self.structure
        return {
            "name": list(self.market.names),
            "party": [parties.names[place] for place in parties.place.tolist()],
            "place": (parties.place + 1).tolist(),
            **{key: values.tolist() for key, values in self._amounts().items()},
        }

    def _amounts(self) -> dict[str, Floats]:
        amounts = {"volume": self.volume, "loss": self.allocation.loss, "payment": self.payment, "payoff": self.payoff}
        return amounts if self.claimed_payoff is None else amounts | {"claimed_payoff": self.claimed_payoff}

    @property
    def parties(self) -> "pd.DataFrame":
        """A row for each party, in bargaining order."""
        return data_frame(self.party_columns())

    @property
    def apos(self) -> "pd.DataFrame":
        """A row for each APO, in the listed order."""
        return data_frame(self.apo_columns())

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        tables = {"parties": row_dicts(self.party_columns()), "apos": row_dicts(self.apo_columns())}
        formed = {"formation": self.formation._asdict()} if self.formation else {}
        return self.summary() | {"assumptions": list(self.assumptions)} | formed | tables
