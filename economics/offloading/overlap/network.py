"""A market with areas as a programme over flows, and the following of its curved marginal costs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ....support.errors import InputError
from ...numerics.arrays import Floats, Ints, clamp, positions_by, sum_by
from ...numerics.roots import zero_crossings
from ..costs import Cost, Piecewise
from ..market import APO_NUMBERS, Areas, Market
from ..supply import Pieces, Supply
from .program import Program, in_order, pieces_of
from .program_solver import Solution, solve

BATCH = 8_000  # variables of separate parts that go to the solver together
_UNSERVED, _VOLUME = 1, 2
_FIRST_KNOTS = np.linspace(0, 1, 9)
_NEW_KNOTS = np.array([-8, -2, 0, 2, 8])
_CLOSE = 1e-12
_ROUNDS = 60
_USABLE = 1e-4
_MOST_FAILURES = 3


class Optimum(NamedTuple):
    """A solution, the programme whose polylines it ended on, and how far those are from the true curves."""

    program: Program
    solution: Solution
    price_miss: Floats
    value_miss: Floats

    def gap(self) -> Floats:
        """For each variable, its part of a bound on the welfare that the solution misses."""
        values, prices, residual = self.solution
        turnover = self.program.scale(prices) * self.program.span
        return self.program.gap(values, prices) + self.price_miss * self.value_miss + residual * turnover


class Network:
    """The variables are each link's flow, each area's unserved traffic, each APO's volume and each cell's relief.

    The equations, in the same order, say what the last three are. Whatever can carry nothing is left out.
    """

    def __init__(self, market: Market, areas: Areas) -> None:
        self.market = market
        kinds: dict[Any, int] = {}
        self._kind = np.array([kinds.setdefault(_identity(cell.cost), n) for n, cell in enumerate(market.cells)])
        ceiling = self._cell_slope(np.arange(len(market.cells)), market.loads)
        area, apo = areas.link_area, areas.link_apo
        worth = (ceiling[areas.cell] / areas.cell_efficiency)[area]
        most = np.minimum(areas.traffic[area], market.capacity[apo])
        self.links = np.flatnonzero((most > 0) & (worth > (market.unit_cost / market.ap_efficiency)[apo]))
        self.areas, area = np.unique(area[self.links], return_inverse=True)
        self.apos, apo = np.unique(apo[self.links], return_inverse=True)
        self.cells, area_cell = np.unique(areas.cell[self.areas], return_inverse=True)
        self.link_area, self.link_apo, self.link_cell, self.area_cell = area, apo, area_cell[area], area_cell
        counts = [len(self.links), len(self.areas), len(self.apos), len(self.cells)]
        self.first_area, self.first_apo, self.first_cell, self.size = np.cumsum(counts).tolist()

        most, traffic, frees = most[self.links], areas.traffic[self.areas], 1 / areas.cell_efficiency[self.areas]
        self.link_traffic = traffic[area]
        servable = np.minimum(traffic, sum_by(area, most, len(traffic)))
        straight, self._curves = self._marginals(sum_by(area_cell, servable * frees, len(self.cells)))
        # Twice what they can reach, so that the equations alone hold flows back.
        room = 2 * np.append(most, traffic)
        costless = Pieces.where(room > 0, np.arange(self.first_apo), 0.0, room, 0.0, 0.0)
        role = np.repeat(np.arange(4), counts)
        open_above = role != _VOLUME
        open_above[role == _VOLUME] = market.capacity[self.apos] >= market.traffic[self.apos]
        self.program = Program(
            self._equations(frees),
            np.append(traffic, np.zeros(self.size - self.first_apo)),
            in_order(Pieces.joined([costless, straight, self._first_chords()])),
            self._floors(ceiling[self.cells], frees),
            open_above,
            open_below=role >= _VOLUME,
            slack=role == _UNSERVED,
        )
        # The most that a unit of each variable can move a payoff.
        self.worth = np.concatenate(
            [worth[self.links], np.zeros(self.first_cell - self.first_area), ceiling[self.cells]]
        )
        np.maximum.at(self.worth, self.first_apo + apo, worth[self.links])

    def _equations(self, frees: Floats) -> Any:
        links, count = np.arange(self.first_area), self.size - self.first_area
        defined = [self.first_area + self.link_area, self.first_apo + self.link_apo, self.first_cell + self.link_cell]
        entries = np.concatenate([np.ones(len(links)), -np.ones(len(links)), -frees[self.link_area]])
        places = np.concatenate(defined) - self.first_area, np.tile(links, 3)
        flows = sparse.csc_array((entries, places), shape=(count, len(links)))
        return sparse.hstack([flows, sparse.eye_array(count)], format="csc")

    def _floors(self, ceiling: Floats, frees: Floats) -> Floats:
        """The size of each variable's price: its cell's first price, or its cheapest APO's last if that is less."""
        cell, apo = ceiling.copy(), np.full(len(self.apos), np.inf)
        dearest = (self.market.unit_revenue / self.market.ap_efficiency)[self.apos]
        np.minimum.at(cell, self.link_cell, dearest[self.link_apo] / frees[self.link_area])
        area = cell[self.area_cell] * frees
        np.minimum.at(apo, self.link_apo, area[self.link_area])
        return np.concatenate([area[self.link_area], area, apo, cell])

    def cost(self, variables: Ints, values: Floats) -> Floats:
        """Each variable's part of welfare, with the sign of a cost."""
        result = np.zeros(len(variables))
        apos, cells = self._roles(variables)
        result[apos] = self._sellers(variables[apos]).loss(values[apos])
        cell = self.cells[variables[cells] - self.first_cell]
        relief = np.minimum(values[cells], self.market.loads[cell])
        for kind, where in positions_by(self._kind[cell]):
            left = self.market.loads[cell[where]] - relief[where]
            result[cells[where]] = -self.market.cells[kind].cost.rise(left, relief[where])
        return result

    def optima(self) -> Iterator[tuple[Ints, Optimum]]:
        """Batches of parts that share no AP and no cell, each with its optimum."""
        if not self.size:
            return
        program, sizes = self.program, abs(self.program.matrix)
        part = connected_components(sparse.bmat([[None, sizes.T], [sizes, None]]), directed=False)[1][: self.size]
        for _, variables in positions_by((np.cumsum(np.bincount(part)) // BATCH)[part]):
            batch = program.select(variables, np.zeros_like(variables), np.zeros(self.size))
            yield variables, self.optimise(batch, variables)

    def optimise(self, program: Program, variables: Ints) -> Optimum:
        """Solve a programme over these `variables`, adding knots to its curves until they pass the optimum."""
        curves = pieces_of(self._curves, variables)
        owner, origin, end = curves.owner, variables[curves.owner], curves.start + curves.width
        price_miss, value_miss = np.zeros((2, len(variables)))
        solution, failures = solve(program), 0
        for _ in range(_ROUNDS if len(owner) else 0):
            offer, at = (program.marginal(solution.prices)[owner], clamp(solution.values[owner], curves.start, end))
            wanted = zero_crossings(lambda value: self._marginal(origin, value) >= offer, curves.start, end)  # noqa: B023
            value_miss[owner] = np.abs(wanted - at)
            price_miss[owner] = np.abs(self._marginal(origin, at) - offer) * (wanted != at)
            close = _CLOSE + self.blur[origin]
            missed = (value_miss[owner] > close * curves.width) & (price_miss > 0)[owner]
            missed &= price_miss[owner] > close * program.scale(solution.prices)[owner]
            failures += not solution.settled
            if not missed.any() or failures > _MOST_FAILURES:
                break
            step = np.maximum(value_miss[owner], 1e-7 * curves.width)[:, None]
            # Two knots enclose the point wanted, in case the curve jumps there.
            knots = np.hstack(
                [at[:, None] + step * _NEW_KNOTS, wanted[:, None] + np.outer(close * curves.width, [-0.5, 0.5])]
            )
            knots = clamp(knots, curves.start[:, None], end[:, None])[missed]
            program = self._with_knots(program, variables, np.repeat(owner[missed], knots.shape[1]), knots.ravel())
            solution = solve(program, solution)
        if not solution.residual.max() < _USABLE:
            raise InputError(
                "the flows of the 'areas' cannot be solved, as the market's prices or sizes are too far apart; "
                "check the units of 'cost' and 'unit_revenue'"
            )
        return Optimum(program, solution, price_miss, value_miss)

    @cached_property
    def blur(self) -> Floats:
        """The relative error of each variable's marginal cost, beyond rounding."""
        return np.append(np.zeros(self.first_cell), [self.market.cells[cell].cost.slope_error for cell in self.cells])

    def _with_knots(self, program: Program, variables: Ints, owner: Ints, knots: Floats) -> Program:
        curves, pieces = pieces_of(self._curves, variables), program.pieces
        low, high = np.full((2, len(variables)), np.inf)
        low[curves.owner], high[curves.owner] = curves.start, curves.start + curves.width
        middle = pieces.start + pieces.width / 2
        old = np.isin(pieces.owner, owner) & (middle >= low[pieces.owner]) & (middle <= high[pieces.owner])
        knots = np.concatenate([knots, pieces.start[old], high[owner]])
        chords = self._chords(variables, np.concatenate([owner, pieces.owner[old], owner]), knots)
        return program.with_pieces(Pieces.joined([Pieces.where(~old, *pieces), chords]))

    def _first_chords(self) -> Pieces:
        curves = self._curves
        knots = curves.start[:, None] + np.outer(curves.width, _FIRST_KNOTS)
        return self._chords(np.arange(self.size), np.repeat(curves.owner, len(_FIRST_KNOTS)), knots.ravel())

    def _chords(self, variables: Ints, owner: Ints, knots: Floats) -> Pieces:
        order = np.lexsort((knots, owner))
        owner, knots = owner[order], knots[order]
        price, width = self._marginal(variables[owner], knots), np.diff(knots)
        keep = (owner[1:] == owner[:-1]) & (width > 0)
        return Pieces.where(keep, owner[:-1], knots[:-1], width, price[:-1], np.maximum(np.diff(price), 0.0))

    def _marginals(self, most_relief: Floats) -> tuple[Pieces, Pieces]:
        """The straight pieces of the APOs and cells, and the stretches on which they are curved."""
        sellers = self._sellers(np.arange(self.first_apo, self.first_cell))
        supply = Supply(replace(sellers, cell_efficiency=np.ones(len(sellers))))
        straight = [supply.flats, supply.ramps]
        curved = [
            Pieces.where(curve.width > 0, curve.owner, curve.start, curve.width, 0.0, 0.0) for curve in supply.curves
        ]
        straight, curved = (
            [part._replace(owner=part.owner + self.first_apo) for part in parts] for parts in (straight, curved)
        )
        rows: tuple[list[Any], list[Any]] = [], []
        for variable, (cell, most) in enumerate(
            zip(self.cells.tolist(), most_relief.tolist(), strict=True), self.first_cell
        ):
            lines = _cost_lines(self.market.cells[cell].cost, float(self.market.loads[cell]), most)
            rows[lines is None].extend((variable, *line) for line in lines or [(0.0, most, 0.0, 0.0)])
        for parts, listed in zip((straight, curved), rows, strict=True):
            owner, *columns = np.array(listed, float).reshape(-1, 5).T
            parts.append(Pieces(owner.astype(np.intp), *columns))
        return Pieces.joined(straight), in_order(Pieces.joined(curved))

    def _marginal(self, variables: Ints, values: Floats) -> Floats:
        result = np.zeros(len(variables))
        apos, cells = self._roles(variables)
        if len(apos):
            result[apos] = self._sellers(variables[apos]).marginal_loss(values[apos])
        cell = self.cells[variables[cells] - self.first_cell]
        result[cells] = -self._cell_slope(cell, np.maximum(self.market.loads[cell] - values[cells], 0.0))
        return result

    def _cell_slope(self, cell: Ints, load: Floats) -> Floats:
        slope = np.empty(len(cell))
        for kind, where in positions_by(self._kind[cell]):
            slope[where] = self.market.cells[kind].cost.slope(load[where])
        return slope

    def _roles(self, variables: Ints) -> tuple[Ints, Ints]:
        is_cell = variables >= self.first_cell
        return np.flatnonzero((variables >= self.first_apo) & ~is_cell), np.flatnonzero(is_cell)

    def _sellers(self, variables: Ints) -> Market:
        """A nameless market of the APOs behind these variables, which may repeat."""
        apos, market = self.apos[variables - self.first_apo], self.market
        arrays: Any = {name: getattr(market, name)[apos] for name in (*APO_NUMBERS, "cell")}
        return Market(market.cells, (), demand=market.demand.take(apos), **arrays)


def areas_of(market: Market) -> Areas:
    if market.areas is None:
        raise ValueError("the market has no areas")
    return market.areas


def _identity(cost: Cost) -> Any:
    """What tells equal costs, so that cells that share one are evaluated together."""
    try:
        hash(cost)
    except TypeError:
        return id(cost)
    return cost


def _cost_lines(cost: Cost, load: float, most: float) -> list[tuple[float, float, float, float]] | None:
    """The start, width, price and climb of each piece of −C′(load − relief); None if that is curved."""
    if isinstance(cost, Piecewise):
        kinks = sorted({0.0, most, *(load - at for at, _ in cost.points if 0 < load - at < most)})
        stretches = zip(kinks, np.diff(kinks).tolist(), strict=False)
        return [(start, width, -float(cost.slope(load - start - width / 2)), 0.0) for start, width in stretches]
    terms = cost.as_polynomial(max(load - most, 0.0), load)
    if terms is None or any(terms[3:]):
        return None
    _, linear, square = [*terms.tolist(), 0.0, 0.0][:3]
    return [(0.0, most, -(linear + 2 * square * load), 2 * square * most)]
