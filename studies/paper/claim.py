"""What a claim is, and the words in which a counterexample is told."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from .markets import Case

# A test yields once for each comparison that it makes: None if the claim holds there, or else what it found.
Findings = Iterator[str | None]
Test = Callable[[Case], Findings]


class Claim(NamedTuple):
    """`source` is where the paper states it. If `test` fails, `narrower` tests the claim under `condition`."""

    source: str
    statement: str
    test: Test
    condition: str = ""
    narrower: Test | None = None


def only(applies: Callable[[Case], bool], test: Test) -> Test:
    return lambda case: test(case) if applies(case) else iter(())


def equal(what: str, found: float, claimed: float, slack: float) -> str | None:
    return None if abs(found - claimed) <= slack else f"{what} is {found:.6g}, not {claimed:.6g}"


def at_least(what: str, found: float, claimed: float, slack: float) -> str | None:
    return None if found >= claimed - slack else f"{what} is {found:.6g}, less than {claimed:.6g}"


def at_most(what: str, found: float, claimed: float, slack: float) -> str | None:
    return None if found <= claimed + slack else f"{what} is {found:.6g}, more than {claimed:.6g}"
