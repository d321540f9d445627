"""The technical report's claims about posted prices, set against what agents do under `stackelberg`.

An APO has the bandwidth B, the unit revenue w, the unit cost c, the cellular efficiency θ, and a demand with the
distribution function F and the density f. At the price p it sells the volume x.
"""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...agents.messages import Price
from ...economics.equilibria.posted_prices import best_volume
from ...economics.numerics.arrays import Floats
from ...economics.offloading.market import Apo
from .claim import Claim, Findings, at_least, at_most, equal, only_where
from .trial_market import Document, TrialMarket

_NEARBY_VOLUME = 1e-6  # a volume this near to a bound or a jump counts as on it
_MARGINAL_TOLERANCE = 1e-4  # marginal payments that are this close, relatively, count as equal
_NARROWEST_PRICE_RANGE = 1e-3  # over less than this, the shape of a supply curve is not checked
_HIGHEST_PROBABILITY = 1 - 1e-16  # in place of 1, whose quantile is infinite for an exponential demand
_NO_JUMP_IN_DENSITY = "no APO's demand has a jump in its density at the bandwidth that the APO keeps"


class _MarginalPayment(NamedTuple):
    """What one more unit of relief from an APO costs the MNO, just `below` and just `above` the APO's volume."""

    below: float
    above: float

    @property
    def is_continuous(self) -> bool:
        return abs(self.above - self.below) < _MARGINAL_TOLERANCE * self.below

    def nearest_to(self, target: float) -> float:
        return min(self.below, self.above, key=lambda side: abs(side - target))


class _Seller(NamedTuple):
    """An APO with the price posted to it and the volume that it picked, and the report's formulas for it.

    The formulas work from `demand`, the scenario's table for a uniform or an exponential demand, so that they do not
    rest on the supply curves that the agents use.
    """

    apo: Apo
    demand: Document
    price: float
    volume: float

    def demand_quantile(self, probability: float) -> float:
        """F⁻¹(probability)."""
        if self.demand["kind"] == "uniform":
            return self.demand["low"] + probability * (self.demand["high"] - self.demand["low"])
        return float(-self.demand["mean"] * np.log1p(-min(probability, _HIGHEST_PROBABILITY)))

    def demand_density(self, amount: float) -> float:
        """f(amount)."""
        if self.demand["kind"] == "uniform":
            low, high = self.demand["low"], self.demand["high"]
            return 1 / (high - low) if low < amount < high else 0.0
        return float(np.exp(-amount / self.demand["mean"]) / self.demand["mean"])

    @property
    def lowest_price(self) -> float:
        """The price c + (w − c)·(1 − F(B)), below which it sells nothing."""
        apo = self.apo
        return apo.unit_cost + (apo.unit_revenue - apo.unit_cost) * float(apo.demand.survival(apo.bandwidth))

    def supply_by_formula(self, price: float) -> float:
        """The report's x(p) = B − F⁻¹((w − p)/(w − c)), which leaves the limit on traffic to the MNO."""
        apo = self.apo
        if price < self.lowest_price:
            return 0.0
        if price > apo.unit_revenue:
            return apo.bandwidth
        bandwidth_kept = self.demand_quantile((apo.unit_revenue - price) / (apo.unit_revenue - apo.unit_cost))
        return max(apo.bandwidth - bandwidth_kept, 0.0)

    def supply_by_agent(self, prices: Iterable[float]) -> list[float]:
        """What its agent would sell at each price, if it had traffic to spare."""
        with_spare_traffic = self.apo._replace(traffic=self.apo.bandwidth)
        return [best_volume(with_spare_traffic, price, asked=0.0) for price in prices]

    def marginal_payment(self) -> _MarginalPayment:
        """θ·(p + x·dp/dx), where dp/dx = (w − c)·f(B − x)."""
        apo = self.apo
        bandwidth_kept = apo.bandwidth - self.volume
        margin = apo.unit_revenue - apo.unit_cost

        def at(amount: float) -> float:
            return apo.cell_efficiency * (self.price + self.volume * margin * self.demand_density(amount))

        return _MarginalPayment(below=at(bandwidth_kept + _NEARBY_VOLUME), above=at(bandwidth_kept - _NEARBY_VOLUME))


def _sellers(trial: TrialMarket) -> list[_Seller]:
    """The APOs to whom the MNO posted a price."""
    outcome = trial.run("stackelberg")
    prices = {message.recipient: message.body.unit_price for message in outcome.messages if type(message.body) is Price}
    return [
        _Seller(apo, table["demand"], prices[apo.name], volume)
        for apo, table, volume in zip(trial.market.apos, trial.document["apos"], outcome.volume.tolist(), strict=True)
        if apo.name in prices
    ]


def _marginal_cost(trial: TrialMarket) -> float:
    """The slope of the cell's cost at the load that the posted prices leave."""
    relief = (trial.run("stackelberg").volume / trial.market.cell_efficiency).sum()
    return float(trial.market.cells[0].cost.slope(trial.market.loads[0] - relief))


def _supply_follows_the_formula(trial: TrialMarket) -> Findings:
    for seller in _sellers(trial):
        apo = seller.apo
        # Payoffs are compared and not volumes, since at its posted price an APO may be indifferent between several.
        formula_volume = min(seller.supply_by_formula(seller.price), apo.capacity)
        payoff = seller.price * seller.volume - apo.loss(seller.volume)
        formula_payoff = seller.price * formula_volume - apo.loss(formula_volume)
        yield at_least(f"{apo.name}'s payoff at the posted price", payoff, formula_payoff, trial.tolerance)
        random_prices = trial.fresh_rng().uniform(0, 1.2 * apo.unit_revenue, size=4)
        for price, volume in zip(random_prices, seller.supply_by_agent(random_prices), strict=True):
            what = f"{apo.name}'s volume at the price {price:.4g}"
            yield equal(what, volume, seller.supply_by_formula(price), tolerance=1e-4)


def _supply_rises_concavely(trial: TrialMarket) -> Findings:
    for seller in _sellers(trial):
        name = seller.apo.name
        price_range = seller.apo.unit_revenue - seller.lowest_price
        if price_range <= _NARROWEST_PRICE_RANGE:
            continue
        rises = np.diff(seller.supply_by_agent(seller.lowest_price + price_range * np.linspace(0.05, 0.95, 5)))
        yield None if rises.min() > 0 else f"{name}'s volume changes by {rises.min():.6g} as its price rises"
        density_never_rises = not seller.demand.get("low")
        if density_never_rises:
            yield at_most(f"the bend of {name}'s supply", np.diff(rises).max(), 0.0, tolerance=1e-7)


def _prices_stay_below_revenue(trial: TrialMarket) -> Findings:
    for seller in _sellers(trial):
        yield at_most(f"{seller.apo.name}'s price", seller.price, seller.apo.unit_revenue, tolerance=1e-9)


def _prices_stay_below_marginal_saving(trial: TrialMarket) -> Findings:
    for seller in _sellers(trial):
        marginal_saving = _marginal_cost(trial) / seller.apo.cell_efficiency
        yield at_most(f"{seller.apo.name}'s price", seller.price, marginal_saving, tolerance=1e-5 * marginal_saving)


def _mno_payoff_is_concave_in_prices(trial: TrialMarket) -> Findings:
    """Checked along two lines from lower prices to the best ones, which is within the range of Lemmas 8 and 9."""
    sellers = _sellers(trial)
    if not sellers:
        return
    best_prices = np.array([seller.price for seller in sellers])
    lowest_prices = np.minimum([seller.lowest_price for seller in sellers], best_prices)
    for start in (lowest_prices, trial.fresh_rng().uniform(lowest_prices, best_prices)):
        payoffs = np.array([_mno_payoff_at(trial, sellers, prices) for prices in np.linspace(start, best_prices, 11)])
        halfway = payoffs[1:-1]
        mean_of_neighbours = (payoffs[:-2] + payoffs[2:]) / 2
        worst = int((mean_of_neighbours - halfway).argmax())
        what = "the MNO's payoff halfway between two sets of prices, against the mean of the two,"
        yield at_least(what, halfway[worst], mean_of_neighbours[worst], 100 * trial.tolerance)


def _mno_payoff_at(trial: TrialMarket, sellers: list[_Seller], prices: Floats) -> float:
    """The MNO's payoff if it posts these `prices`, none of which is above the seller's best price."""
    market = trial.market
    apos = [market.index[seller.apo.name] for seller in sellers]
    volume = np.zeros(len(market))
    for apo, seller, price in zip(apos, sellers, prices, strict=True):
        # The two small margins keep rounding from putting a price on the low side of a jump in supply.
        if price >= seller.price - 1e-12:
            volume[apo] = seller.volume
        else:
            volume[apo] = min(seller.supply_by_formula(price + 1e-13), seller.volume)
    return trial.welfare(volume) + float(market.loss(volume).sum() - prices @ volume[apos])


def _interior_marginal_payments(trial: TrialMarket, skip_jumps: bool) -> dict[str, _MarginalPayment]:
    """By name, the marginal payment to each APO whose volume is at neither of its bounds."""
    payments = {}
    for seller in _sellers(trial):
        payment = seller.marginal_payment()
        is_interior = _NEARBY_VOLUME < seller.volume < seller.apo.capacity - _NEARBY_VOLUME
        if is_interior and (payment.is_continuous or not skip_jumps):
            payments[seller.apo.name] = payment
    return payments


def _marginal_payment_is_marginal_cost(trial: TrialMarket, skip_jumps: bool) -> Findings:
    marginal_cost = _marginal_cost(trial)
    for name, payment in _interior_marginal_payments(trial, skip_jumps).items():
        what = (
            f"the marginal payment to {name} is {payment.below:.4g} below its volume and {payment.above:.4g} above; "
            "the nearer"
        )
        yield equal(what, payment.nearest_to(marginal_cost), marginal_cost, _MARGINAL_TOLERANCE * marginal_cost)


def _marginal_payments_are_equal(trial: TrialMarket, skip_jumps: bool) -> Findings:
    payments = _interior_marginal_payments(trial, skip_jumps)
    if not payments:
        return
    last_name, last_payment = payments.popitem()
    target = last_payment.below
    for name, payment in payments.items():
        what = f"against that to {last_name}, the marginal payment to {name}"
        yield equal(what, payment.nearest_to(target), target, 2 * _MARGINAL_TOLERANCE * target)


def _prices_never_beat_bargaining(trial: TrialMarket) -> Findings:
    posted, bargained = trial.run("stackelberg"), trial.run("sequential")
    yield at_most("welfare at posted prices", posted.welfare, bargained.welfare, trial.tolerance)


CLAIMS = (
    Claim(
        "Lemma 7",
        "At a price p an APO sells B − F⁻¹((w − p)/(w − c)), within its bounds.",
        _supply_follows_the_formula,
    ),
    Claim(
        "Property 9",
        "That volume rises with the price, concavely if the density never rises.",
        _supply_rises_concavely,
    ),
    Claim("Lemma 8", "No best price is above the APO's unit revenue.", _prices_stay_below_revenue),
    Claim(
        "Lemma 9",
        "No best price is above what a unit of traffic saves the MNO at the margin.",
        _prices_stay_below_marginal_saving,
    ),
    Claim(
        "Lemma 10",
        "The MNO's choice of prices is a convex problem.",
        _mno_payoff_is_concave_in_prices,
        condition="the density of demand never rises, as the report assumes",
        check_under_condition=only_where(lambda trial: trial.densities_never_rise, _mno_payoff_is_concave_in_prices),
    ),
    Claim(
        "Theorem 3",
        "Where no bound binds, the marginal payment to an APO is the MNO's marginal cost.",
        partial(_marginal_payment_is_marginal_cost, skip_jumps=False),
        condition=_NO_JUMP_IN_DENSITY,
        check_under_condition=partial(_marginal_payment_is_marginal_cost, skip_jumps=True),
    ),
    Claim(
        "Property 10",
        "Where no bound binds, the marginal payments to all APOs are equal.",
        partial(_marginal_payments_are_equal, skip_jumps=False),
        condition=_NO_JUMP_IN_DENSITY,
        check_under_condition=partial(_marginal_payments_are_equal, skip_jumps=True),
    ),
    Claim(
        "Simulations, prices", "Posted prices never give more welfare than bargaining.", _prices_never_beat_bargaining
    ),
)
