"""The paper's claims about volumes and payoffs, from Lemma 1 to Property 4.

Each check sets what agents signed against the paper's formula summed term by term, a general optimiser, or another
run. `CLAIMS`, at the end, says in words what each one checks.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise, product

import numpy as np
from scipy.optimize import minimize_scalar

from ...economics.numerics.arrays import Floats
from .claim import Claim, Findings, at_least, equal
from .grouping_claims import random_neighbours
from .simulations import PAPER_PROTOCOLS
from .trial_market import TrialMarket

# The paper's protocols keep the volumes as planned when a talk fails. Under `adaptive`, each talk picks its own.
_WITH_ADAPTIVE = (*PAPER_PROTOCOLS, "adaptive")
_VOLUMES_STAY_AS_PLANNED = "the volumes stay as planned when a talk fails, which they do not under adaptive"
_NOTICEABLE_VOLUME = 0.01  # an APO that sells less may move payoffs by less than the tolerance


def _lone_apo_is_efficient_and_gets_half(trial: TrialMarket) -> Findings:
    alone = trial.with_apos(trial.document["apos"][:1])
    for protocol in _WITH_ADAPTIVE:
        outcome = alone.run(protocol)
        yield at_least(f"with a1 alone, welfare under {protocol}", outcome.welfare, alone.best_welfare, trial.tolerance)
        yield equal(f"alone under {protocol}, a1's payoff", outcome.payoff[0], outcome.welfare / 2, trial.tolerance)


def _volumes_maximise_welfare(trial: TrialMarket, protocols: Sequence[str]) -> Findings:
    for protocol in protocols:
        outcome = trial.run(protocol)
        tolerance = trial.tolerance + outcome.error_bound
        yield at_least(f"welfare under {protocol}", trial.welfare(outcome.volume), trial.best_welfare, tolerance)
    for protocol in PAPER_PROTOCOLS:
        welfare = trial.welfare(trial.run(protocol, group=random_neighbours(trial)).volume)
        yield at_least(f"welfare under {protocol} with a group", welfare, trial.best_welfare, trial.tolerance)


def _each_volume_is_best_given_the_others(trial: TrialMarket, protocols: Sequence[str]) -> Findings:
    def minus_welfare(own_volume: float, apo: int, volume: Floats) -> float:
        changed = volume.copy()
        changed[apo] = own_volume
        return -trial.welfare(changed)

    for protocol in protocols:
        outcome = trial.run(protocol)
        volume = outcome.volume
        for apo, name in enumerate(trial.apo_names):
            best = minimize_scalar(minus_welfare, bounds=(0, trial.market.capacity[apo]), args=(apo, volume))
            what = f"under {protocol} {name} sells {volume[apo]:.4g} rather than {best.x:.4g}, and welfare"
            yield at_least(what, trial.welfare(volume), -best.fun, trial.tolerance + outcome.error_bound)


def _expected_welfare(trial: TrialMarket, volume: Floats, first_are_in: Sequence[bool]) -> float:
    """The mean welfare when the first APOs are in or out as given, and each later one is in with probability ½."""
    coin_flips = product((False, True), repeat=len(volume) - len(first_are_in))
    return float(np.mean([trial.welfare(volume * [*first_are_in, *later_are_in]) for later_are_in in coin_flips]))


def _sequential_payoffs_follow_the_formula(trial: TrialMarket, places: slice) -> Findings:
    outcome = trial.run("sequential")
    for place in range(len(trial.apo_names))[places]:
        earlier_are_in = [True] * place
        if_signed = _expected_welfare(trial, outcome.volume, [*earlier_are_in, True])
        if_failed = _expected_welfare(trial, outcome.volume, [*earlier_are_in, False])
        name = trial.apo_names[place]
        yield equal(f"{name}'s payoff", outcome.payoff[place], (if_signed - if_failed) / 2, trial.tolerance)
        mno_payoff = (if_signed + if_failed) / 2 - outcome.payoff[:place].sum()
        yield equal("the MNO's payoff", outcome.mno_payoff, mno_payoff, trial.tolerance)


def _random_apo(trial: TrialMarket) -> int:
    return int(trial.fresh_rng().integers(len(trial.apo_names)))


def _payoff_at_each_place(trial: TrialMarket, apo: int) -> list[float]:
    """The APO's sequential payoff from the first place to the last, the others keeping their order."""
    name = trial.apo_names[apo]
    others = [other for other in trial.apo_names if other != name]
    orders = ([*others[:place], name, *others[place:]] for place in range(len(trial.apo_names)))
    return [float(trial.run("sequential", order).payoff[apo]) for order in orders]


def _earlier_place_pays_more(trial: TrialMarket) -> Findings:
    apo = _random_apo(trial)
    name = trial.apo_names[apo]
    payoffs = _payoff_at_each_place(trial, apo)
    for place, (earlier, later) in enumerate(pairwise(payoffs), start=1):
        yield at_least(f"{name}'s payoff at place {place}, against the next,", earlier, later, trial.tolerance)
    # The first place must pay strictly more than the last if this APO sells, and another does too.
    sells = trial.run("sequential").volume > _NOTICEABLE_VOLUME
    if sells[apo] and sells.sum() > 1:
        gain = payoffs[0] - payoffs[-1]
        yield None if gain > trial.tolerance else f"{name} gains {gain:.6g} by going first rather than last"


def _other_orders(trial: TrialMarket) -> list[list[str]]:
    """The reversed order, and a random one."""
    return [trial.apo_names[::-1], trial.fresh_rng().permutation(trial.apo_names).tolist()]


def _mno_payoff_ignores_the_order(trial: TrialMarket) -> Findings:
    for order in _other_orders(trial):
        reordered, listed = trial.run("sequential", order), trial.run("sequential")
        what = f"in the order {','.join(order)} the MNO's payoff"
        yield equal(what, reordered.mno_payoff, listed.mno_payoff, trial.tolerance)


def _concurrent_payoffs_follow_the_formula(trial: TrialMarket) -> Findings:
    outcome = trial.run("concurrent")
    with_all = trial.welfare(outcome.volume)
    for apo, name in enumerate(trial.apo_names):
        is_other = np.arange(len(trial.apo_names)) != apo
        without = trial.welfare(outcome.volume * is_other)
        yield equal(f"{name}'s payoff", outcome.payoff[apo], (with_all - without) / 2, trial.tolerance)
        mno_payoff = (with_all + without) / 2 - outcome.payoff.sum() + outcome.payoff[apo]
        yield equal("the MNO's payoff", outcome.mno_payoff, mno_payoff, trial.tolerance)


def _concurrent_payoffs_ignore_the_order(trial: TrialMarket) -> Findings:
    for order in _other_orders(trial):
        reordered, listed = trial.run("concurrent", order), trial.run("concurrent")
        for apo, name in enumerate(trial.apo_names):
            what = f"in the order {','.join(order)} {name}'s payoff"
            yield equal(what, reordered.payoff[apo], listed.payoff[apo], trial.tolerance)


def _concurrent_pays_as_the_worst_place(trial: TrialMarket) -> Findings:
    apo = _random_apo(trial)
    worst = min(_payoff_at_each_place(trial, apo))
    what = f"{trial.apo_names[apo]}'s concurrent payoff"
    yield equal(what, trial.run("concurrent").payoff[apo], worst, trial.tolerance)


CLAIMS = (
    Claim(
        "Lemma 1",
        "A lone APO sells the efficient volume and gets half of welfare.",
        _lone_apo_is_efficient_and_gets_half,
    ),
    Claim(
        "Lemma 2, Theorems 1(a) and 2(a)",
        "The volumes maximise welfare, whatever the protocol and the groups.",
        partial(_volumes_maximise_welfare, protocols=_WITH_ADAPTIVE),
        condition=_VOLUMES_STAY_AS_PLANNED,
        check_under_condition=partial(_volumes_maximise_welfare, protocols=PAPER_PROTOCOLS),
    ),
    Claim(
        "Proposition 1",
        "Each talk's volume maximises welfare, given the other volumes.",
        partial(_each_volume_is_best_given_the_others, protocols=_WITH_ADAPTIVE),
        condition=_VOLUMES_STAY_AS_PLANNED,
        check_under_condition=partial(_each_volume_is_best_given_the_others, protocols=PAPER_PROTOCOLS),
    ),
    Claim(
        "Lemma 3",
        "Sequential: the last APO gets half of what it adds.",
        partial(_sequential_payoffs_follow_the_formula, places=slice(-1, None)),
    ),
    Claim(
        "Lemma 4",
        "Sequential: the last but one gets half of what it adds, averaged over the last being in or out.",
        partial(_sequential_payoffs_follow_the_formula, places=slice(-2, -1)),
    ),
    Claim(
        "Lemma 5, Theorem 1(b)",
        "Sequential: each APO gets half of what it adds when each later one is in with probability ½.",
        partial(_sequential_payoffs_follow_the_formula, places=slice(None)),
    ),
    Claim("Property 1", "Sequential: an earlier place pays more.", _earlier_place_pays_more),
    Claim("Property 2", "Sequential: the MNO's payoff is the same in every order.", _mno_payoff_ignores_the_order),
    Claim(
        "Lemma 6, Theorem 2(b)",
        "Concurrent: each APO gets half of what it adds to all the others.",
        _concurrent_payoffs_follow_the_formula,
    ),
    Claim(
        "Property 3",
        "Concurrent: no payoff depends on how the APOs are numbered.",
        _concurrent_payoffs_ignore_the_order,
    ),
    Claim(
        "Property 4",
        "Concurrent: an APO gets what its worst sequential place would pay.",
        _concurrent_pays_as_the_worst_place,
    ),
)
