"""The Shapley value, the least core and the nucleolus of any cooperative game with transferable payoff.

A game of n players is an array of 2ⁿ worths. Entry s is the worth v(S) of the coalition S of the players whose bits are
set in s. Under a split x, a coalition's *excess* is v(S) − Σ xᵢ over its players: how far it falls short of its worth.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...support.errors import InputError
from ..numerics.arrays import Floats
from ..numerics.subsets import membership, subset_sums

# In a normalised game, whose numbers are about 1.
_SOLVER_TOLERANCE = 1e-10
_NEGLIGIBLE = 1e-9  # a dual price or a distance below this counts as 0
_WORTH_ROUNDING = 1e-12  # relative to the largest worth


def shapley_value(worth: ArrayLike) -> Floats:
    """Give each player of a cooperative game what it adds on arrival, averaged over all orders (Shapley, 1953).

    Player i of n gets Σ |S|!·(n − |S| − 1)!/n! · [v(S ∪ i) − v(S)], over the coalitions S without it.

    Args:
        worth: The worths v of all 2ⁿ coalitions. Entry s is that of the players whose bits are set in s, so entry 5
            is that of players 0 and 2. Entry 0 must be 0.

    Returns:
        Each player's share. The shares sum to the worth of all players together.

    Raises:
        InputError: If `worth` is no such list, or a worth is not finite.

    Examples:
        Player 0 has a left glove, players 1 and 2 have a right one each, and a pair is worth 6.

        >>> import bargainsim as bs
        >>> bs.shapley_value([0, 0, 0, 6, 0, 6, 0, 6]).round(9).tolist()
        [4.0, 1.0, 1.0]
    """
    worths, players = _read_game(worth)
    if not np.isfinite(worths).all():
        raise InputError("the Shapley value needs a finite worth for every set of players")
    coalitions = np.arange(len(worths))
    sizes = subset_sums(np.ones(players, np.intp))
    # The probability that a player finds just one given coalition of this size before it.
    chance_by_size = np.array([1 / (players * math.comb(players - 1, size)) for size in range(players)])
    shares = np.zeros(players)
    for player in range(players):
        bit = 1 << player
        before = coalitions[(coalitions & bit) == 0]
        shares[player] = chance_by_size[sizes[before]] @ (worths[before | bit] - worths[before])
    return shares


def least_core(worth: ArrayLike) -> tuple[float, Floats]:
    """Find the split of a cooperative game that leaves the worst-off coalition least short of its worth.

    Args:
        worth: The worths of all 2ⁿ coalitions, as for `shapley_value`. A worth of −∞ marks one that cannot form.

    Returns:
        The least ε for which some split leaves no coalition more than ε short of its worth, and such a split. The core
        is empty exactly when ε is positive.

    Raises:
        InputError: If `worth` is no such list, or is not finite for each player alone and for all together.

    Examples:
        Any two of three players can take a prize of 3, so every split leaves some pair short.

        >>> import bargainsim as bs
        >>> shortfall, shares = bs.least_core([0, 0, 0, 3, 0, 3, 3, 3])
        >>> round(shortfall, 9), shares.round(9).tolist()
        (1.0, [1.0, 1.0, 1.0])
    """
    game = _NormalisedGame(worth)
    if game.players == 1:
        return 0.0, game.worth_alone
    everyone = np.ones((1, game.players))
    solution = _minimise_largest_excess(game.coalitions, game.worths, everyone, [game.grand_worth], least_share=None)
    return solution.largest_excess * game.scale, game.in_money(solution.shares)


def nucleolus(worth: ArrayLike) -> Floats:
    """Find the split of a cooperative game that makes the largest shortfall of any coalition least, then the next.

    This is the nucleolus (Schmeidler, 1969). It lies in the core if there is one, and gives every player at least its
    own worth. If there is too little for that, the result is the prenucleolus, which drops that condition.

    Args:
        worth: The worths of all 2ⁿ coalitions, as for `shapley_value`. A worth of −∞ marks one that cannot form.

    Returns:
        Each player's share. The shares sum to the worth of all players together.

    Raises:
        InputError: If `worth` is no such list, or is not finite for each player alone and for all together.

    Examples:
        Player 0 has the only left glove, so the two owners of a right one compete their gain away.

        >>> import bargainsim as bs
        >>> bs.nucleolus([0, 0, 0, 6, 0, 6, 0, 6]).round(9).tolist()
        [6.0, 0.0, 0.0]
    """
    game = _NormalisedGame(worth)
    shares = np.full(game.players, game.grand_worth / game.players)
    if abs(game.grand_worth) * game.scale <= game.rounding:  # there is no gain to share
        return game.in_money(shares)
    least_share = 0.0 if game.grand_worth > 0 else None
    # Each round settles the total share of some coalitions, until those totals leave only one split.
    settled = np.ones((1, game.players))
    open_coalitions, open_worths = game.coalitions, game.worths
    while len(settled) < game.players:
        solution = _minimise_largest_excess(open_coalitions, open_worths, settled, settled @ shares, least_share)
        shares = solution.shares
        # A coalition with a positive dual price has the same excess in every optimum.
        for coalition in open_coalitions[solution.dual_prices > _NEGLIGIBLE]:
            if _is_outside_span(coalition[None], settled).item():
                settled = np.vstack([settled, coalition])
        is_still_open = _is_outside_span(open_coalitions, settled)
        open_coalitions, open_worths = open_coalitions[is_still_open], open_worths[is_still_open]
    return game.in_money(shares)


class _NormalisedGame:
    """A game less what the players get alone, scaled to about 1, so that the solver's tolerances suit any money.

    Attributes:
        coalitions: A row of 0s and 1s for each coalition that can form, except the empty one and that of all players.
        worths: The normalised worth of each of those.
        grand_worth: The normalised worth of all players together.
        scale: The money for which a normalised worth of 1 stands.
        rounding: The money below which a gain may be mere rounding.
    """

    def __init__(self, worth: ArrayLike) -> None:
        worths, self.players = _read_game(worth)
        self.worth_alone = _worth_alone(worths, self.players)
        gains = worths - subset_sums(self.worth_alone)
        can_form = np.isfinite(gains)
        self.rounding = _WORTH_ROUNDING * float(np.abs(worths[can_form]).max())
        self.scale = float(np.abs(gains[can_form]).max()) or 1.0
        self.grand_worth = float(gains[-1]) / self.scale
        can_object = can_form.copy()
        can_object[[0, -1]] = False
        self.coalitions = membership(self.players)[can_object].astype(float)
        self.worths = gains[can_object] / self.scale

    def in_money(self, shares: Floats) -> Floats:
        """A split of this game as a split of the original one."""
        return self.worth_alone + shares * self.scale


def _read_game(given: ArrayLike) -> tuple[Floats, int]:
    """A user's game as an array of worths, and its number of players."""
    try:
        worths = np.asarray(given, float)
    except (TypeError, ValueError):
        worths = np.zeros(0)  # which is refused below
    players = worths.size.bit_length() - 1
    if worths.ndim != 1 or players < 1 or worths.size != 2**players or worths[0] != 0:
        raise InputError("a game of n players is a list of 2**n worths, of which the first, the empty set's, is 0")
    must_be_finite = np.append(_worth_alone(worths, players), worths[-1])
    if not (worths < np.inf).all() or not np.isfinite(must_be_finite).all():
        raise InputError("a game's worths must be numbers, and finite for each player alone and for all together")
    return worths, players


def _worth_alone(worths: Floats, players: int) -> Floats:
    return worths[1 << np.arange(players)]


class _Solution(NamedTuple):
    shares: Floats
    largest_excess: float
    dual_prices: Floats  # one for each coalition


def _minimise_largest_excess(
    coalitions: Floats, worths: Floats, settled: Floats, settled_totals: ArrayLike, least_share: float | None
) -> _Solution:
    """Solve the linear programme in the shares x and the largest excess ε:

    minimise ε, with coalitions·x + ε ≥ worths, settled·x = settled_totals, and x ≥ least_share if there is one.
    """
    from scipy.optimize import linprog

    players = coalitions.shape[1]
    result = linprog(
        np.append(np.zeros(players), 1.0),
        A_ub=-np.column_stack([coalitions, np.ones(len(coalitions))]),
        b_ub=-worths,
        A_eq=np.column_stack([settled, np.zeros(len(settled))]),
        b_eq=settled_totals,
        bounds=[(least_share, None)] * players + [(None, None)],
        method="highs-ds",
        options={
            "primal_feasibility_tolerance": _SOLVER_TOLERANCE,
            "dual_feasibility_tolerance": _SOLVER_TOLERANCE,
            "presolve": False,
        },
    )
    if not result.success:
        raise InputError(f"the linear programme of this game could not be solved: {result.message}")
    return _Solution(shares=result.x[:-1], largest_excess=float(result.x[-1]), dual_prices=-result.ineqlin.marginals)


def _is_outside_span(coalitions: Floats, settled: Floats) -> np.ndarray:
    """For each coalition, whether its total share can still vary when those of the `settled` ones are fixed."""
    axes, _ = np.linalg.qr(settled.T)
    projections = coalitions @ axes @ axes.T
    return np.abs(coalitions - projections).max(axis=1, initial=0.0) > _NEGLIGIBLE
