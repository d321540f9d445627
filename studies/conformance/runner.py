"""Running every check in every trial, and summing up."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any, NamedTuple

from ...scenarios.loading import Source
from ...support.errors import InputError, StrategyError, describe_fault
from .checks import CHECKS, ENDS, play
from .trials import REGISTRIES, resolve, trials

if TYPE_CHECKING:
    import pandas as pd


class Verdict(NamedTuple):
    """How one check went for one subject. `detail` gives the first failure, or why some trials were left out."""

    kind: str
    name: str
    check: str
    passed: bool
    trials: int
    failures: int
    detail: str


def subjects_to_check() -> list[tuple[str, str]]:
    """The kind and name of everything that plug-ins have registered."""
    return [(kind, name) for kind, known in REGISTRIES.items() for name in known if not known.origins[name].built_in]


def verdicts(kind: str, given: Any, source: Source | None = None, seed: int = 0) -> list[Verdict]:
    subject = resolve(kind, given)
    name = given if isinstance(given, str) else getattr(given, "__name__", None) or str(given)
    found: dict[str, list[str | None]] = defaultdict(list)
    refusals: list[str | None] = []
    for trial in trials(kind, subject, source, seed):
        where = f" [{trial}]"
        try:
            run = play(trial)
        except Exception as error:
            # To refuse a market with a reason is within the rules.
            refused = isinstance(error, InputError) and not isinstance(error, StrategyError)
            (refusals if refused else found[ENDS]).append(_cause(error) + where)
            continue
        found[ENDS].append(None)
        for title, (check, applies) in CHECKS.items():
            if applies(run):
                try:
                    wrong = check(run)
                except Exception as error:
                    wrong = _cause(error)
                found[title].append(wrong and wrong + where)
    if not found:
        found[ENDS], refusals = list(refusals), []
    notes = {ENDS: f"{len(refusals)} more refused: {refusals[0]}"} if refusals else {}
    origin, rows = REGISTRIES[kind].origins.get(name.partition(":")[0]), []
    for title, results in found.items():
        wrongs = list(filter(None, results))
        detail = wrongs[0] if wrongs else notes.get(title, "")
        if wrongs and origin and origin.file not in detail:
            detail += f" (registered in {origin})"
        rows.append(Verdict(kind, name, title, not wrongs, len(results), len(wrongs), detail))
    return rows


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else describe_fault(error)


def check_conformance(
    *,
    protocol: Any = None,
    strategy: Any = None,
    order: Any = None,
    split: str | None = None,
    cost: Any = None,
    scenario: Source | None = None,
    seed: int = 0,
) -> "pd.DataFrame":
    """A row for each check of each thing given, by name or as itself; with none, of all that plug-ins registered.

    The trials are on small standard markets, or on `scenario`.

    >>> bool(check_conformance(protocol="concurrent").passed.all())
    True
    """
    import pandas as pd

    given = zip(REGISTRIES, (protocol, strategy, order, split, cost), strict=True)
    subjects = [(kind, one) for kind, one in given if one is not None] or subjects_to_check()
    if not subjects:
        raise InputError("nothing to check: give a protocol, strategy, order, split or cost, or load a plug-in")
    return pd.DataFrame([row for kind, one in subjects for row in verdicts(kind, one, scenario, seed)])
