"""A sparse convex programme with a polyline for each variable's marginal cost."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...numerics.arrays import Floats, Ints, clamp, sum_by
from ..supply import Pieces


class Placement(NamedTuple):
    """The nearest point of each polyline. `piece` is -1 at a corner or an end, where the variable is pinned."""

    values: Floats
    piece: Ints


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise Σ Fⱼ(vⱼ) subject to `matrix` v = `target`, where the pieces of variable j trace Fⱼ′ from 0.

    `floor` is the size of each variable's price, at least. Three masks spare the solver work: the variables
    whose upper and lower bounds follow from the rest, and those that are only the slack of one equation.
    """

    matrix: Any
    target: Floats
    pieces: Pieces
    floor: Floats
    open_above: np.ndarray
    open_below: np.ndarray
    slack: np.ndarray

    def __len__(self) -> int:
        return len(self.floor)

    @cached_property
    def span(self) -> Floats:
        return sum_by(self.pieces.owner, self.pieces.width, len(self))

    @cached_property
    def sizes(self) -> Any:
        return abs(self.matrix)

    @cached_property
    def _transposed(self) -> tuple[Any, Any]:
        return self.matrix.T, self.sizes.T

    @cached_property
    def equation_size(self) -> Floats:
        return self.sizes @ self.span

    def marginal(self, prices: Floats) -> Floats:
        """What the equations' prices offer for a unit of each variable."""
        return self._transposed[0] @ prices

    def scale(self, prices: Floats) -> Floats:
        return self.floor + self._transposed[1] @ np.abs(prices)

    def place(self, values: Floats, prices: Floats) -> Placement:
        owner, along = self.pieces.owner, self.along(values, prices, self.scale(prices))[0]
        piece = np.full(len(self), -1)
        inside = np.flatnonzero((along > 0) & (along < 1))
        piece[owner[inside]] = inside
        return Placement(sum_by(owner, clamp(along, 0.0, 1.0) * self.pieces.width, len(self)), piece)

    def along(self, values: Floats, prices: Floats, scale: Floats) -> tuple[Floats, Floats]:
        """Where a point lies beside each piece, from 0 to 1; and the piece's length, relative to its span."""
        owner, start, width, price, climb = self.pieces
        span, scale = self.span[owner], scale[owner]
        length = width / span + climb / scale
        return ((values[owner] - start) / span + (self.marginal(prices)[owner] - price) / scale) / length, length

    def gap(self, values: Floats, prices: Floats) -> Floats:
        """For each variable, what it would gain at these prices by moving: their sum is the duality gap."""
        owner, start, width, price, climb = self.pieces
        offer, used = self.marginal(prices)[owner] - price, clamp(values[owner] - start, 0.0, width)
        best = width * np.where(offer >= climb, 1.0, clamp(offer, 0.0, climb) / np.maximum(climb, 1e-300))
        return sum_by(owner, np.abs((best - used) * (offer - climb * (best + used) / (2 * width))), len(self))

    def select(self, variables: Ints, copy: Ints, values: Floats) -> "Program":
        """Separate programmes, side by side in one.

        Each has the `variables` with its number in `copy`; the others stay at `values`.
        """
        columns = self.matrix[:, variables].tocoo()
        count = len(self.target)
        keys, row = np.unique(copy[columns.col] * count + columns.row, return_inverse=True)
        matrix = sparse.csc_array((columns.data, (row, columns.col)), shape=(len(keys), len(variables)))
        target = (self.target - self.matrix @ values)[keys % count] + matrix @ values[variables]
        masks = (mask[variables] for mask in (self.open_above, self.open_below, self.slack))
        return Program(matrix, target, pieces_of(self.pieces, variables), self.floor[variables], *masks)

    def with_pieces(self, pieces: Pieces) -> "Program":
        return replace(self, pieces=in_order(pieces))


def in_order(pieces: Pieces) -> Pieces:
    return picked(pieces, np.lexsort((pieces.start, pieces.owner)))


def picked(pieces: Pieces, index: Any) -> Pieces:
    return Pieces._make(column[index] for column in pieces)


def pieces_of(pieces: Pieces, variables: Ints) -> Pieces:
    """The pieces of `variables`, which may repeat, owned by their positions there."""
    first, end = (np.searchsorted(pieces.owner, variables, side) for side in ("left", "right"))  # type: ignore[call-overload]
    owner = np.repeat(np.arange(len(variables)), end - first)
    taken = np.arange(len(owner)) + np.repeat(end - np.cumsum(end - first), end - first)
    return picked(pieces, taken)._replace(owner=owner)
