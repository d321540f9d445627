"""How a group shares its payoff: each member gets its loss back, and the rest goes by weights."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..support.errors import InputError, StrategyError, quoted, user_code
from ..support.registry import Registry
from .allocation import Allocation, efficient_allocation
from .arrays import Floats
from .market import Market
from .parties import Parties


@dataclass(frozen=True, eq=False)
class Claims:
    """What a split rule may look at. `payoffs(parties)` gives the parties' payoffs under the same protocol."""

    market: Market
    parties: Parties
    protocol: Any
    payoffs: Callable[[Parties], Floats]

    @cached_property
    def efficient(self) -> Allocation:
        return efficient_allocation(self.market)

    @cached_property
    def relief(self) -> Floats:
        """Each APO's relief at the efficient volumes."""
        return self.efficient.apo_relief()

    @cached_property
    def standalone(self) -> Floats:
        """Each APO's payoff with no groups, in the listed order."""
        try:
            return self.payoffs(self.parties.regrouped())
        except StrategyError:
            raise
        except InputError as error:
            raise InputError(
                f"the 'standalone' split needs the payoffs with no groups, but {error}; or choose the split "
                "'relief' or 'equal'"
            ) from None


SplitRule = Callable[[Claims, list[int]], Any]  # from the members' indices to their weights
SPLITS: Registry[SplitRule] = Registry("split", first=("standalone", "equal", "relief"))

SPLITS.register("standalone")(lambda claims, members: claims.standalone[members])
SPLITS.register("equal")(lambda claims, members: np.ones(len(members)))
SPLITS.register("relief")(lambda claims, members: claims.relief[members])


def group_weights(claims: Claims, default: str) -> Iterator[tuple[int, list[float]]]:
    """Each group's place and its members' weights. Weights that sum to zero give way to relief."""
    for place, group in sorted(claims.parties.groups.items()):
        members, name = claims.parties.members[place], group.split or default
        with user_code(f"the split {name!r}"):
            weights = np.asarray(SPLITS.find(name)(claims, members), float)
        if weights.shape != (len(members),) or not np.all((weights >= 0) & (weights < np.inf)):
            raise StrategyError(
                f"the split {name!r} must give each of the {len(members)} members of {quoted(group.name)} a "
                f"finite weight that is not negative, not {quoted(weights.tolist())}"
            )
        yield place, (weights if weights.any() else claims.relief[members]).tolist()


def shares_of(payoff: float, weights: Sequence[float]) -> Floats:
    """`payoff` in proportion to `weights`, or equally if they are all zero."""
    parts = np.array(weights, float) if any(weights) else np.ones(len(weights))
    return payoff * (parts / parts.sum())
