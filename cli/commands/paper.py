"""`paper`: the paper's figures, its worked examples, and a check of each of its claims."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import Json
from ..output import print_json, print_line, print_table


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")],
    markets: Annotated[int, typer.Option(metavar="N", help="Random markets on which to check each claim.")] = 100,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of those markets and of the macrocell.")] = 0,
    as_json: Json = False,
) -> None:
    """Reproduce the paper's figures and check each of its claims.

    The status is 1 if a claim fails even under its condition, or a worked example does not come out.
    """
    from ...studies.paper import reproduce_paper

    done = reproduce_paper(out, markets=markets, seed=seed)
    agreeing = sum(row["agrees"] for row in done.examples)
    if as_json:
        print_json(done._asdict() | {"summary": str(done.summary)})
    else:
        print_table({key.capitalize(): [row[key] for row in done.published] for key in done.published[0]})
        print_line()
        shown = {"source": "Claim", "markets": "Markets", "failures": "Fails on", "verdict": "Verdict"}
        print_table({header: [row[key] for row in done.claims] for key, header in shown.items()}, every_row=True)
        print_line()
        for row in done.claims:
            if row["verdict"] == "holds under a condition":
                print_line(f"{row['source']}: holds if {row['condition']}.")
        print_line(f"Worked examples: {agreeing} of {len(done.examples)} payoffs agree with the report's formulas.")
        print_line(f"The figures, claims and counterexamples are in {done.summary}.")
    if agreeing < len(done.examples) or any(row["verdict"] == "fails" for row in done.claims):
        raise typer.Exit(1)
