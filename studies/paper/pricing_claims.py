"""The technical report's claims about posted prices, set against what agents do under `stackelberg`."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...agents.messages import Price
from ...economics.equilibria.posted_prices import best_volume
from ...economics.offloading.market import Apo
from .claim import Claim, Findings, at_least, at_most, equal, only
from .markets import Case

_STEP = 1e-6  # how near a volume must be to a bound or a jump to count as on it
_SMOOTH = "no APO's demand has a jump in its density at the bandwidth that the APO keeps"


class Seller(NamedTuple):
    """An APO in the report's terms. `demand` is its table in the scenario: uniform or exponential."""

    apo: Apo
    demand: dict[str, Any]
    price: float
    volume: float

    def quantile(self, level: Any) -> Any:
        if self.demand["kind"] == "uniform":
            return self.demand["low"] + level * (self.demand["high"] - self.demand["low"])
        return -self.demand["mean"] * np.log1p(-np.minimum(level, 1 - 1e-16))

    def density(self, amount: float) -> float:
        if self.demand["kind"] == "uniform":
            return (self.demand["low"] < amount < self.demand["high"]) / (self.demand["high"] - self.demand["low"])
        return float(np.exp(-amount / self.demand["mean"]) / self.demand["mean"])

    @property
    def threshold(self) -> float:
        """The price below which it sells nothing."""
        apo = self.apo
        return apo.unit_cost + (apo.unit_revenue - apo.unit_cost) * float(apo.demand.survival(apo.bandwidth))

    def supply(self, price: float) -> float:
        """The report's x(p), which leaves the limit on traffic to the MNO."""
        apo = self.apo
        if not self.threshold <= price <= apo.unit_revenue:
            return 0.0 if price < self.threshold else apo.bandwidth
        kept = self.quantile((apo.unit_revenue - price) / (apo.unit_revenue - apo.unit_cost))
        return max(apo.bandwidth - float(kept), 0.0)

    def answers(self, prices: Any) -> list[float]:
        """What its agent would sell at each price, with traffic to spare."""
        return [best_volume(self.apo._replace(traffic=self.apo.bandwidth), price, 0.0) for price in prices]

    def marginal_payments(self) -> list[float]:
        """θ·(p + x·dp/dx), just below and just above its volume."""
        apo = self.apo
        densities = (self.density(apo.bandwidth - self.volume + step) for step in (_STEP, -_STEP))
        margin = apo.unit_revenue - apo.unit_cost
        return [apo.cell_efficiency * (self.price + self.volume * margin * density) for density in densities]


def _sellers(case: Case) -> list[Seller]:
    """The APOs that sell, with the price posted to each and the volume that it picked."""
    outcome = case.run("stackelberg")
    prices = {one.recipient: one.body.unit_price for one in outcome.messages if type(one.body) is Price}
    rows = zip(case.market.apos, case.document["apos"], outcome.volume.tolist(), strict=True)
    return [Seller(apo, row["demand"], prices[apo.name], volume) for apo, row, volume in rows if apo.name in prices]


def _marginal_cost(case: Case) -> float:
    freed = (case.run("stackelberg").volume / case.market.cell_efficiency).sum()
    return float(case.market.cells[0].cost.slope(case.market.loads[0] - freed))


def _response(case: Case) -> Findings:
    for seller in _sellers(case):
        apo, best = seller.apo, min(seller.supply(seller.price), seller.apo.capacity)
        profits = [seller.price * volume - apo.loss(volume) for volume in (seller.volume, best)]
        yield at_least(f"{apo.name}'s payoff at the posted price", profits[0], profits[1], case.slack)
        prices = case.rng().uniform(0, 1.2 * apo.unit_revenue, 4)
        for price, volume in zip(prices, seller.answers(prices), strict=True):
            yield equal(f"{apo.name}'s volume at the price {price:.4g}", volume, seller.supply(price), 1e-4)


def _supply_shape(case: Case) -> Findings:
    for seller in _sellers(case):
        name, room = seller.apo.name, seller.apo.unit_revenue - seller.threshold
        if room > 1e-3:
            rises = np.diff(seller.answers(seller.threshold + room * np.linspace(0.05, 0.95, 5)))
            yield None if rises.min() > 0 else f"{name}'s volume changes by {rises.min():.6g} as its price rises"
            if not seller.demand.get("low"):
                yield at_most(f"the bend of {name}'s supply", np.diff(rises).max(), 0.0, 1e-7)


def _below_revenue(case: Case) -> Findings:
    for seller in _sellers(case):
        yield at_most(f"{seller.apo.name}'s price", seller.price, seller.apo.unit_revenue, 1e-9)


def _below_saving(case: Case) -> Findings:
    for seller in _sellers(case):
        ceiling = _marginal_cost(case) / seller.apo.cell_efficiency
        yield at_most(f"{seller.apo.name}'s price", seller.price, ceiling, 1e-5 * ceiling)


def _concave(case: Case) -> Findings:
    """Along lines to the best prices from lower ones, which is within the range that Lemmas 8 and 9 leave."""
    sellers, market = _sellers(case), case.market
    if not sellers:
        return
    places = [market.index[seller.apo.name] for seller in sellers]
    low, best = np.array([[min(seller.threshold, seller.price), seller.price] for seller in sellers]).T

    def payoff(prices: Any) -> float:
        volume = np.zeros(len(market))
        volume[places] = [
            seller.volume if price >= seller.price - 1e-12 else min(seller.supply(price + 1e-13), seller.volume)
            for seller, price in zip(sellers, prices, strict=True)
        ]
        return case.welfare(volume) + float(market.loss(volume).sum() - prices @ volume[places])

    for start in (low, case.rng().uniform(low, best)):
        values = np.array([payoff(prices) for prices in np.linspace(start, best, 11)])
        chords = (values[:-2] + values[2:]) / 2
        worst = int((chords - values[1:-1]).argmax())
        what = "the MNO's payoff halfway between two sets of prices, against the mean of the two,"
        yield at_least(what, values[worst + 1], chords[worst], 100 * case.slack)


def _interior(case: Case, smooth: bool) -> Iterator[tuple[str, list[float]]]:
    for seller in _sellers(case):
        sides = seller.marginal_payments()
        if _STEP < seller.volume < seller.apo.capacity - _STEP and (not smooth or np.ptp(sides) < 1e-4 * sides[0]):
            yield seller.apo.name, sides


def _nearest(sides: list[float], target: float) -> float:
    return min(sides, key=lambda side: abs(side - target))


def _optimality(smooth: bool, case: Case) -> Findings:
    target = _marginal_cost(case)
    for name, sides in _interior(case, smooth):
        what = f"the marginal payment to {name} is {sides[0]:.4g} below its volume and {sides[1]:.4g} above; the nearer"
        yield equal(what, _nearest(sides, target), target, 1e-4 * target)


def _equal_payments(smooth: bool, case: Case) -> Findings:
    interior = list(_interior(case, smooth))
    for name, sides in interior[:-1]:
        other, (target, _) = interior[-1]
        what = f"against that to {other}, the marginal payment to {name}"
        yield equal(what, _nearest(sides, target), target, 2e-4 * target)


def _loses_welfare(case: Case) -> Findings:
    yield at_most(
        "welfare at posted prices", case.run("stackelberg").welfare, case.run("sequential").welfare, case.slack
    )


CLAIMS = (
    Claim("Lemma 7", "At a price p an APO sells B − F⁻¹((w − p)/(w − c)), within its bounds.", _response),
    Claim("Property 9", "That volume rises with the price, concavely if the density never rises.", _supply_shape),
    Claim("Lemma 8", "No best price is above the APO's unit revenue.", _below_revenue),
    Claim("Lemma 9", "No best price is above what a unit of traffic saves the MNO at the margin.", _below_saving),
    Claim(
        "Lemma 10",
        "The MNO's choice of prices is a convex problem.",
        _concave,
        "the density of demand never rises, as the report assumes",
        only(lambda case: case.densities_never_rise, _concave),
    ),
    Claim(
        "Theorem 3",
        "Where no bound binds, the marginal payment to an APO is the MNO's marginal cost.",
        partial(_optimality, False),
        _SMOOTH,
        partial(_optimality, True),
    ),
    Claim(
        "Property 10",
        "Where no bound binds, the marginal payments to all APOs are equal.",
        partial(_equal_payments, False),
        _SMOOTH,
        partial(_equal_payments, True),
    ),
    Claim("Simulations, prices", "Posted prices never give more welfare than bargaining.", _loses_welfare),
)
