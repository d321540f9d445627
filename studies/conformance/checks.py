"""What must be true of every negotiation. A check returns what is wrong, or None."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from ...agents.messages import Accept, Offer, Price, Reject, Reopen, Withdrawal
from ...economics.offloading.market import MNO
from ...model import BargainingModel
from ...records.outcome import Outcome
from ...records.replay import parse_trace
from ...records.trace import trace_lines
from ...solver import solve
from ...support.errors import StrategyError, quoted
from .trials import Trial

MOST_MESSAGES = 250_000
ENDS = "talks end"


@dataclass(frozen=True)
class Run:
    """A finished trial. `received` is what each APO agent itself believes that it is paid."""

    trial: Trial
    outcome: Outcome
    trace: list[str]
    received: list[float]
    all_nash: bool

    @property
    def slack(self) -> float:
        return 2 * self.outcome.error_bound + 1e-9 * max(self.outcome.saving, float(self.outcome.payment.sum()))


def play(trial: Trial) -> Run:
    """Run the trial to its end, or raise."""
    model = BargainingModel(trial.scenario())
    try:
        while model.running and not model.undecided:
            model.advance()
            if len(model.messages) > MOST_MESSAGES:
                raise StrategyError(f"the talks have not ended after {MOST_MESSAGES:,} messages")
        outcome = model.finish()
    finally:
        model.release()
    all_nash = all(str(strategy) == "nash" for strategy in model.rules.strategies.values())
    trace = list(trace_lines(outcome, model.trace_header()))
    return Run(trial, outcome, trace, [agent.payment for agent in model.apos], all_nash)


def nobody_signs_for_less(run: Run) -> str | None:
    outcome = run.outcome
    for message in outcome.messages:
        if type(message.body) is not Accept:
            continue
        answered = outcome.messages[message.body.reply_to - 1]
        offer, party = answered.body, message.recipient if message.sender == MNO else message.sender
        if not offer.loss - run.slack <= offer.payment <= offer.worth + run.slack:
            return (
                f"message {message.seq} signs with {quoted(party)} for {offer.payment:.6g}, but the deal costs it "
                f"{offer.loss:.6g} and is worth {offer.worth:.6g} to the MNO"
            )
        # When every talk goes as the MNO expects, it must end with no less than it said it could fall back on.
        fallback = max(offer.disagreement, 0.0) if answered.sender == MNO else 0.0
        if run.all_nash and outcome.mno_payoff < fallback - run.slack:
            return (
                f"the MNO signs with {quoted(party)} and ends with {outcome.mno_payoff:.6g}, less than the "
                f"{fallback:.6g} that it expected from disagreeing"
            )
    return None


def nobody_speaks_after_leaving(run: Run) -> str | None:
    left: dict[str, int] = {}
    for seq, _, sender, recipient, body in run.outcome.messages:
        party = recipient if sender == MNO else sender
        if type(body) in (Offer, Price, Accept, Reject, Withdrawal, Reopen) and party in left:
            return f"the talk with {quoted(party)} ended with message {left[party]}, but message {seq} follows"
        if type(body) in (Reject, Withdrawal):
            left[party] = seq
    return None


def money_adds_up(run: Run) -> str | None:
    outcome, market = run.outcome, run.outcome.market
    for name, paid, received in zip(market.names, outcome.payment.tolist(), run.received, strict=True):
        if not abs(paid - received) <= run.slack:
            return f"{quoted(name)} is paid {paid:.6g} by the accepted offers, but its agent counts {received:.6g}"
    # From the cost's plain values, since a cost may have its own way to work out a saving.
    freed = outcome.allocation.cell_relief(market)
    costs = [
        (float(cell.cost.value(load)), float(cell.cost.value(max(load - relief, 0.0))))
        for cell, load, relief in zip(market.cells, market.loads, freed, strict=True)
    ]
    made = sum(before - after for before, after in costs) - market.loss(outcome.volume).sum() - outcome.lost_to_delay
    shared = outcome.mno_payoff + outcome.payoff.sum()
    if not abs(made - shared) <= run.slack + 1e-12 * sum(abs(before) for before, _ in costs):
        return f"the payoffs add up to {shared:.6g}, but the saving less the losses is {made:.6g}"
    return None


def seed_fixes_trace(run: Run) -> str | None:
    for line, (first, second) in enumerate(zip_longest(run.trace, play(run.trial).trace), start=1):
        if first != second:
            return f"a second run differs at line {line} of the trace; draw only from talk.rng or lineup.rng"
    return None


def trace_replays(run: Run) -> str | None:
    return _difference(run, parse_trace("".join(run.trace).encode(), "the trace"), "replay")


def solve_agrees(run: Run) -> str | None:
    return _difference(run, solve(run.trial.scenario()), "solve")


def _difference(run: Run, other: Outcome, how: str) -> str | None:
    ours, slack = run.outcome, run.slack + 2 * other.error_bound
    names = [MNO, *ours.market.names]
    payoffs = [np.append(outcome.mno_payoff, outcome.payoff) for outcome in (ours, other)]
    for index in np.flatnonzero(~(np.abs(payoffs[0] - payoffs[1]) <= slack)):
        return f"{quoted(names[index])} gets {payoffs[0][index]:.9g} from run but {payoffs[1][index]:.9g} from {how}"
    for index in np.flatnonzero(~(np.abs(ours.volume - other.volume) <= 1e-6 * ours.volume.sum())):
        volumes = f"{ours.volume[index]:.9g} in run but {other.volume[index]:.9g}"
        return f"{quoted(names[index + 1])} offloads {volumes} in {how}"
    return None


def slope_matches_value(run: Run) -> str | None:
    """A convex cost's slope lies between those of the chords on either side."""
    market = run.outcome.market
    cost, loads = market.cells[0].cost, np.linspace(0, market.loads.max(), 202)
    values, step = cost.value(loads), loads[1]
    chords, slopes = np.diff(values) / step, cost.slope(loads[1:-1])
    slack = 1e-6 * np.abs(chords).max() + 1e-12 * np.abs(values).max() / step
    for index in np.flatnonzero(~((chords[:-1] - slack <= slopes) & (slopes <= chords[1:] + slack))):
        return f"at the load {loads[index + 1]:.6g} the slope is {slopes[index]:.6g}, not about {chords[index]:.6g}"
    return None


Check = Callable[[Run], str | None]
CHECKS: dict[str, tuple[Check, Callable[[Run], bool]]] = {  # each with the runs that it applies to
    "nobody signs for less than disagreeing": (nobody_signs_for_less, lambda run: True),
    "nobody speaks after leaving": (nobody_speaks_after_leaving, lambda run: True),
    "money adds up": (money_adds_up, lambda run: True),
    "a seed fixes the trace": (seed_fixes_trace, lambda run: True),
    "the trace replays": (trace_replays, lambda run: True),
    "solve agrees with run": (solve_agrees, lambda run: run.all_nash),
    "the slope matches the cost": (slope_matches_value, lambda run: run.trial.cost is not None),
}
