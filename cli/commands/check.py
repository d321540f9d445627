"""`check`: the conformance checks, on a user's own protocol, strategy, order rule, split or cost."""

from typing import Annotated, Any

import typer

from ...support.errors import InputError
from ..options import Json, Plugins
from ..output import print_json, print_line, print_table


def _subjects(kind: str) -> Any:
    return typer.Option(f"--{kind}", metavar="NAME", help=f"Check this {kind}; repeatable.", show_default=False)


def command(
    plugins: Plugins = None,
    protocols: Annotated[list[str] | None, _subjects("protocol")] = None,
    strategies: Annotated[list[str] | None, _subjects("strategy")] = None,
    orders: Annotated[list[str] | None, _subjects("order")] = None,
    splits: Annotated[list[str] | None, _subjects("split")] = None,
    costs: Annotated[list[str] | None, _subjects("cost")] = None,
    scenario: Annotated[
        str | None, typer.Option("--scenario", metavar="SCENARIO", help="Try on this market, not the standard ones.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of the markets and of all chance.")] = 0,
    as_json: Json = False,
) -> None:
    """Check that plug-ins keep the rules of a negotiation.

    With no names, all that the plug-ins register is checked. The status is 1 if a check fails.
    """
    from ...support.plugins import load_plugins

    load_plugins(plugins or ())
    from ...studies.conformance import subjects_to_check, verdicts

    named = {"protocol": protocols, "strategy": strategies, "order": orders, "split": splits, "cost": costs}
    subjects = [(kind, name) for kind, names in named.items() for name in names or ()] or subjects_to_check()
    if not subjects:
        raise InputError(
            "nothing to check: give --plugin with a file that registers something, or name a --protocol, "
            "--strategy, --order, --split or --cost"
        )
    rows = [row for kind, name in subjects for row in verdicts(kind, name, scenario, seed)]
    failed = sum(not row.passed for row in rows)
    if as_json:
        print_json({"passed": not failed, "checks": [row._asdict() for row in rows]})
    else:
        _print(rows)
        print_line(f"{failed} of {len(rows)} checks failed." if failed else f"All {len(rows)} checks passed.")
    raise typer.Exit(1 if failed else 0)


def _print(rows: list[Any]) -> None:
    columns = {
        "Subject": [f"{row.kind} {row.name}" for row in rows],
        "Check": [row.check for row in rows],
        "Trials": [row.trials for row in rows],
        "Result": ["passed" if row.passed else f"FAILED in {row.failures}" for row in rows],
    }
    print_table(columns, every_row=True)
    print_line()
    for row in rows:
        if row.detail:
            print_line(f"{row.kind} {row.name}, {row.check}: {row.detail}")
