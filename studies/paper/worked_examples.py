"""The technical report's worked examples: its formulas for four like APOs, beside what agents sign."""

from typing import Any, NamedTuple

from .markets import AWKWARD_MARKETS
from .trial_market import TrialMarket

_APOS = 4
_OFFLOADING_COUNTS = range(_APOS, -1, -1)


class _Formula(NamedTuple):
    """A payoff as Σ weight·ψ(k) / divisor, where ψ(k) is the welfare when k APOs offload, for k from 4 down to 0."""

    weights: tuple[int, ...]
    divisor: int

    def value(self, welfares: list[float]) -> float:
        return sum(weight * welfare for weight, welfare in zip(self.weights, welfares, strict=True)) / self.divisor

    def __str__(self) -> str:
        """The formula with its positive terms first, as in "(2ψ(3) + ψ(2) − ψ(4))/2"."""
        added, subtracted = [], []
        for weight, count in zip(self.weights, _OFFLOADING_COUNTS, strict=True):
            term = f"ψ({count})" if abs(weight) == 1 else f"{abs(weight)}ψ({count})"
            if weight > 0:
                added.append(term)
            elif weight < 0:
                subtracted.append(term)
        total = " − ".join([" + ".join(added), *subtracted])
        return total if self.divisor == 1 else f"({total})/{self.divisor}"


class _Example(NamedTuple):
    protocol: str
    group: tuple[str, ...]
    payoffs: dict[str, _Formula]  # by the name of the party, or "MNO"

    @property
    def title(self) -> str:
        grouping = f"{' and '.join(self.group)} grouped" if self.group else "no groups"
        return f"{self.protocol}, {grouping}"


_AS_IF_LAST = _Formula((1, -1, 0, 0, 0), 2)  # half of what one APO adds to all the others
_EXAMPLES = (
    _Example(
        "sequential",
        group=(),
        payoffs={
            "a1": _Formula((1, 2, 0, -2, -1), 16),
            "a2": _Formula((1, 1, -1, -1, 0), 8),
            "a3": _Formula((1, 0, -1, 0, 0), 4),
            "a4": _AS_IF_LAST,
            "MNO": _Formula((1, 4, 6, 4, 1), 16),
        },
    ),
    _Example(
        "concurrent",
        group=(),
        payoffs={
            "a1": _AS_IF_LAST,
            "a2": _AS_IF_LAST,
            "a3": _AS_IF_LAST,
            "a4": _AS_IF_LAST,
            "MNO": _Formula((-1, 2, 0, 0, 0), 1),
        },
    ),
    _Example(
        "sequential",
        group=("a2", "a3"),
        payoffs={
            "a1": _Formula((1, 0, 0, 0, -1), 8),
            "a2+a3": _Formula((1, 1, -1, -1, 0), 4),
            "a4": _AS_IF_LAST,
            "MNO": _Formula((1, 2, 2, 2, 1), 8),
        },
    ),
    _Example(
        "concurrent",
        group=("a2", "a3"),
        payoffs={
            "a1": _AS_IF_LAST,
            "a2+a3": _Formula((1, 0, -1, 0, 0), 2),
            "a4": _AS_IF_LAST,
            "MNO": _Formula((-1, 2, 1, 0, 0), 2),
        },
    ),
)


def worked_examples() -> list[dict[str, Any]]:
    """A row for each payoff of each example, by its formula and as negotiated.

    The report leaves ψ open. Here it is that of the built-in `example`, whose cost is assumed, and in which every APO
    offloads all that it can.
    """
    trial = TrialMarket("example", AWKWARD_MARKETS["four-identical"], seed=[0], stand_ins={})
    welfares = []
    for count in _OFFLOADING_COUNTS:
        offloads = [apo < count for apo in range(_APOS)]
        welfares.append(trial.welfare(trial.market.capacity * offloads))
    rows = []
    for example in _EXAMPLES:
        outcome = trial.run(example.protocol, group=example.group)
        parties = outcome.party_columns()
        negotiated = dict(zip(parties["name"], parties["payoff"], strict=True)) | {"MNO": outcome.mno_payoff}
        for party, formula in example.payoffs.items():
            by_formula = formula.value(welfares)
            rows.append(
                {
                    "example": example.title,
                    "party": party,
                    "formula": str(formula),
                    "by_formula": by_formula,
                    "negotiated": negotiated[party],
                    "agrees": abs(by_formula - negotiated[party]) <= trial.tolerance,
                }
            )
    return rows
