"""Checking every claim on every market, and the table of verdicts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ...protocols.interface import find_protocol
from ...scenarios.scenario import Scenario, read_seed
from ...support.errors import InputError, quoted
from ...support.parameters import check_keys, convert
from . import bargaining_claims, pricing_claims
from .claim import Claim, Test
from .markets import AWKWARD, Case, cases

if TYPE_CHECKING:
    import pandas as pd

CLAIMS = (*bargaining_claims.CLAIMS, *pricing_claims.CLAIMS)
MARKETS = 100
_MOST_MARKETS = 100_000


@dataclass
class Tally:
    """How many random markets a test applied to and failed on, and the first market of any kind where it failed."""

    checked: int = 0
    failed: int = 0
    applied: bool = False
    witness: tuple[str, Scenario, str] | None = None  # its name, the market, and what was found

    def add(self, test: Test, case: Case) -> None:
        try:
            findings = list(test(case))
        except InputError as error:
            findings = [f"the run stopped: {error}"]
        wrong = next(filter(None, findings), None)
        self.applied |= bool(findings)
        if case.name not in AWKWARD:
            self.checked, self.failed = self.checked + bool(findings), self.failed + bool(wrong)
        if wrong and not self.witness:
            self.witness = case.name, case.scenario, wrong


@dataclass
class Result:
    claim: Claim
    stated: Tally = field(default_factory=Tally)
    narrowed: Tally = field(default_factory=Tally)

    @property
    def verdict(self) -> str:
        if not self.stated.witness:
            return "holds" if self.stated.applied else "not checked"
        return "holds under a condition" if self.narrowed.applied and not self.narrowed.witness else "fails"

    @property
    def witness(self) -> tuple[str, Scenario, str] | None:
        return self.narrowed.witness or self.stated.witness

    def row(self) -> dict[str, Any]:
        narrowed = bool(self.stated.witness and self.claim.narrower)
        name, _, found = self.witness or ("", None, "")
        return {
            "source": self.claim.source,
            "claim": self.claim.statement,
            "verdict": self.verdict,
            "markets": self.stated.checked,
            "failures": self.stated.failed,
            "condition": self.claim.condition if narrowed else "",
            "markets_under_condition": self.narrowed.checked if narrowed else None,
            "failures_under_condition": self.narrowed.failed if narrowed else None,
            "counterexample": found,
            "counterexample_market": name,
        }


def read_markets(given: Any) -> int:
    markets = convert("markets", given, int)
    if not 1 <= markets <= _MOST_MARKETS:
        raise InputError(f"'markets' must be from 1 to {_MOST_MARKETS:,}, not {quoted(given)}")
    return markets


def results(markets: int, seed: int, protocols: Mapping[str, Any]) -> list[Result]:
    check_keys(protocols, ("sequential", "concurrent", "adaptive", "stackelberg"), "protocol to replace:")
    protocols = {name: find_protocol(given) for name, given in protocols.items()}
    found = [Result(claim) for claim in CLAIMS]
    for case in cases(read_markets(markets), read_seed(seed), protocols):
        for result in found:
            result.stated.add(result.claim.test, case)
            if result.claim.narrower:
                result.narrowed.add(result.claim.narrower, case)
    return found


def check_claims(
    markets: int = MARKETS, *, seed: int = 0, protocols: Mapping[str, Any] | None = None
) -> "pd.DataFrame":
    """A row for each of the paper's claims about outcomes, checked by agents on so many random markets.

    `protocols` puts other protocols in the place of built-in ones, as in `{"sequential": "waves"}`, to show which
    claims they keep.
    """
    import pandas as pd

    table = pd.DataFrame([result.row() for result in results(markets, seed, protocols or {})])
    return table.astype(dict.fromkeys(("markets_under_condition", "failures_under_condition"), "Int64"))
