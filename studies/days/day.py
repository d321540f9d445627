"""A market negotiated in each period of a traffic profile, beside contracts with fixed volumes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...economics.numerics.arrays import Floats, sum_by
from ...economics.offloading.allocation import Allocation
from ...economics.offloading.demand import Demands, Empirical
from ...economics.offloading.market import Market
from ...records.outcome import Outcome
from ...scenarios.loading import Source, load
from ...scenarios.scenario import Scenario
from ...support.columns import row_dicts
from ...support.errors import InputError, located, quoted, unknown_name
from ...support.files import PathLike
from ..engines import engine_for
from .profile import Profile, read_profile

REFERENCES = ("mean", "peak")
_PAYOFFS = ("welfare", "mno_payoff", "apo_payoff")


@dataclass(frozen=True)
class Day:
    """`periods` and `parties` are columns. Each of `contracts` has the columns of payoffs that it would give.

    `error_bound` bounds the numerical error of any payoff summed over the day.
    """

    protocol: str
    periods: dict[str, Any]
    parties: dict[str, Any]
    busy_hour: slice
    contracts: dict[str, dict[str, Floats]]
    error_bound: float
    assumptions: tuple[str, ...]

    def columns(self) -> dict[str, list[Any]]:
        """A row for each period."""
        fixed = {f"{name}_contract_welfare": payoffs["welfare"] for name, payoffs in self.contracts.items()}
        return {key: np.asarray(values).tolist() for key, values in (self.periods | fixed).items()}

    def to_dict(self) -> dict[str, Any]:
        """The document that `day --json` prints."""
        total, busy = _totals(self.periods), _totals(self.periods, self.busy_hour)
        labels = self.periods["period"][self.busy_hour]

        def share(amount: float) -> float:
            return amount / total["welfare"] if total["welfare"] > 0 else 0.0

        contracts = []
        for name, payoffs in self.contracts.items():
            lost = total["welfare"] - _totals(payoffs)["welfare"]
            contracts.append({"sized_for": name, **_totals(payoffs), "welfare_lost": lost, "share_lost": share(lost)})
        busy_hour = {"first": labels[0], "last": labels[-1], "periods": len(labels)}
        return {
            "protocol": self.protocol,
            **total,
            "error_bound": self.error_bound,
            "busy_hour": busy_hour | busy | {"share": share(busy["welfare"])},
            "contracts": contracts,
            "assumptions": list(self.assumptions),
            "periods": row_dicts(self.columns()),
            "parties": row_dicts(self.parties),
        }


def negotiate_day(
    source: Source,
    profile: Profile | PathLike,
    *,
    engine: str | None = None,
    reference: str = "mean",
    own_demand: bool = False,
    progress: Callable[[Iterable[Any]], Iterable[Any]] = iter,
    **settings: Any,
) -> Day:
    """Negotiate in each period, with the MNO's traffic in proportion to the profile.

    The scenario's traffic is that of the `reference` period, "mean" or "peak". With `own_demand`, the APOs'
    own demand follows the profile too. `engine` is "solve", or "agents" (the default if strategies are set).
    `progress` wraps the list of periods, as `tqdm` does.
    """
    scenario = load(source, **settings)
    profile = profile if isinstance(profile, Profile) else read_profile(profile)
    play = engine_for(engine, scenario)
    if reference not in REFERENCES:
        raise unknown_name("--reference", reference, REFERENCES)
    levels = profile.traffic / (profile.traffic.mean() if reference == "mean" else profile.traffic.max())
    busy = profile.busy_hour()
    _check_peak(scenario, levels, profile)

    def market_at(level: float) -> Market:
        return scaled(scenario.market, level, own_demand)

    sizes = {"mean": levels.mean(), "busy_hour": levels[busy].mean()}
    contracts = {name: _Contract(play(replace(scenario, market=market_at(size)))) for name, size in sizes.items()}
    rows, fixed = [], []
    payoff, volume, error = np.zeros(len(scenario.market)), np.zeros(len(scenario.market)), 0.0
    for label, level in progress(list(zip(profile.labels, levels.tolist(), strict=True))):
        with located(f"period {quoted(label)}"):
            outcome = play(replace(scenario, market=market_at(level)))
        rows.append((outcome.volume.sum(), outcome.welfare, outcome.mno_payoff, outcome.payoff.sum()))
        fixed.append([contract.payoffs(outcome.market) for contract in contracts.values()])
        payoff, volume, error = payoff + outcome.payoff, volume + outcome.volume, error + outcome.error_bound

    parties = scenario.parties
    follows = "The MNO's traffic and the APOs' own demand follow" if own_demand else "Only the MNO's traffic follows"
    return Day(
        outcome.protocol,
        {"period": profile.labels, "level": levels, **dict(zip(("volume", *_PAYOFFS), np.array(rows).T, strict=True))},
        {
            "name": parties.names,
            "mean_volume": (parties.total(volume) / len(levels)).tolist(),
            "payoff": parties.total(payoff).tolist(),
        },
        busy,
        {name: dict(zip(_PAYOFFS, np.array(fixed)[:, index].T, strict=True)) for index, name in enumerate(contracts)},
        error + len(levels) * max(contract.outcome.error_bound for contract in contracts.values()),
        (
            *scenario.assumptions,
            f"{follows} the profile, alike everywhere; the scenario is taken as the {reference} period.",
        ),
    )


def scaled(market: Market, level: float, own_demand: bool = False) -> Market:
    """The market with `level` times its traffic."""
    return replace(
        market,
        cells=tuple(replace(cell, uncovered_traffic=level * cell.uncovered_traffic) for cell in market.cells),
        traffic=level * market.traffic,
        areas=market.areas and replace(market.areas, traffic=level * market.areas.traffic),
        demand=_scaled_demands(market.demand, max(level, 1e-100)) if own_demand else market.demand,
    )


def _scaled_demands(demands: Demands, level: float) -> Demands:
    others = []
    for demand in demands.others:
        if not isinstance(demand, Empirical):
            raise InputError("--own-demand cannot scale a scipy.stats distribution; give samples of it instead")
        others.append(Empirical(tuple(level * sample for sample in demand.samples)))
    return Demands(demands.code, level * demands.first, level * demands.second, tuple(others))


class _Contract:
    """One outcome's volumes and payments, kept all day. The APOs hold that capacity free, used or not."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome, areas = outcome, outcome.market.areas
        if areas is not None:
            from ...economics.offloading.overlap import link_flows

            flows = link_flows(outcome.market.without(outcome.volume == 0))[0]
            carried = sum_by(areas.link_apo, flows, len(outcome.volume))
            # Bluffs can make the signed volumes differ from the efficient ones.
            flows *= (outcome.volume / np.where(carried > 0, carried, 1.0))[areas.link_apo]
            self._served = sum_by(areas.link_area, flows, len(areas.traffic))

    def payoffs(self, market: Market) -> tuple[float, float, float]:
        """Welfare, and the MNO's and the APOs' parts of it, in a period with this market."""
        volume, paid, areas = self.outcome.volume, float(self.outcome.payment.sum()), market.areas
        if areas is None:
            relief = Allocation.of(market, np.minimum(volume, market.traffic)).cell_relief(market)
        else:
            freed = np.minimum(self._served, areas.traffic) / areas.cell_efficiency
            relief = sum_by(areas.cell, freed, len(market.cells))
        saving, loss = market.saving(relief), float(market.loss(volume).sum())
        return saving - loss, saving - paid, paid - loss


def _check_peak(scenario: Scenario, levels: Floats, profile: Profile) -> None:
    market = scaled(scenario.market, float(levels.max()))
    for cell, load_there in zip(market.cells, market.loads.tolist(), strict=True):
        try:
            cell.cost.check(load_there)
        except InputError as error:
            raise InputError(
                f"{scenario.source}: in period {quoted(profile.labels[levels.argmax()])}, at {levels.max():.3g} times "
                f"the traffic, in cell {quoted(cell.name)}: {error}; if the scenario is the peak, give --reference peak"
            ) from None


def _totals(columns: dict[str, Any], periods: slice = slice(None)) -> dict[str, float]:
    return {key: float(columns[key][periods].sum()) for key in _PAYOFFS}
