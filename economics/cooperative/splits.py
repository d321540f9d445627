"""How a group shares its payoff: each member gets its loss back, and the rest goes by weights."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...support.errors import InputError, InputWarning, StrategyError, defined_at, quoted, user_code
from ...support.registry import Registry
from ..numerics.arrays import Floats
from ..offloading.allocation import Allocation
from ..offloading.efficient import efficient_allocation
from ..offloading.market import Market
from ..offloading.parties import Parties
from .games import nucleolus, shapley_value
from .group_games import Breakaway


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
SPLITS: Registry[SplitRule] = Registry("split", first=("standalone", "equal", "relief", "shapley"))

SPLITS.register("standalone")(lambda claims, members: claims.standalone[members])
SPLITS.register("equal")(lambda claims, members: np.ones(len(members)))
SPLITS.register("relief")(lambda claims, members: claims.relief[members])


def game_split(solution: Callable[[Floats], Floats], breakaway: Breakaway | None = None) -> SplitRule:
    """The split by a `solution`, such as the Shapley value, of the game between a group's members."""

    def split(claims: Claims, members: list[int]) -> Floats:
        place = int(claims.parties.place[members[0]])
        worth = (breakaway or Breakaway()).game(claims.parties, place, claims.payoffs)
        shares = solution(worth)
        if shares.min() < -1e-9 * np.abs(worth).max():
            member = claims.parties.apo_names[members[int(shares.argmin())]]
            warnings.warn(
                f"the split would leave {quoted(member)} short of its loss; it gets its loss back, and the other "
                "members' shares shrink in proportion",
                InputWarning,
                stacklevel=2,
            )
        return np.maximum(shares, 0.0)

    return split


SPLITS.register("shapley")(game_split(shapley_value))
SPLITS.register("nucleolus")(game_split(nucleolus))


def group_weights(claims: Claims, default: str) -> Iterator[tuple[int, list[float]]]:
    """Each group's place and its members' weights."""
    for place in sorted(claims.parties.groups):
        yield place, weights_at(claims, place, default)


def weights_at(claims: Claims, place: int, default: str) -> list[float]:
    """The weights of the members of the group at `place`. Weights that sum to zero give way to relief."""
    group, members = claims.parties.groups[place], claims.parties.members[place]
    name = group.split or default
    with user_code(f"the split {name!r}"):
        weights = np.asarray(SPLITS.find(name)(claims, members), float)
    if weights.shape != (len(members),) or not np.all((weights >= 0) & (weights < np.inf)):
        raise StrategyError(
            f"the split {name!r} must give each of the {len(members)} members of {quoted(group.name)} a "
            f"finite weight that is not negative, not {quoted(weights.tolist())}{defined_at(SPLITS[name])}"
        )
    return (weights if weights.any() else claims.relief[members]).tolist()


def shares_of(payoff: float, weights: Sequence[float]) -> Floats:
    """`payoff` in proportion to `weights`, or equally if they are all zero."""
    parts = np.array(weights, float) if any(weights) else np.ones(len(weights))
    return payoff * (parts / parts.sum())
