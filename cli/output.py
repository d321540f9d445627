"""Printing: JSON, and tables in which users' text stays text."""

import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..support.text import number_text, printable

if TYPE_CHECKING:
    from ..records.outcome import Outcome

ROWS = 60


def print_json(document: Any) -> None:
    sys.stdout.write(json.dumps(document, allow_nan=False) + "\n")


def say(text: str = "") -> None:
    print(printable(text))


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value[:4])) + (f" and {len(value) - 4} more" if len(value) > 4 else "")
    return number_text(value) if isinstance(value, float) else "" if value is None else printable(str(value))


def print_table(columns: Mapping[str, Sequence[Any]], every_row: bool = False) -> None:
    """Numbers and percentages go to the right. A long table is cut in the middle, unless `every_row`."""
    from rich.cells import cell_len

    count = max(map(len, columns.values()), default=0)
    cut = not every_row and count > ROWS
    rows = [*range(ROWS // 2), *range(count - 10, count)] if cut else range(count)
    padded = []
    for header, values in columns.items():
        cells = [printable(header), *(_cell(values[row]) for row in rows)]
        width = max(map(cell_len, cells))
        right = any(type(values[row]) in (int, float) for row in rows) or cells[-1].endswith("%")
        cells.insert(1, "-" * width)
        gaps = [" " * (width - cell_len(cell)) for cell in cells]
        padded.append([gap + cell if right else cell + gap for gap, cell in zip(gaps, cells, strict=True)])
    lines = ["  ".join(cells).rstrip() for cells in zip(*padded, strict=True)]
    if cut:
        lines.insert(2 + ROWS // 2, f"... {count - len(rows):,} more rows; --all prints them")
    print("\n".join(lines))


def print_assumptions(assumptions: Sequence[str]) -> None:
    if assumptions:
        say()
        say("These results rest on assumptions:")
        for assumption in assumptions:
            say(f"- {assumption}")


def show_outcome(
    outcome: "Outcome", as_json: bool, csv: Path | None, every_row: bool, transcript: bool = False
) -> None:
    from ..records.transcript import in_words

    if csv is not None:
        from ..support.tables import write_table

        write_table(csv, outcome.apo_columns())
    if as_json:
        told = {"transcript": list(map(in_words, outcome.messages))} if transcript else {}
        print_json(outcome.to_dict() | told)
        return
    if transcript:
        for message in outcome.messages:
            say(f"round {message.round:>3}  {in_words(message)}")
        say()
    _print_parties(outcome, every_row)
    _print_totals(outcome)
    print_assumptions(outcome.assumptions)


def _print_parties(outcome: "Outcome", every_row: bool) -> None:
    parties = outcome.party_columns()
    failed = set(outcome.failed)
    shown = {"Place": parties["place"], "Party": parties["name"]}
    status = [
        "signed" if agreed else "no deal" if place in failed else "nothing to trade"
        for place, agreed in enumerate(parties["agreed"])
    ]
    print_table(shown | _amounts(parties) | {"Result": status}, every_row)
    if outcome.structure.groups:
        apos = outcome.apo_columns()
        rows = [member for place in sorted(outcome.structure.groups) for member in outcome.structure.members[place]]
        apos = {key: [values[row] for row in rows] for key, values in apos.items()}
        say()
        print_table({"Group": apos["party"], "Member": apos["name"]} | _amounts(apos), every_row)


def _amounts(columns: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    headers = {"volume": "Mbit/s", "payment": "Payment", "payoff": "Payoff", "claimed_payoff": "Claimed payoff"}
    return {header: columns[key] for key, header in headers.items() if key in columns}


def _print_totals(outcome: "Outcome") -> None:
    from ..records.transcript import welfare_lost_in_words

    say()
    talks = f" in {outcome.rounds:,} rounds and {len(outcome.messages):,} messages" if outcome.messages else ""
    say(f"Protocol {outcome.protocol}: {outcome.agreed.sum():,} of {len(outcome.structure):,} parties signed{talks}.")
    if formed := outcome.formation:
        from ..records.transcript import FORMATION_ENDINGS

        say(
            f"Formation ended after {formed.moves:,} move{'s' * (formed.moves != 1)}: {FORMATION_ENDINGS[formed.ending]}."
        )
        if formed.coordination_cost:
            say(f"Coordinating costs the groups {number_text(formed.coordination_cost)}, to come out of these payoffs.")
    share = f" (a share of {outcome.mno_share:.1%})" if outcome.welfare > 0 else ""
    say(
        f"Welfare {number_text(outcome.welfare, 6)}: the MNO gets {number_text(outcome.mno_payoff, 6)}{share} and the APOs "
        f"{number_text(float(outcome.payoff.sum()), 6)}. Error bound {outcome.error_bound:.1e}."
    )
    if lost := welfare_lost_in_words(outcome):
        say(lost)
    if outcome.optimality_gap:
        say(f"Other prices might give the MNO up to {number_text(outcome.optimality_gap)} more.")
