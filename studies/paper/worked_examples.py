"""The technical report's worked examples: its formulas for four like APOs, beside what agents sign."""

from typing import Any

from .markets import AWKWARD, Case

# Each payoff is Σ weight·ψ(k)/divisor, with weights for k = 4 down to 0; ψ(k) is welfare when k APOs offload.
_Formula = tuple[tuple[int, ...], int]
_LAST: _Formula = (1, -1, 0, 0, 0), 2
_EXAMPLES: dict[tuple[str, bool], dict[str, _Formula]] = {
    ("sequential", False): {
        "a1": ((1, 2, 0, -2, -1), 16),
        "a2": ((1, 1, -1, -1, 0), 8),
        "a3": ((1, 0, -1, 0, 0), 4),
        "a4": _LAST,
        "MNO": ((1, 4, 6, 4, 1), 16),
    },
    ("concurrent", False): {**dict.fromkeys(("a1", "a2", "a3", "a4"), _LAST), "MNO": ((-1, 2, 0, 0, 0), 1)},
    ("sequential", True): {
        "a1": ((1, 0, 0, 0, -1), 8),
        "a2+a3": ((1, 1, -1, -1, 0), 4),
        "a4": _LAST,
        "MNO": ((1, 2, 2, 2, 1), 8),
    },
    ("concurrent", True): {"a1": _LAST, "a2+a3": ((1, 0, -1, 0, 0), 2), "a4": _LAST, "MNO": ((-1, 2, 1, 0, 0), 2)},
}


def _written(weights: tuple[int, ...], divisor: int) -> str:
    terms = [
        f"{'−' if weight < 0 else '+'} {abs(weight) if abs(weight) > 1 else ''}ψ({4 - index})"
        for index, weight in sorted(enumerate(weights), key=lambda pair: pair[1] < 0)
        if weight
    ]
    total = " ".join(terms).removeprefix("+ ")
    return total if divisor == 1 else f"({total})/{divisor}"


def worked_examples() -> list[dict[str, Any]]:
    """The report leaves ψ open. Here it is that of the built-in `example`, whose cost is assumed."""
    case = Case("example", AWKWARD["four-identical"], [0], {})
    psi = [case.welfare(case.market.capacity * ([1] * count + [0] * (4 - count))) for count in range(4, -1, -1)]
    rows = []
    for (protocol, grouped), formulas in _EXAMPLES.items():
        outcome = case.run(protocol, group=("a2", "a3") if grouped else ())
        parties = outcome.party_columns()
        signed = dict(zip(parties["name"], parties["payoff"], strict=True)) | {"MNO": outcome.mno_payoff}
        for party, (weights, divisor) in formulas.items():
            value = sum(weight * welfare for weight, welfare in zip(weights, psi, strict=True)) / divisor
            rows.append(
                {
                    "example": f"{protocol}, {'a2 and a3 grouped' if grouped else 'no groups'}",
                    "party": party,
                    "formula": _written(weights, divisor),
                    "by_formula": value,
                    "negotiated": signed[party],
                    "agrees": abs(value - signed[party]) <= case.slack,
                }
            )
    return rows
