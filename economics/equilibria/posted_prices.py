"""The Stackelberg benchmark: the global maximum of R − Σ x·p(x), by branch and bound.

The payment x·p(x) is convex on each piece of a supply curve, but not across pieces. A multiplier search
solves the convex envelope, in which at most a few APOs sit between two pieces; the search branches on them.
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from ...support.errors import InputError
from ..numerics.arrays import EPSILON, Floats, Ints, clamp, positions_by
from ..numerics.roots import zero_crossing
from ..offloading.allocation import Allocation
from ..offloading.costs import Cost
from ..offloading.demand import Exponential
from ..offloading.market import Apo, Market
from ..offloading.supply import TIE, Supply, blend
from ..offloading.supply_pieces import Curve, Pieces
from ..offloading.volumes import volumes_for
from .equilibrium import Equilibrium

_NODES = 300
_CHORDS = 1024  # stand for the curve of a scipy.stats demand


def posted_price_equilibrium(market: Market) -> tuple[Equilibrium, Floats]:
    """Each APO's payoff in the listed order, and its price for a unit of traffic."""
    if market.areas is not None:
        raise InputError("stackelberg does not support overlapping 'areas'; use sequential or replacement")
    relief, price, gap, error = np.zeros(len(market)), np.zeros(len(market)), 0.0, 0.0
    for cell, members in positions_by(market.cell):
        if market.capacity[members].any():
            search = _Search(market.take(members), market.cells[cell].cost, float(market.loads[cell]))
            relief[members], cell_gap = search.best()
            price[members] = search.payments.price(relief[members])
            gap, error = gap + cell_gap, error + search.error(relief[members])
    allocation = Allocation.of(market, volumes_for(market, relief), error)
    price /= market.cell_efficiency
    payoff = np.maximum(price * allocation.volume - allocation.loss, 0.0)
    return Equilibrium(allocation, payoff, allocation.error_bound(market), gap), price


class _Payments:
    """The pieces of every APO's price curve, sorted by APO and relief. Exponential ones have a `scale`."""

    def __init__(self, supply: Supply) -> None:
        self.count, self.chord_error = supply.count, 0.0
        straight, bent, bases, scales = [supply.flats, supply.ramps], [], [], []
        for curve in supply.curves:
            if isinstance(curve.demand, Exponential):
                keep = curve.width > 0
                top = curve.price(curve.start + curve.width)
                bent.append(Pieces.where(keep, curve.owner, curve.start, curve.width, top, 0.0))
                bases.append(curve.base[keep])
                scales.append((curve.demand.mean * curve.yields)[keep])
            else:
                straight.append(self._chords(curve))
        pieces, plain = Pieces.joined(straight + bent), np.zeros(sum(len(part.owner) for part in straight))
        order = np.lexsort((pieces.start, pieces.owner))
        self.owner, self.start, width, self._price, climb = pieces.at(order)
        self.end, self._slope = self.start + width, climb / width
        self._base, self._scale = (np.concatenate([plain, *parts])[order] for parts in (bases, scales))
        self._bent = np.flatnonzero(self._scale)
        self._firsts = np.flatnonzero(np.append(True, np.diff(self.owner) > 0))
        self._sellers = self.owner[self._firsts]

    def _chords(self, curve: Curve) -> Pieces:
        relief = curve.start + np.linspace(0, 1, 2 * _CHORDS + 1)[:, None] * curve.width
        price = curve.price(relief)
        sag = np.abs(price[1::2] - (price[:-1:2] + price[2::2]) / 2)
        self.chord_error += 2 * float((sag * relief[1::2]).max(0).sum())
        width = np.diff(relief[::2], axis=0)
        return Pieces.where(width > 0, curve.owner, relief[:-1:2], width, price[:-1:2], np.diff(price[::2], axis=0))

    def _piece_prices(self, relief: Floats) -> Floats:
        price, bent = self._price + self._slope * (relief - self.start), self._bent
        growth = np.exp((relief[bent] - self.end[bent]) / self._scale[bent])
        price[bent] = self._base[bent] + (self._price[bent] - self._base[bent]) * growth
        return price

    def _per_seller(self, reduce: np.ufunc, values: Floats) -> Floats:
        result = np.zeros(self.count)
        result[self._sellers] = reduce.reduceat(values, self._firsts)
        return result

    def price(self, relief: Floats) -> Floats:
        """The least price at which each APO supplies `relief`: at a jump, the lower one."""
        own = relief[self.owner]
        entered = own > self.start * (1 + 1e-12)
        return self._per_seller(np.maximum, entered * self._piece_prices(clamp(own, self.start, self.end)))

    def choose(self, value: float, low: Floats, high: Floats) -> tuple[Floats, float]:
        """Each APO's least relief in [low, high] that maximises value·r − payment, and the sum of the maxima."""
        with np.errstate(divide="ignore", invalid="ignore"):
            ideal = (value - self._price + self._slope * self.start) / (2 * self._slope)
        ideal = np.where(self._slope > 0, ideal, np.where(value > self._price, np.inf, 0.0))
        if len(bent := self._bent):
            from scipy.special import wrightomega

            scale, base = self._scale[bent], self._base[bent]
            level = np.maximum(value - base, 1e-300)
            level = np.log(level) - np.log(np.maximum(self._price[bent] - base, 1e-300))
            ideal[bent] = scale * (wrightomega(level + self.end[bent] / scale + 1) - 1)
        first, last = np.maximum(self.start, low[self.owner]), np.minimum(self.end, high[self.owner])
        relief = clamp(ideal, first, np.maximum(first, last))
        gain = (value - self._piece_prices(np.minimum(relief, self.end))) * relief
        # A raised lower bound leaves out the joint itself, where the lower price still holds.
        gain[(first > last) | (self.end <= low[self.owner] * (1 + 1e-12))] = -np.inf
        best = self._per_seller(np.maximum, gain)
        return self._per_seller(np.minimum, np.where(gain >= best[self.owner], relief, np.inf)), float(best.sum())


class _Node(NamedTuple):
    ceiling: float  # no reliefs within the node's bounds give the MNO more
    least: Floats
    most: Floats
    relief: Floats


class _Search:
    def __init__(self, sellers: Market, cost: Cost, load: float) -> None:
        self._sellers, self._cost, self._load = sellers, cost, load
        self.payments = _Payments(Supply(sellers))
        self._steepest = float(cost.slope(load))

    def _saving(self, total: float) -> float:
        total = min(total, self._load)
        return float(self._cost.rise(self._load - total, total))

    def _willingness(self, total: float) -> float:
        return float(self._cost.slope(max(self._load - total, 0.0)))

    def _payoff(self, relief: Floats) -> float:
        return self._saving(float(relief.sum())) - float(relief @ self.payments.price(relief))

    def _relax(self, low: Floats, high: Floats) -> _Node:
        def chosen(value: float) -> Floats:
            return self.payments.choose(value, low, high)[0]

        below, value = zero_crossing(lambda value: value - self._willingness(chosen(value).sum()), 0.0, self._steepest)
        least, (most, gains) = chosen(below * (1 - 1e-13)), self.payments.choose(value * (1 + 1e-13), low, high)
        start, end = float(least.sum()), float(most.sum())
        slack = 1e-13 + (TIE if self._cost.kinked else self._cost.slope_error)
        total = zero_crossing(lambda total: value * (1 + slack) - self._willingness(total), start, max(start, end))[1]
        ceiling = self._saving(total) - value * (1 + 1e-13) * total + gains
        return _Node(ceiling, least, most, blend(least, most, total))

    def best(self) -> tuple[Floats, float]:
        """The best reliefs found, and how much more the MNO could gain at most."""
        best, payoff, left = np.zeros(self.payments.count), 0.0, 0.0
        reach = np.zeros(self.payments.count)
        np.maximum.at(reach, self.payments.owner, self.payments.end)
        ticket = count(1)
        heap = [(-np.inf, 0, best, reach)]
        tolerance = 0.0
        for _ in range(_NODES):
            if not heap or -heap[0][0] <= payoff + tolerance:
                break
            _, _, low, high = heapq.heappop(heap)
            node = self._relax(low, high)
            tolerance = tolerance or 1e-11 * self._saving(float(node.most.sum()))
            packed, straddler = self._packed(node)
            for relief in (node.relief, packed, node.least):
                if (value := self._payoff(relief)) > payoff + tolerance:
                    best, payoff = relief, value
            if node.ceiling <= payoff + tolerance:
                continue
            children = self._branch(node, straddler, packed[straddler], low, high)
            for bounds in children:
                heapq.heappush(heap, (-node.ceiling, next(ticket), *bounds))
            left = left if children else max(left, node.ceiling)
        ceiling = max([left, *(-entry[0] for entry in heap)])
        return best, (ceiling - payoff if ceiling > payoff + tolerance else 0.0) + self.payments.chord_error

    def _packed(self, node: _Node) -> tuple[Floats, int]:
        """The same total with the undecided APOs filled in turn, and the one that is left between."""
        room = np.maximum(node.most - node.least, 0.0)
        taken = clamp((node.relief - node.least).sum() - (np.cumsum(room) - room), 0.0, room)
        return node.least + taken, int(np.argmax(np.minimum(taken, room - taken)))

    def _branch(self, node: _Node, apo: int, at: float, low: Floats, high: Floats) -> list[tuple[Floats, Floats]]:
        """Split the APO's range where two pieces meet. Like APOs are kept in falling order, to skip mirror images."""
        joints = self.payments.start[self.payments.owner == apo]
        joints = joints[(joints > low[apo]) & (joints < high[apo])]
        between = joints[(joints >= node.least[apo]) & (joints <= node.most[apo])]
        if not len(joints):
            return []
        joints = between if len(between) else joints
        joint, twins = joints[np.abs(joints - at).argmin()], self._twins(apo)
        capped, raised = high.copy(), low.copy()
        capped[twins[twins >= apo]] = np.minimum(high[twins[twins >= apo]], joint)
        raised[twins[twins <= apo]] = np.maximum(low[twins[twins <= apo]], joint)
        return [(lower, upper) for lower, upper in ((low, capped), (raised, high)) if (lower <= upper).all()]

    def _twins(self, apo: int) -> Ints:
        sellers, demand = self._sellers, self._sellers.demand
        columns = (sellers.capacity, sellers.cell_efficiency, sellers.ap_efficiency, sellers.bandwidth)
        others = (sellers.unit_revenue, sellers.unit_cost, demand.code, demand.first, demand.second)
        return np.flatnonzero(np.all([column == column[apo] for column in (*columns, *others)], axis=0))

    def error(self, relief: Floats) -> float:
        """In money: the multiplier is known to 1e-13, and a chord moves a volume by half its width at most."""
        doubt = (1e-11 + 16 * EPSILON + self._cost.slope_error) * self._load
        if self.payments.chord_error:
            doubt += float((self._sellers.capacity / self._sellers.cell_efficiency)[relief > 0].sum()) / _CHORDS
        return doubt * self._steepest if relief.any() else 0.0


def best_volume(apo: Apo, unit_price: float, asked: float) -> float:
    """The volume that pays the APO best at a posted price. If that leaves it indifferent, it is the one asked."""
    alone = Market.of((), [apo])
    relief = Supply(alone).by_seller(unit_price * apo.cell_efficiency)
    best, asked = float(volumes_for(alone, relief)[0]), min(asked, apo.capacity)
    forgone = unit_price * (best - asked) - apo.loss(best) + apo.loss(asked)
    return asked if forgone <= 1e-6 * unit_price * asked else best
