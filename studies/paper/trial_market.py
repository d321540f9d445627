"""A market on which claims are tried: what its agents sign, and the reference figures to set against that."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from ...economics.numerics.arrays import Floats
from ...model import negotiate
from ...protocols.interface import Protocol
from ...records.outcome import Outcome
from ...scenarios.loading import load

Document = dict[str, Any]  # a scenario, or one of its tables, as a scenario file would give it

_MONEY_TOLERANCE = 1e-8  # as a share of the cell's cost with no offloading


class _Negotiation(NamedTuple):
    protocol: str
    order: tuple[str, ...]
    group: tuple[str, ...]


class TrialMarket:
    """A market of one cell, which agents negotiate on request. Outcomes are cached, since many claims share them.

    Attributes:
        name: The name by which a counterexample refers to it.
        document: The scenario as a dict.
        apo_names: The APOs' names in the listed order.
    """

    def __init__(self, name: str, document: Document, seed: Sequence[int], stand_ins: Mapping[str, Protocol]) -> None:
        """`stand_ins` are protocols to run in place of the built-in ones that they are keyed by."""
        self.name = name
        self.document = document
        self.scenario = load(document)
        self.market = self.scenario.market
        self.apo_names = list(self.market.names)
        self._seed = seed
        self._stand_ins = stand_ins
        self._outcomes: dict[_Negotiation, Outcome] = {}

    def fresh_rng(self) -> np.random.Generator:
        """A generator that makes the same draws each time, so that one claim's verdict never depends on another's."""
        return np.random.default_rng([*self._seed, 1])

    def run(self, protocol: str, order: Sequence[str] = (), group: Sequence[str] = ()) -> Outcome:
        """What agents sign under `protocol`, in this `order` or else the listed one, with one `group` or none."""
        key = _Negotiation(protocol, tuple(order or self.apo_names), tuple(group))
        if key not in self._outcomes:
            self._outcomes[key] = negotiate(
                self.scenario,
                protocol=self._stand_ins.get(protocol, protocol),
                order=list(key.order),
                groups=[list(group)] if group else [],
            )
        return self._outcomes[key]

    def with_apos(self, apos: list[Document]) -> "TrialMarket":
        """The same cell with these APOs in place of its own."""
        return TrialMarket(self.name, self.document | {"apos": apos}, self._seed, self._stand_ins)

    def welfare(self, volume: Floats) -> float:
        """The MNO's saving less the APOs' losses at these volumes, straight from the definition."""
        market = self.market
        cost, full_load = market.cells[0].cost, market.loads[0]
        remaining_load = max(full_load - (volume / market.cell_efficiency).sum(), 0.0)
        return float(cost.value(full_load) - cost.value(remaining_load) - market.loss(volume).sum())

    @cached_property
    def best_welfare(self) -> float:
        """The greatest welfare, by a general optimiser that knows nothing of how the agents find their volumes."""
        capacity = self.market.capacity
        bounds = [(0.0, most) for most in capacity]
        optimum = minimize(lambda volume: -self.welfare(volume), capacity / 2, bounds=bounds, options={"ftol": 1e-13})
        return -float(optimum.fun)

    @cached_property
    def tolerance(self) -> float:
        """Amounts of money that are closer than this count as equal."""
        return _MONEY_TOLERANCE * float(self.market.cells[0].cost.value(self.market.loads[0]))

    @property
    def marginal_cost_is_convex(self) -> bool:
        """Whether C‴ ≥ 0. Of the costs in `markets`, only a power below 2 breaks it."""
        return bool(self.document["mno"]["cost"].get("exponent", 2) >= 2)

    @property
    def densities_never_rise(self) -> bool:
        """Whether no APO's density of demand rises. In `markets`, only a uniform one that starts above 0 does."""
        return not any(apo["demand"].get("low") for apo in self.document["apos"])
