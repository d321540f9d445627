"""What a claim of the paper is, and the comparisons from which its check is built."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from .trial_market import TrialMarket

# The result of one comparison: None if the claim holds there, or else a sentence that says what was found.
Finding = str | None
Findings = Iterator[Finding]
# A check yields a finding for each comparison that it makes, and none if the claim says nothing about the market.
Check = Callable[[TrialMarket], Findings]


class Claim(NamedTuple):
    """One statement of the paper, with the means to check it.

    Attributes:
        source: Where the paper states it.
        statement: What it says, in our words.
        check: Checks it as stated.
        condition: For a claim that is known to fail as stated, the condition under which it does hold.
        check_under_condition: Checks it under that condition.
    """

    source: str
    statement: str
    check: Check
    condition: str = ""
    check_under_condition: Check | None = None


def only_where(applies: Callable[[TrialMarket], bool], check: Check) -> Check:
    """The same check, but with nothing to say about a market where `applies` is false."""

    def restricted(trial: TrialMarket) -> Findings:
        if applies(trial):
            yield from check(trial)

    return restricted


# In each comparison, `what` names the quantity that was found, and is the subject of the finding's sentence.


def equal(what: str, found: float, claimed: float, tolerance: float) -> Finding:
    return None if abs(found - claimed) <= tolerance else f"{what} is {found:.6g}, not {claimed:.6g}"


def at_least(what: str, found: float, claimed: float, tolerance: float) -> Finding:
    return None if found >= claimed - tolerance else f"{what} is {found:.6g}, less than {claimed:.6g}"


def at_most(what: str, found: float, claimed: float, tolerance: float) -> Finding:
    return None if found <= claimed + tolerance else f"{what} is {found:.6g}, more than {claimed:.6g}"
