"""The paper's claims about bargaining. Each sets what agents signed against the paper's formula or another run."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise, product

import numpy as np
from scipy.optimize import minimize_scalar

from ...economics.numerics.arrays import Floats
from .claim import Claim, Findings, at_least, at_most, equal, only
from .markets import Case

_HELD = ("sequential", "concurrent")
_FREE = (*_HELD, "adaptive")
_VOLUMES_HELD = "the volumes stay as planned when a talk fails, which they do not under adaptive"


def _one_to_one(case: Case) -> Findings:
    alone = case.with_apos(case.document["apos"][:1])
    for protocol in _FREE:
        outcome = alone.run(protocol)
        yield at_least(f"with a1 alone, welfare under {protocol}", outcome.welfare, alone.best_welfare, case.slack)
        yield equal(f"alone under {protocol}, a1's payoff", outcome.payoff[0], outcome.welfare / 2, case.slack)


def _efficient(protocols: Sequence[str], case: Case) -> Findings:
    for protocol in protocols:
        welfare = case.welfare(case.run(protocol).volume)
        yield at_least(f"welfare under {protocol}", welfare, case.best_welfare, _slack(case, protocol))
    for protocol in _HELD:
        welfare = case.welfare(case.run(protocol, group=_neighbours(case)).volume)
        yield at_least(f"welfare under {protocol} with a group", welfare, case.best_welfare, case.slack)


def _slack(case: Case, protocol: str) -> float:
    return case.slack + case.run(protocol).error_bound


def _efficient_given_the_rest(protocols: Sequence[str], case: Case) -> Findings:
    def shortfall(own: float, one: int, volume: Floats) -> float:
        return -case.welfare(np.where(np.arange(len(volume)) == one, own, volume))

    for protocol in protocols:
        volume = case.run(protocol).volume
        for one, name in enumerate(case.names):
            best = minimize_scalar(shortfall, bounds=(0, case.market.capacity[one]), args=(one, volume))
            what = f"under {protocol} {name} sells {volume[one]:.4g} rather than {best.x:.4g}, and welfare"
            yield at_least(what, case.welfare(volume), -best.fun, _slack(case, protocol))


def _expected_welfare(case: Case, volume: Floats, decided: Sequence[int]) -> float:
    """Mean Ψ when the first APOs are in or out as `decided`, and each of the rest is in with probability ½."""
    coins = product((0, 1), repeat=len(volume) - len(decided))
    return float(np.mean([case.welfare(volume * [*decided, *rest]) for rest in coins]))


def _steps(places: slice, case: Case) -> Findings:
    outcome = case.run("sequential")
    for place in range(len(case.names))[places]:
        signed, failed = (_expected_welfare(case, outcome.volume, [1] * place + [flag]) for flag in (1, 0))
        yield equal(f"{case.names[place]}'s payoff", outcome.payoff[place], (signed - failed) / 2, case.slack)
        left = (signed + failed) / 2 - outcome.payoff[:place].sum()
        yield equal("the MNO's payoff", outcome.mno_payoff, left, case.slack)


def _at_each_place(case: Case) -> tuple[int, list[float]]:
    """One APO, and its sequential payoff from first place to last."""
    one = int(case.rng().integers(len(case.names)))
    rest = [name for name in case.names if name != case.names[one]]
    orders = ([*rest[:place], case.names[one], *rest[place:]] for place in range(len(case.names)))
    return one, [float(case.run("sequential", order).payoff[one]) for order in orders]


def _early_mover(case: Case) -> Findings:
    one, payoffs = _at_each_place(case)
    for place, (earlier, later) in enumerate(pairwise(payoffs), start=1):
        yield at_least(f"{case.names[one]}'s payoff at place {place}, against the next,", earlier, later, case.slack)
    # Strictly so, if the place changes whether someone else who sells comes before it.
    selling = case.run("sequential").volume > 0.01
    if selling[one] and selling.sum() > 1:
        gain = payoffs[0] - payoffs[-1]
        yield None if gain > case.slack else f"{case.names[one]} gains {gain:.6g} by going first rather than last"


def _orders(case: Case) -> list[list[str]]:
    return [case.names[::-1], case.rng().permutation(case.names).tolist()]


def _mno_indifferent(case: Case) -> Findings:
    for order in _orders(case):
        what = f"in the order {','.join(order)} the MNO's payoff"
        yield equal(what, case.run("sequential", order).mno_payoff, case.run("sequential").mno_payoff, case.slack)


def _concurrent(case: Case) -> Findings:
    outcome = case.run("concurrent")
    for one, name in enumerate(case.names):
        full, without = case.welfare(outcome.volume), case.welfare(outcome.volume * (np.array(case.names) != name))
        yield equal(f"{name}'s payoff", outcome.payoff[one], (full - without) / 2, case.slack)
        left = (full + without) / 2 - outcome.payoff.sum() + outcome.payoff[one]
        yield equal("the MNO's payoff", outcome.mno_payoff, left, case.slack)


def _index_is_idle(case: Case) -> Findings:
    for order, (one, name) in product(_orders(case), enumerate(case.names)):
        what = f"in the order {','.join(order)} {name}'s payoff"
        yield equal(what, case.run("concurrent", order).payoff[one], case.run("concurrent").payoff[one], case.slack)


def _tragedy(case: Case) -> Findings:
    one, payoffs = _at_each_place(case)
    yield equal(f"{case.names[one]}'s concurrent payoff", case.run("concurrent").payoff[one], min(payoffs), case.slack)


def _neighbours(case: Case) -> list[str]:
    """Two APOs next to each other, with at least one before them."""
    start = int(case.rng().integers(1, len(case.names) - 1))
    return case.names[start : start + 2]


def _groups(case: Case) -> list[list[str]]:
    rng = case.rng()
    drawn = rng.choice(case.names, rng.integers(2, len(case.names)), replace=False)
    return [[case.names[0], case.names[-1]], _neighbours(case), sorted(drawn.tolist())]


def _members_gain(protocol: str, case: Case, also_last: bool = False) -> Findings:
    for group in _groups(case):
        inside = np.isin(case.names, group)
        apart, last = case.run(protocol).payoff[inside].sum(), [name for name in case.names if name not in group]
        for order, place in [([], ""), ([*last, *group], " in last place")][: 1 + also_last]:
            together = case.run(protocol, order, group).payoff[inside].sum()
            yield at_least(f"the payoff of the group {','.join(group)}{place}", together, apart, case.slack)


def _outsiders(protocol: str, side: str, case: Case) -> Findings:
    for group in _groups(case) if side == "all" else [_neighbours(case)]:
        apart, together, first = case.run(protocol), case.run(protocol, group=group), case.names.index(group[0])
        for one, name in enumerate(case.names):
            if name not in group and side in ("all", "before" if one < first else "after"):
                what = f"with the group {','.join(group)}, {name}'s payoff"
                yield (at_least if side == "before" else equal)(
                    what, together.payoff[one], apart.payoff[one], case.slack
                )


def _mno_loses(case: Case) -> Findings:
    for protocol, group in product(_HELD, _groups(case)):
        what = f"under {protocol} with the group {','.join(group)}, the MNO's payoff"
        yield at_most(what, case.run(protocol, group=group).mno_payoff, case.run(protocol).mno_payoff, case.slack)


def _mno_prefers_concurrent(case: Case) -> Findings:
    payoffs = case.run("concurrent").mno_payoff, case.run("sequential").mno_payoff
    yield at_least("the MNO's concurrent payoff", *payoffs, case.slack)


def _one_group(case: Case) -> Findings:
    for protocol in _HELD:
        payoff, half = case.run(protocol, group=case.names).mno_payoff, case.run(protocol).welfare / 2
        yield equal(f"under {protocol} the MNO's payoff", payoff, half, case.slack)


def _volume_falls(key: str, case: Case) -> Findings:
    first, *rest = case.document["apos"]
    raised = case.with_apos([first | {key: 1.3 * first[key]}, *rest])
    volumes = raised.run("sequential").volume[0], case.run("sequential").volume[0]
    yield at_most(f"with 1.3 times its {key}, a1's volume", *volumes, 1e-7)


CLAIMS = (
    Claim("Lemma 1", "A lone APO sells the efficient volume and gets half of welfare.", _one_to_one),
    Claim(
        "Lemma 2, Theorems 1(a) and 2(a)",
        "The volumes maximise welfare, whatever the protocol and the groups.",
        partial(_efficient, _FREE),
        _VOLUMES_HELD,
        partial(_efficient, _HELD),
    ),
    Claim(
        "Proposition 1",
        "Each talk's volume maximises welfare, given the other volumes.",
        partial(_efficient_given_the_rest, _FREE),
        _VOLUMES_HELD,
        partial(_efficient_given_the_rest, _HELD),
    ),
    Claim("Lemma 3", "Sequential: the last APO gets half of what it adds.", partial(_steps, slice(-1, None))),
    Claim(
        "Lemma 4",
        "Sequential: the last but one gets half of what it adds, averaged over the last being in or out.",
        partial(_steps, slice(-2, -1)),
    ),
    Claim(
        "Lemma 5, Theorem 1(b)",
        "Sequential: each APO gets half of what it adds when each later one is in with probability ½.",
        partial(_steps, slice(None)),
    ),
    Claim("Property 1", "Sequential: an earlier place pays more.", _early_mover),
    Claim("Property 2", "Sequential: the MNO's payoff is the same in every order.", _mno_indifferent),
    Claim("Lemma 6, Theorem 2(b)", "Concurrent: each APO gets half of what it adds to all the others.", _concurrent),
    Claim("Property 3", "Concurrent: no payoff depends on how the APOs are numbered.", _index_is_idle),
    Claim("Property 4", "Concurrent: an APO gets what its worst sequential place would pay.", _tragedy),
    Claim(
        "Property 5",
        "Sequential: a group gets at least what its members would apart.",
        partial(_members_gain, "sequential", also_last=True),
        "the group bargains at its earliest member's place",
        partial(_members_gain, "sequential"),
    ),
    Claim(
        "Property 6, before the group",
        "Sequential: a group helps every APO that bargains before it.",
        partial(_outsiders, "sequential", "before"),
        "the cost's third derivative is not negative",
        only(lambda case: case.slope_is_convex, partial(_outsiders, "sequential", "before")),
    ),
    Claim(
        "Property 6, after the group",
        "Sequential: a group changes nothing for the APOs after it.",
        partial(_outsiders, "sequential", "after"),
    ),
    Claim(
        "Property 7",
        "Concurrent: a group gets at least what its members would apart.",
        partial(_members_gain, "concurrent", also_last=True),
    ),
    Claim("Property 8", "Concurrent: a group changes nothing for outsiders.", partial(_outsiders, "concurrent", "all")),
    Claim("Text on grouping", "A group never raises the MNO's payoff.", _mno_loses),
    Claim("Worked example", "The MNO does at least as well concurrently as in sequence.", _mno_prefers_concurrent),
    Claim("Simulations, one group", "Against one group of all APOs, the MNO keeps half of welfare.", _one_group),
    Claim(
        "Simulations, efficiency",
        "An APO's volume falls as its cellular efficiency rises.",
        partial(_volume_falls, "cell_efficiency"),
    ),
    Claim("Simulations, cost", "An APO's volume falls as its serving cost rises.", partial(_volume_falls, "unit_cost")),
)
