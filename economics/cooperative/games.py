"""Cooperative games with transferable payoff.

A game of n players is an array of 2ⁿ worths: entry s is the worth of the players whose bits are set in s. For
the core and the nucleolus, a worth of −∞ marks a set that cannot form.
"""

import math
from typing import Any

import numpy as np

from ...support.errors import InputError
from ..numerics.arrays import Floats
from ..numerics.subsets import membership, subset_sums

_TIGHT = 1e-9


def shapley_value(worth: Any) -> Floats:
    """What each player adds on arrival, averaged over all orders (Shapley, 1953).

    >>> shapley_value([0, 0, 0, 6, 0, 6, 0, 6]).round(9).tolist()  # one left glove and two right ones
    [4.0, 1.0, 1.0]
    """
    worth, players = _checked(worth)
    if not np.isfinite(worth).all():
        raise InputError("the Shapley value needs a finite worth for every set of players")
    sets, sizes = np.arange(len(worth)), subset_sums(np.ones(players, np.intp))
    chance = np.array([1 / (players * math.comb(players - 1, size)) for size in range(players)])
    value = np.zeros(players)
    for player in range(players):
        before = sets[sets >> player & 1 == 0]
        value[player] = chance[sizes[before]] @ (worth[before | 1 << player] - worth[before])
    return value


def least_core(worth: Any) -> tuple[float, Floats]:
    """The least ε for which some split leaves no set more than ε short of its worth, and such a split.

    The core is empty exactly when ε is positive.

    >>> round(least_core([0, 0, 0, 3, 0, 3, 3, 3])[0], 9)  # a majority of three
    1.0
    """
    game = _Normalised(worth)
    if game.players == 1:
        return 0.0, game.alone
    shares, excess, _ = _least_excess(game.rows, game.worth, np.ones((1, game.players)), [game.whole], None)
    return excess * game.scale, game.restored(shares)


def nucleolus(worth: Any) -> Floats:
    """The split that makes the largest shortfall of any set least, then the next, and so on (Schmeidler, 1969).

    Everyone gets at least its own worth. If there is too little for that, this is the prenucleolus.

    >>> nucleolus([0, 0, 0, 6, 0, 6, 0, 6]).round(9).tolist()
    [6.0, 0.0, 0.0]
    """
    game = _Normalised(worth)
    shares = np.full(game.players, game.whole / game.players)
    if abs(game.whole) * game.scale <= game.rounding:
        return game.restored(shares)
    floor = 0.0 if game.whole > 0 else None
    rows, worth, settled = game.rows, game.worth, np.ones((1, game.players))
    while len(settled) < game.players:
        shares, _, prices = _least_excess(rows, worth, settled, settled @ shares, floor)
        # A set with a positive dual price is short by the same amount in every optimum.
        for row in rows[prices > _TIGHT]:
            if _beyond_span(row[None], settled)[0]:
                settled = np.vstack([settled, row])
        still_open = _beyond_span(rows, settled)
        rows, worth = rows[still_open], worth[still_open]
    return game.restored(shares)


class _Normalised:
    """The game less what players get alone, scaled to about 1, so that the solver's tolerances suit any money."""

    def __init__(self, worth: Any) -> None:
        worth, self.players = _checked(worth)
        self.alone = worth[1 << np.arange(self.players)]
        gain = worth - subset_sums(self.alone)
        forms = np.isfinite(gain)
        self.rounding = 1e-12 * float(np.abs(worth[forms]).max())
        self.scale = float(np.abs(gain[forms]).max()) or 1.0
        self.whole = float(gain[-1]) / self.scale
        forms[[0, -1]] = False
        self.rows, self.worth = membership(self.players)[forms].astype(float), gain[forms] / self.scale

    def restored(self, shares: Floats) -> Floats:
        return self.alone + shares * self.scale


def _checked(given: Any) -> tuple[Floats, int]:
    try:
        worth = np.asarray(given, float)
    except (TypeError, ValueError):
        worth = np.zeros(0)
    players = worth.size.bit_length() - 1
    if worth.ndim != 1 or players < 1 or worth.size != 2**players or worth[0] != 0:
        raise InputError("a game of n players is a list of 2**n worths, of which the first, the empty set's, is 0")
    if not (worth < np.inf).all() or not np.isfinite(worth[[-1, *(1 << np.arange(players))]]).all():
        raise InputError("a game's worths must be numbers, and finite for each player alone and for all together")
    return worth, players


def _least_excess(
    rows: Floats, worth: Floats, settled: Floats, amounts: Any, floor: float | None
) -> tuple[Floats, float, Floats]:
    """Minimise ε with rows·x + ε ≥ worth and settled·x = amounts. Gives x, ε and the rows' dual prices."""
    from scipy.optimize import linprog

    players = rows.shape[1]
    result = linprog(
        np.append(np.zeros(players), 1.0),
        A_ub=-np.column_stack([rows, np.ones(len(rows))]),
        b_ub=-worth,
        A_eq=np.column_stack([settled, np.zeros(len(settled))]),
        b_eq=amounts,
        bounds=[(floor, None)] * players + [(None, None)],
        method="highs-ds",
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "presolve": False},
    )
    if not result.success:
        raise InputError(f"the linear programme of this game could not be solved: {result.message}")
    return result.x[:-1], float(result.x[-1]), -result.ineqlin.marginals


def _beyond_span(rows: Floats, basis: Floats) -> np.ndarray:
    axes = np.linalg.qr(basis.T)[0]
    return np.abs(rows - rows @ axes @ axes.T).max(axis=1, initial=0.0) > _TIGHT
