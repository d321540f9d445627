"""Represents a random amount Z ≥ 0 by nodes and weights, so that E f(Z) = Σ weight·f(node).

The equilibria use this for the relief that goes missing when later talks fail. Each talk can double the number of
nodes, so there are three ways to shorten a rule: `merged` is exact, `gauss_rule` suits a smooth f, and `binned`
gives bounds for any convex f.
"""

from typing import NamedTuple

import numpy as np

from .arrays import EPSILON, TINY, Floats, sum_by

SAME_NODE = 16 * EPSILON  # nodes this close, relative to the largest, are one node
NEGLIGIBLE_WEIGHT = 1e-30  # `binned` drops the nodes at either end that weigh no more than this


class Quadrature(NamedTuple):
    """A discrete distribution, which takes each value in `nodes` with the probability in `weights`."""

    nodes: Floats
    weights: Floats

    def plus(self, amounts: Floats, probabilities: Floats) -> "Quadrature":
        """Add an independent amount to Z: `amounts[i]` with probability `probabilities[i]`, and otherwise 0.

        >>> rule = POINT_AT_ZERO.plus(np.array([3.0]), np.array([0.25]))
        >>> rule.nodes.tolist(), rule.weights.tolist()
        ([0.0, 3.0], [0.75, 0.25])
        """
        if len(amounts) == 1:
            return Quadrature(
                np.concatenate((self.nodes, self.nodes + amounts[0])),
                np.concatenate((self.weights * (1 - probabilities[0]), self.weights * probabilities[0])),
            )
        added = merged(Quadrature(np.append(0.0, amounts), np.append(1 - probabilities.sum(), probabilities)))
        return Quadrature(np.add.outer(added.nodes, self.nodes).ravel(), np.outer(added.weights, self.weights).ravel())


POINT_AT_ZERO = Quadrature(np.zeros(1), np.ones(1))  # Z = 0 for certain


def merged(rule: Quadrature) -> Quadrature:
    """Sort the nodes and merge the equal ones. A sum of n equal coin flips then has n + 1 nodes, not 2ⁿ."""
    order = np.argsort(rule.nodes, kind="stable")
    nodes = rule.nodes[order]
    distinct = np.flatnonzero(np.append(True, nodes[1:] - nodes[:-1] > SAME_NODE * nodes[-1]))
    return Quadrature(nodes[distinct], np.add.reduceat(rule.weights[order], distinct))


def gauss_rule(rule: Quadrature, order: int) -> Quadrature:
    """Shorten a rule to its Gauss rule of `order` nodes, which keeps the first 2·order − 1 moments.

    Householder reduction of the bordered diagonal matrix

        [ 0          √weightsᵀ   ]
        [ √weights   diag(nodes) ]

    gives the tridiagonal Jacobi matrix stably (Gragg and Harrod, 1984). The eigenvalues of its leading block are the
    new nodes, and the squared first entries of the eigenvectors give their weights (Golub and Welsch, 1969).
    """
    from scipy.linalg.lapack import dstev, dsytrd

    size = len(rule.nodes)
    if size <= order:
        return rule
    if size > 4 * order:
        # The reduction takes size³ operations. Moments add up, so each half can be shortened first.
        even = gauss_rule(Quadrature(rule.nodes[0::2], rule.weights[0::2]), order)
        odd = gauss_rule(Quadrature(rule.nodes[1::2], rule.weights[1::2]), order)
        both = Quadrature(np.concatenate((even.nodes, odd.nodes)), np.concatenate((even.weights, odd.weights)))
        return gauss_rule(both, order)
    bordered = np.zeros((size + 1, size + 1), order="F")
    bordered[1:, 0] = np.sqrt(np.maximum(rule.weights, 0.0))
    bordered.ravel("K")[size + 2 :: size + 2] = rule.nodes  # the diagonal, from its second entry
    _, diagonal, off_diagonal, _, _ = dsytrd(bordered, lower=1, overwrite_a=1)
    nodes, eigenvectors, _ = dstev(diagonal[1 : order + 1], off_diagonal[1:order])
    root_of_total_weight = off_diagonal[0]
    return Quadrature(np.maximum(nodes, 0.0), (eigenvectors[0] * root_of_total_weight) ** 2)


def binned(rule: Quadrature, bins: int, spread: bool) -> Quadrature:
    """Shorten a rule to about `bins` nodes, keeping the weight and the mean of each of `bins` equal intervals.

    With `spread`, a bin's weight goes to its two edges, which can only raise E f(Z) for a convex f. Without it, the
    weight goes to the bin's centre of mass, which can only lower it. So the two versions enclose the truth.
    """
    rule = merged(rule)
    first, last = np.flatnonzero(rule.weights > NEGLIGIBLE_WEIGHT)[[0, -1]]
    nodes = rule.nodes[first : last + 1]
    weights = rule.weights[first : last + 1]
    if len(nodes) <= bins + 1:
        return Quadrature(nodes, weights)

    # Positions count bin widths from the first node.
    bin_width = (nodes[-1] - nodes[0]) / bins
    positions = (nodes - nodes[0]) / bin_width
    node_bin = np.minimum(positions.astype(np.intp), bins - 1)
    bin_weight = sum_by(node_bin, weights, bins)
    upper_edge_weight = np.minimum(sum_by(node_bin, weights * (positions - node_bin), bins), bin_weight)
    if spread:
        new_positions = np.arange(bins + 1.0)
        new_weights = np.append(bin_weight - upper_edge_weight, 0.0) + np.append(0.0, upper_edge_weight)
    else:
        new_positions = np.arange(bins) + upper_edge_weight / np.maximum(bin_weight, TINY)
        new_weights = bin_weight
    used = new_weights > 0
    return Quadrature(nodes[0] + bin_width * new_positions[used], new_weights[used])
