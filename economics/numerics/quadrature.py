"""Discrete distributions of the missing relief, and ways to keep them short."""

from typing import NamedTuple

import numpy as np

from .arrays import EPSILON, Floats, sum_by

SAME_NODE = 16 * EPSILON  # nodes this close, relative to the largest, are one node
NEGLIGIBLE_WEIGHT = 1e-30


class Quadrature(NamedTuple):
    nodes: Floats
    weights: Floats

    def plus(self, relief: Floats, weight: Floats) -> "Quadrature":
        """After one more stage, which adds one of `relief` with its `weight`, or else nothing."""
        if len(relief) == 1:
            moved = self.weights * weight[0]
            return Quadrature(
                np.concatenate((self.nodes, self.nodes + relief[0])),
                np.concatenate((self.weights * (1 - weight[0]), moved)),
            )
        stage = merged(Quadrature(np.append(0.0, relief), np.append(1 - weight.sum(), weight)))
        return Quadrature(np.add.outer(stage.nodes, self.nodes).ravel(), np.outer(stage.weights, self.weights).ravel())


POINT_AT_ZERO = Quadrature(np.zeros(1), np.ones(1))


def merged(rule: Quadrature) -> Quadrature:
    """The same distribution with sorted, distinct nodes: like parties then need only a binomial's nodes."""
    order = np.argsort(rule.nodes, kind="stable")
    nodes = rule.nodes[order]
    firsts = np.flatnonzero(np.append(True, nodes[1:] - nodes[:-1] > SAME_NODE * nodes[-1]))
    return Quadrature(nodes[firsts], np.add.reduceat(rule.weights[order], firsts))


def gauss_rule(rule: Quadrature, order: int) -> Quadrature:
    """The Gauss rule with `order` nodes that keeps the first 2·order − 1 moments.

    Householder reduction of the bordered diagonal matrix gives the Jacobi matrix stably
    (Gragg and Harrod, 1984); its eigenvalues are the nodes (Golub and Welsch, 1969).
    """
    from scipy.linalg.lapack import dstev, dsytrd

    size = len(rule.nodes)
    if size <= order:
        return rule
    if size > 4 * order:
        halves = [gauss_rule(Quadrature(rule.nodes[part::2], rule.weights[part::2]), order) for part in (0, 1)]
        return gauss_rule(Quadrature(*map(np.concatenate, zip(*halves, strict=True))), order)
    matrix = np.zeros((size + 1, size + 1), order="F")
    matrix[1:, 0] = np.sqrt(np.maximum(rule.weights, 0.0))
    matrix.ravel("K")[size + 2 :: size + 2] = rule.nodes
    _, diagonal, beside, _, _ = dsytrd(matrix, lower=1, overwrite_a=1)
    nodes, vectors, _ = dstev(diagonal[1 : order + 1], beside[1:order])
    return Quadrature(np.maximum(nodes, 0.0), (vectors[0] * beside[0]) ** 2)


def binned(rule: Quadrature, bins: int, spread: bool) -> Quadrature:
    """About `bins` nodes with the same mean in each bin.

    Moving a bin's weight to its centre of mass can only lower E f(Z) for a convex f, and spreading it to the
    bin's edges can only raise it. So the two versions enclose the truth.
    """
    rule = merged(rule)
    first, last = np.flatnonzero(rule.weights > NEGLIGIBLE_WEIGHT)[[0, -1]]
    nodes, weights = rule.nodes[first : last + 1], rule.weights[first : last + 1]
    if len(nodes) <= bins + 1:
        return Quadrature(nodes, weights)
    step = (nodes[-1] - nodes[0]) / bins
    position = (nodes - nodes[0]) / step
    index = np.minimum(position.astype(np.intp), bins - 1)
    mass = sum_by(index, weights, bins)
    upper = np.minimum(sum_by(index, weights * (position - index), bins), mass)
    if spread:
        offsets, weights = np.arange(bins + 1.0), np.append(mass - upper, 0.0) + np.append(0.0, upper)
    else:
        offsets, weights = np.arange(bins) + upper / np.maximum(mass, 1e-300), mass
    used = weights > 0
    return Quadrature(nodes[0] + step * offsets[used], weights[used])
