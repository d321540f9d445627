"""Solving a programme to rounding error.

Clarabel finds the optimum to a few digits. That shows which piece of its polyline each variable is on,
and on those pieces the conditions of optimality are linear equations, which give the remaining digits.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ...numerics.arrays import EPSILON, Floats, clamp, sum_by
from ..supply import Pieces
from .program import Program, picked

ROUNDING = 1e-12  # the relative residual at which the conditions of optimality are met
_SETTLED = 1e-10  # and at which they are near enough, if no step does better
_PROXIMITY = 1e-6  # keeps the equations regular where the optimum or its prices are not unique
_STEPS = 60
_ZOOM = 1e4  # how much finer each further solve looks at prices
_MOST_ZOOMS = 80


class Solution(NamedTuple):
    """The variables, the price of each equation, and each variable's relative distance from optimality."""

    values: Floats
    prices: Floats
    residual: Floats

    @property
    def settled(self) -> bool:
        return bool(self.residual.max(initial=0) <= _SETTLED)


def solve(program: Program, start: Solution | None = None) -> Solution:
    """The optimum, or the nearest that was found. `start` is the solution of a similar programme."""
    tried = []
    for values, prices in chain([start[:2]] if start else [], _estimates(program)):
        tried.append(_polished(program, values, prices))
        if tried[-1].settled:
            break
    return min(tried, key=lambda solution: solution.residual.max())


def _estimates(program: Program) -> Iterator[tuple[Floats, Floats]]:
    """Ever better points near the optimum.

    One solve resolves prices over some ten orders of magnitude. Where they span more, each further one takes
    what the prices so far leave unexplained, and tones down the pieces that are already decided.
    """
    owner, start, width, price, climb = program.pieces
    stakes = program.floor * program.span
    money = max(stakes.mean(), np.max(np.abs(price) * width) / _ZOOM)
    values, prices = _interior(program, money, careful=False)
    nowhere = np.zeros(len(program), bool)
    for _ in range(_MOST_ZOOMS):
        if money <= _ZOOM * stakes.mean():
            yield values, prices
        if money < stakes.min() / _ZOOM:
            break
        money /= _ZOOM
        rest = price - program.marginal(prices)[owner]
        tone = _ZOOM * money / np.maximum((np.abs(rest) + climb) * width, _ZOOM * money)
        pieces = Pieces(owner, start, width, tone * rest, tone * climb)
        finer = replace(program, pieces=pieces, open_above=nowhere, open_below=nowhere, slack=nowhere)
        values, change = _interior(finer, money, careful=True)
        prices = prices + change


def _interior(program: Program, money: float, careful: bool) -> tuple[Floats, Floats]:
    import clarabel

    kept = ~program.slack[program.pieces.owner]
    owner, start, width, price, climb = picked(program.pieces, kept)
    count = len(owner)
    # Each piece is a variable from 0 to 1, and each equation has a largest term near 1.
    rows = 1 / program.equation_size
    body = (sparse.diags_array(rows) @ program.matrix[:, owner] @ sparse.diags_array(width)).tocsr()
    loose = program.sizes @ program.slack > 0
    order = np.argsort(loose, kind="stable")
    last = np.append(owner[1:] != owner[:-1], True)
    unit = sparse.eye_array(count, format="csr")
    lower, upper = ~(program.open_below[owner] & last & (start == 0)), ~(program.open_above[owner] & last)
    constraints = sparse.vstack([body[order], -unit[lower], unit[upper]], format="csc")
    bounds = np.concatenate([(rows * program.target)[order], np.zeros(lower.sum()), np.ones(upper.sum())])

    settings = clarabel.DefaultSettings()
    settings.verbose = settings.presolve_enable = False
    settings.iterative_refinement_enable = settings.equilibrate_enable = careful
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12 if careful else 1e-10
    settings.tol_infeas_abs = settings.tol_infeas_rel = 1e-100  # there always is an optimum
    settings.direct_solve_method = "qdldl"
    equations = int((~loose).sum())
    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(len(bounds) - equations)]
    curvature = sparse.diags_array(climb * width / money, format="csc")
    found = clarabel.DefaultSolver(curvature, price * width / money, constraints, bounds, cones, settings).solve()

    values = sum_by(owner, np.nan_to_num(found.x) * width, len(program))
    values[program.slack] = program.marginal(program.target - program.matrix @ values)[program.slack]
    prices = np.empty(len(rows))
    prices[order] = -np.nan_to_num(found.z[: len(rows)])
    return values, prices * rows * money


def _polished(program: Program, values: Floats, prices: Floats) -> Solution:
    """Newton's method on the conditions of optimality, from a point near the optimum."""
    best = solution = _judged(program, values, prices)
    for _ in range(_STEPS):
        if best.residual.max() <= ROUNDING or not np.isfinite(solution.residual).all():
            break
        solution = _judged(program, *_step(program, solution))
        if solution.residual.max() < best.residual.max():
            best = solution
        elif best.settled:
            break
    return best._replace(values=clamp(best.values, 0.0, program.span))


def _judged(program: Program, values: Floats, prices: Floats) -> Solution:
    unmet = np.abs(program.target - program.matrix @ values) / program.equation_size
    off = np.abs(program.place(values, prices).values - values) / program.span
    matrix = program.matrix
    return Solution(values, prices, off + np.add.reduceat(unmet[matrix.indices], matrix.indptr[:-1]))


def _step(program: Program, solution: Solution) -> tuple[Floats, Floats]:
    """Toward the optimum on the present pieces, but only a little past the end of any.

    Equations that no free variable joins move apart, so a hard spot does not hold back the rest.
    """
    values, prices, residual = solution
    matrix, scale = program.matrix, program.scale(prices)
    new_values, new_prices, normal = _on_pieces(program, values, prices, scale)
    count, block = connected_components(normal, directed=False)
    entry_block, entry_variable = (block[matrix.indices], np.repeat(np.arange(len(program)), np.diff(matrix.indptr)))
    leeway = np.full(count, ROUNDING)
    np.maximum.at(leeway, entry_block, residual[entry_variable])

    owner = program.pieces.owner
    (before, length), (after, _) = (program.along(values, prices, scale), program.along(new_values, new_prices, scale))
    margin = np.maximum.reduceat(leeway[entry_block], matrix.indptr[:-1])[owner] / length
    rising = np.where(before <= 0, 0, np.where(before < 1, 1, np.inf)) + margin
    falling = np.where(before >= 1, 1, np.where(before > 0, 0, -np.inf)) - margin
    over = np.flatnonzero((after > rising) | (after < falling))
    allowed = np.ones(len(program))
    np.minimum.at(allowed, owner[over], (clamp(after, falling, rising) - before)[over] / (after - before)[over])
    share = np.ones(count)
    np.minimum.at(share, entry_block, allowed[entry_variable])
    moved = np.minimum.reduceat(share[entry_block], matrix.indptr[:-1])
    return new_values - (1 - moved) * (new_values - values), new_prices - (1 - share[block]) * (new_prices - prices)


def _on_pieces(program: Program, values: Floats, prices: Floats, scale: Floats) -> tuple[Floats, Floats, Any]:
    """The optimum if every variable kept to the line of its nearest piece, and the equations solved for it."""
    placed, piece = program.place(values, prices)
    matrix, free = program.matrix, piece >= 0
    _, start, width, price, climb = picked(program.pieces, piece)
    stiffness = scale / program.span
    give = np.where(free, 1 / (climb / width + _PROXIMITY * stiffness), 0.0)
    moving = matrix[:, free]
    normal = moving @ sparse.diags_array(give[free]) @ moving.T
    normal += sparse.diags_array(_PROXIMITY * (program.sizes.power(2) @ (1 / stiffness)))
    factors = splu(
        normal.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, panel_size=1, options={"SymmetricMode": True}
    )
    values = np.where(free, values, placed)
    for _ in range(3):
        wish = give * _above_noise(program.marginal(prices) - price - climb * (values - start) / width, scale)
        change = factors.solve(_above_noise(program.target - matrix @ values, program.equation_size) - matrix @ wish)
        values, prices = values + wish + give * program.marginal(change), prices + change
    return values, prices, normal


def _above_noise(residual: Floats, size: Floats) -> Floats:
    """Without what is mere rounding, which the nearly singular equations would magnify."""
    return np.where(np.abs(residual) > 16 * EPSILON * size, residual, 0.0)
