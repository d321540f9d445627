"""The search for each APO's most profitable bluff, when everyone else tells the truth."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, NamedTuple, Unpack

import numpy as np

from ..agents.strategies.nash import Bluff
from ..protocols.interface import find_protocol
from ..records.outcome import Outcome
from ..scenarios.loading import Source, load
from ..scenarios.scenario import Scenario
from ..scenarios.setting_types import Settings
from ..solver import solve
from ..support.errors import InputError, InputWarning, unknown_name
from .compare import ProtocolChoice, outcomes_by_protocol

if TYPE_CHECKING:
    import pandas as pd

MOST_OVERSTATED = 20.0  # the largest factor by which a bluff that is tried overstates its loss


class BestBluff(NamedTuple):
    """One APO's best bluff under one protocol. It is a row of `best_bluffs`, which describes the fields."""

    protocol: str
    name: str
    overstate: float
    hide: float
    honest_payoff: float
    payoff: float
    gain: float
    welfare_lost: float


class BluffSearches(NamedTuple):
    """The searches for every protocol and APO. Each runs when its result is asked for, so progress can be shown."""

    total: int
    results: Iterator[BestBluff]


class _Point(NamedTuple):
    """A bluff as a point of the unit square, which is where the search moves."""

    exaggeration: float
    hide: float

    def bluff(self) -> Bluff:
        """Return the strategy at this point, whose `overstate` is MOST_OVERSTATED ** exaggeration²."""
        # The square makes the grid finest among the small lies, which is where most best bluffs are.
        overstate = MOST_OVERSTATED ** (self.exaggeration**2)
        return Bluff(overstate=round(overstate, 6), hide=round(self.hide, 6))


class _TrueResult(NamedTuple):
    """What a bluff leads to, measured with the bluffer's true loss and not with the one that it claims."""

    payoff: float
    welfare: float
    error_bound: float


_TRUTH = _Point(0.0, 0.0)
_GRID = [_Point(*point) for point in product(np.linspace(0, 1, 9).tolist(), (0.0, 0.25, 0.5, 0.75))]
_FIRST_STEP = 1 / 8  # the grid's spacing in exaggeration
_FINEST_STEP = 1e-3
_RELATIVE_ROUNDING = 1e-12  # of welfare


def best_bluffs(
    source: Source,
    protocols: ProtocolChoice = None,
    *,
    apos: Sequence[str] | None = None,
    **settings: Unpack[Settings],
) -> "pd.DataFrame":
    """Find each APO's most profitable bluff under each protocol, when everyone else tells the truth.

    The bluffs are found by search, so a better one may exist, and each gain is a lower bound. Everyone else plays
    `nash`, whatever strategies the scenario sets. The table has these columns:

    - `protocol`, `name`: the protocol, and the APO that bluffs.
    - `overstate`: the factor by which it overstates its loss, from 1 to 20.
    - `hide`: the share of its bandwidth that it hides. With `overstate`, it sets the strategy `bluff`.
    - `honest_payoff`, `payoff`: its true payoff if it tells the truth, and if it bluffs.
    - `gain`: the second less the first. It is 0 if no bluff was found to pay.
    - `welfare_lost`: how much the bluff lowers true welfare.

    Args:
        source: A `Scenario`, the path of a file, a built-in name or a dict, as `load` takes it.
        protocols: The protocols, as `compare` takes them. The default is all that can take the scenario.
        apos: The names of the APOs who bluff, one at a time. The default is all.
        **settings: Changes to the scenario. See `Settings`.

    Returns:
        A DataFrame with a row for each protocol and APO, and the columns above.

    Examples:
        >>> import bargainsim as bs
        >>> table = bs.best_bluffs("example", ["concurrent", "vcg"], apos=["a1"])
        >>> table[table.gain > 0].protocol.tolist()
        ['concurrent']
    """
    import pandas as pd

    searches = search_bluffs(load(source, **settings), protocols, apos)
    return pd.DataFrame(list(searches.results), columns=BestBluff._fields)


def search_bluffs(scenario: Scenario, protocols: ProtocolChoice, apos: Sequence[str] | None) -> BluffSearches:
    """Check the input and solve the honest outcomes, and return the searches without running them yet."""
    apo_index = scenario.market.index
    for name in apos or ():
        if name not in apo_index:
            raise InputError(f"{scenario.source}: {unknown_name('APO', name, apo_index)}")
    if scenario.strategies:
        warnings.warn("the search for bluffs takes everyone else to play nash", InputWarning, stacklevel=3)
        scenario = scenario.with_settings(strategies=[])
    honest_outcomes = outcomes_by_protocol(scenario, protocols, "solve")
    cases = list(product(honest_outcomes, apos or apo_index))
    # An outcome holds only its protocol's name, which is not enough to find one that was passed as an object.
    given_by_name = {str(find_protocol(one)): one for one in protocols or () if not isinstance(one, str)}

    def results() -> Iterator[BestBluff]:
        for honest, name in cases:
            protocol = given_by_name.get(honest.protocol, honest.protocol)
            yield _best_bluff(scenario.with_settings(protocol=protocol), honest, apo_index[name])

    return BluffSearches(len(cases), results())


def _best_bluff(scenario: Scenario, honest: Outcome, apo: int) -> BestBluff:
    """Search for the bluff that pays one APO most. The truth wins unless a bluff gains more than the error."""
    true_apo = scenario.market.apos[apo]

    @cache
    def result_at(point: _Point) -> _TrueResult:
        return _true_result(scenario, apo, point.bluff())

    noise = 2 * honest.error_bound + _RELATIVE_ROUNDING * honest.welfare
    best = _TRUTH
    if true_apo.capacity:
        best = _maximise(lambda point: result_at(point).payoff, noise)
    if result_at(best).payoff <= honest.payoff[apo] + noise + result_at(best).error_bound:
        best = _TRUTH

    bluff = best.bluff()
    bluffing, truthful = result_at(best), result_at(_TRUTH)
    welfare_lost = truthful.welfare - bluffing.welfare
    return BestBluff(
        protocol=honest.protocol,
        name=true_apo.name,
        overstate=bluff.overstate,
        hide=bluff.hide,
        honest_payoff=truthful.payoff,
        payoff=bluffing.payoff,
        gain=bluffing.payoff - truthful.payoff,
        welfare_lost=welfare_lost if abs(welfare_lost) > noise else 0.0,
    )


def _true_result(scenario: Scenario, apo: int, bluff: Bluff) -> _TrueResult:
    """Solve the market as the bluffer describes it, and then add back the loss that it only claimed."""
    market = scenario.market
    true_apo = market.apos[apo]
    claimed_apo = bluff.disclose(true_apo)
    claimed_columns = {}
    for key in ("unit_revenue", "unit_cost", "bandwidth"):
        claimed_columns[key] = getattr(market, key).copy()
        claimed_columns[key][apo] = getattr(claimed_apo, key)
    try:
        outcome = solve(replace(scenario, market=replace(market, **claimed_columns)))
    except InputError:
        # Under `waves`, a claim can leave no equilibrium in which everyone signs.
        return _TrueResult(payoff=0.0, welfare=0.0, error_bound=0.0)
    invented_loss = float(outcome.allocation.loss[apo]) - true_apo.loss(outcome.volume[apo])
    return _TrueResult(
        payoff=float(outcome.payoff[apo]) + invented_loss,
        welfare=outcome.welfare + invented_loss,
        error_bound=outcome.error_bound,
    )


def _maximise(payoff_at: Callable[[_Point], float], noise: float) -> _Point:
    """Take the best point of the grid, and improve it by compass search. Only a gain above `noise` counts.

    Compass search moves to the best neighbour, and halves its step when none is better. It needs no gradient,
    which matters because the payoff has cliffs.
    """
    best = _TRUTH
    for point in _GRID:
        if payoff_at(point) > payoff_at(best) + noise:
            best = point
    step = _FIRST_STEP
    while step > _FINEST_STEP:
        neighbour = max(_neighbourhood(best, step), key=payoff_at)
        if payoff_at(neighbour) > payoff_at(best) + noise:
            best = neighbour
        else:
            step /= 2
    return best


def _neighbourhood(centre: _Point, step: float) -> Iterator[_Point]:
    """Yield the centre and the eight points one step from it, as far as they lie in the unit square."""
    for across, up in product((0, 1, -1), repeat=2):
        point = _Point(centre.exaggeration + step * across, centre.hide + step * up)
        if min(point) >= 0 and max(point) <= 1:
            yield point
