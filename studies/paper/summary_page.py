"""The Markdown page that shows a reproduction's figures and its three tables."""

from collections.abc import Iterable, Sequence
from typing import Any

from ... import __version__
from ...support.text import number_text
from .markets import AWKWARD_MARKETS
from .verdicts import HOLDS_UNDER_CONDITION, ClaimResult

Rows = list[dict[str, Any]]  # a table, with a dict for each row

_PUBLISHED_HEADER = ("Quantity", "Published", "Ours", "Status")
_CLAIMS_HEADER = ("Where", "Claim", "Random markets", "Fails on", "Verdict", "Counterexample")
_EXAMPLES_HEADER = ("Example", "Party", "Payoff", "By the formula", "Negotiated", "Agrees")
_DIGITS = 5


def summary_page(
    figure_names: list[str], published: Rows, results: list[ClaimResult], examples: Rows, markets: int, seed: int
) -> str:
    """The page's text. It links to the figures and counterexamples in its own folder."""
    paragraphs = [
        "# Bargaining-based mobile data offloading, reproduced",
        f"The results of Gao, Iosifidis, Huang, Tassiulas and Li (IEEE JSAC, 2014), negotiated by agents in bargainsim "
        f"{__version__} with `bargainsim paper --markets {markets} --seed {seed}`. Each figure is also here as PDF and "
        "each table as CSV. The files in `markets/` are scenarios that `bargainsim run` takes.",
        "## Figures",
        *(f"![{name.replace('-', ' ')}]({name}.png)" for name in figure_names),
        "## Published numbers",
        "The paper does not give its cost function, prices or efficiencies. A *calibrated* number was fitted to the "
        "published one, so their agreement is no evidence. An *assumed* one rests on our own choice of those inputs.",
        _markdown_table(_PUBLISHED_HEADER, [row.values() for row in published]),
        "## Claims",
        f"Each claim was tried on {len(AWKWARD_MARKETS)} fixed markets that are known to be awkward, and on those of "
        f"{markets} random ones to which it applies. One failure on either kind counts against it. A pass is no proof.",
        _markdown_table(_CLAIMS_HEADER, [_claim_row(result) for result in results]),
        "## Worked examples",
        "Four like APOs, as in the built-in `example`; ψ(k) is welfare when k of them offload.",
        _markdown_table(_EXAMPLES_HEADER, [row.values() for row in examples]),
    ]
    return "\n\n".join(paragraphs) + "\n"


def _claim_row(result: ClaimResult) -> list[object]:
    claim = result.claim
    verdict = result.verdict
    if verdict == HOLDS_UNDER_CONDITION:
        verdict = f"**holds if** {claim.condition} (on all {result.under_condition.checked} such markets)"
    counterexample = ""
    if result.counterexample is not None:
        name = result.counterexample.market_name
        counterexample = f"In [{name}](markets/{name}.toml), {result.counterexample.finding}."
    return [claim.source, claim.statement, result.as_stated.checked, result.as_stated.failed, verdict, counterexample]


def _markdown_table(header: Sequence[str], rows: Sequence[Iterable[object]]) -> str:
    rule = ["---"] * len(header)
    return "\n".join(f"| {' | '.join(map(_cell_text, row))} |" for row in [header, rule, *rows])


def _cell_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number_text(value, _DIGITS)
    return str(value).replace("|", "\\|")
