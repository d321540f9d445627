"""Estimates how far each variable of a solution may be from an exact optimum.

With ε the variable's relative error, which is its residual plus rounding plus any error in its marginal cost,

    error = ε·span  +  the distance that it slides if its offer moves by ±ε·(price scale)  +  its value miss.

Sliding counts only on sloped pieces. On a level piece every point is optimal, and `ties.py` makes the choice.
"""

import numpy as np

from ...numerics.arrays import EPSILON, Floats, clamp, sum_by
from ..supply import TIE_TOLERANCE
from .formulation import FlowProblem
from .network import Network
from .refinement import Optimum
from .ties import able_to_move, level_pieces


def value_errors(problem: FlowProblem, optimum: Optimum) -> Floats:
    """Estimate the error of each variable of `optimum`, in that variable's own units."""
    program, solution = optimum.program, optimum.solution
    if not solution.converged:
        # The objective is quadratic near an optimum, so an error of r in it allows one of √r in the values.
        return program.span * np.sqrt(solution.residual.max())

    relative_error = solution.residual + 16 * EPSILON + problem.objective.marginal_cost_error[optimum.variables]
    price_scale = program.price_scale(solution.prices)
    offer_error = _passed_on_to_apos(problem.network, optimum, relative_error * price_scale)
    slide = _slide(optimum, offer_error)
    # A variable that cannot slide, and whose offer ties with its true marginal cost, is where it should be.
    value_miss_counts = (slide > 0) | (optimum.price_miss > TIE_TOLERANCE * price_scale)
    return relative_error * program.span + slide + np.where(value_miss_counts, optimum.value_miss, 0.0)


def _passed_on_to_apos(network: Network, optimum: Optimum, offer_error: Floats) -> Floats:
    """Raise each APO's offer error to that of any link that it uses.

    Along such a link the APO's price follows from the cell's and the area's, so it is no more exact than those.
    """
    variables = optimum.variables
    used_links = np.flatnonzero(network.is_flow(variables) & (optimum.solution.values > 0))
    their_apos = np.searchsorted(variables, network.first_apo + network.link_apo[variables[used_links]])
    raised = offer_error.copy()
    np.maximum.at(raised, their_apos, offer_error[used_links])
    return raised


def _slide(optimum: Optimum, offer_error: Floats) -> Floats:
    """Measure how far each variable moves along its sloped pieces as its offer moves by ±`offer_error`."""
    program = optimum.program
    values, prices, _ = optimum.solution
    owner, _, width, price, climb = program.pieces
    offer_above_start = program.offers(prices)[owner] - price
    highest = clamp(offer_above_start + offer_error[owner], 0.0, climb)
    lowest = clamp(offer_above_start - offer_error[owner], 0.0, climb)
    is_sloped = ~level_pieces(program)
    slide = sum_by(owner[is_sloped], (width * (highest - lowest))[is_sloped] / climb[is_sloped], len(values))
    # A variable that the equations fix does not slide, however uncertain its offer is.
    return slide * able_to_move(program, (slide > 0) | program.project(values, prices).is_free)
