"""What the paper observes of bargaining in its examples and simulations, checked here as general claims."""

from functools import partial

from .claim import Claim, Findings, at_least, at_most, equal
from .simulations import PAPER_PROTOCOLS
from .trial_market import TrialMarket

_RAISE = 1.3  # the factor by which one of an APO's numbers is raised, to see how its volume responds
_VOLUME_TOLERANCE = 1e-7


def _mno_prefers_concurrent(trial: TrialMarket) -> Findings:
    concurrent, sequential = trial.run("concurrent"), trial.run("sequential")
    yield at_least("the MNO's concurrent payoff", concurrent.mno_payoff, sequential.mno_payoff, trial.tolerance)


def _mno_keeps_half_against_one_group(trial: TrialMarket) -> Findings:
    for protocol in PAPER_PROTOCOLS:
        payoff = trial.run(protocol, group=trial.apo_names).mno_payoff
        yield equal(f"under {protocol} the MNO's payoff", payoff, trial.run(protocol).welfare / 2, trial.tolerance)


def _volume_falls_as_key_rises(trial: TrialMarket, key: str) -> Findings:
    first, *others = trial.document["apos"]
    raised = trial.with_apos([first | {key: _RAISE * first[key]}, *others])
    after, before = raised.run("sequential"), trial.run("sequential")
    yield at_most(f"with {_RAISE} times its {key}, a1's volume", after.volume[0], before.volume[0], _VOLUME_TOLERANCE)


CLAIMS = (
    Claim("Worked example", "The MNO does at least as well concurrently as in sequence.", _mno_prefers_concurrent),
    Claim(
        "Simulations, one group",
        "Against one group of all APOs, the MNO keeps half of welfare.",
        _mno_keeps_half_against_one_group,
    ),
    Claim(
        "Simulations, efficiency",
        "An APO's volume falls as its cellular efficiency rises.",
        partial(_volume_falls_as_key_rises, key="cell_efficiency"),
    ),
    Claim(
        "Simulations, cost",
        "An APO's volume falls as its serving cost rises.",
        partial(_volume_falls_as_key_rises, key="unit_cost"),
    ),
)
