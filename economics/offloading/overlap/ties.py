"""Chooses one of the many optimal flows, so that the result depends neither on the solver nor on the order of rows.

The prices of one optimum hold for all. So the others are reached from it by moving only the variables that are
*tied*: those with a level piece at the height of their offer. With every other variable held, a second programme finds

    minimise Σ f²/(2·Sₐ) over the flows   subject to   A·v = b,   and each tied variable staying on its level pieces.

This is strictly convex in the flows, so it has one answer. It spreads flow over like links in proportion to the traffic
Sₐ of their areas.
"""

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import EPSILON, Bools, Floats
from ..supply import TIE_TOLERANCE
from ..supply_pieces import Pieces
from .formulation import FlowProblem
from .program import Program
from .program_solver import solve
from .refinement import Optimum

_MOST_ELIMINATION_ROUNDS = 50  # stopping early is safe: it only leaves variables in that cannot move


class ChosenOptimum(NamedTuple):
    """Each variable's value at the chosen optimum, and the error that the choosing adds to it."""

    values: Floats
    error: Floats


def least_squares_optimum(problem: FlowProblem, optimum: Optimum) -> ChosenOptimum:
    """Move from one optimum to the one with the least Σ flow²/(the area's traffic)."""
    network, program = problem.network, optimum.program
    values = optimum.solution.values.copy()
    error = np.zeros(len(values))
    lowest, highest = _tied_ranges(problem, optimum)
    movable = np.flatnonzero(able_to_move(program, highest > lowest))
    if len(movable) == 0:
        return ChosenOptimum(values, error)

    # Each new variable is an old one's height above its lowest value.
    base = lowest[movable]
    span = (highest - lowest)[movable]
    variables = optimum.variables[movable]
    count = len(movable)
    is_flow = network.is_flow(variables)
    weight = np.zeros(count)  # the marginal cost is weight·value
    weight[is_flow] = 1 / network.area_traffic[network.link_area[variables[is_flow]]]
    matrix = program.restricted_to(movable, held_at=values).matrix
    least_squares = Program(
        matrix,
        target=matrix @ (values[movable] - base),
        pieces=Pieces(np.arange(count), start=np.zeros(count), width=span, price=weight * base, climb=weight * span),
        least_price_scale=np.ones(count),
        upper_bound_implied=is_flow | network.is_unserved(variables),
        lower_bound_implied=np.zeros(count, bool),
        is_slack=program.is_slack[movable],
    )

    solution = solve(least_squares)
    values[movable] = base + solution.values
    if solution.converged:
        error[movable] = span * (4 * solution.residual + 16 * EPSILON)
    else:
        error[movable] = span * np.sqrt(solution.residual.max())
    return ChosenOptimum(values, error)


def _tied_ranges(problem: FlowProblem, optimum: Optimum) -> tuple[Floats, Floats]:
    """Find each variable's lowest and highest value on the pieces that tie with its offer. Untied, both are its own."""
    program = optimum.program
    values, prices, residual = optimum.solution
    owner, start, width, price, _ = program.pieces
    relative_tolerance = TIE_TOLERANCE + problem.objective.marginal_cost_error[optimum.variables] + residual
    tolerance = relative_tolerance * program.price_scale(prices)
    is_tied = level_pieces(program) & (np.abs(program.offers(prices)[owner] - price) <= tolerance[owner])
    lowest, highest = values.copy(), values.copy()
    np.minimum.at(lowest, owner[is_tied], start[is_tied])
    np.maximum.at(highest, owner[is_tied], (start + width)[is_tied])
    return lowest, highest


def level_pieces(program: Program) -> Bools:
    """Mark the pieces that are so level that, drawn out over their variable's whole span, both ends would still tie."""
    pieces = program.pieces
    share_of_span = pieces.width / program.span[pieces.owner]
    return pieces.climb <= TIE_TOLERANCE * np.abs(pieces.price) * share_of_span


def able_to_move(program: Program, candidates: Bools) -> Bools:
    """Narrow down the variables that can move while all but `candidates` are held.

    A variable that is the only candidate in some equation is fixed by it. Dropping it may leave another one alone.
    """
    incidence = (program.matrix != 0).astype(float)
    for _ in range(_MOST_ELIMINATION_ROUNDS):
        has_one_candidate = incidence @ candidates == 1
        is_fixed = candidates & (incidence.T @ has_one_candidate > 0)
        if not is_fixed.any():
            break
        candidates = candidates & ~is_fixed
    return candidates
