"""`compare`: protocols side by side."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..options import AllRows, Csv, Json, Protocols, with_scenario
from ..output import print_assumptions, print_json, print_table, say

if TYPE_CHECKING:
    from ...records.outcome import Outcome
    from ...scenarios.scenario import Scenario


@with_scenario(without=("protocol",))
def command(
    scenario: "Scenario",
    protocols: Protocols = None,
    engine: Annotated[
        str | None, typer.Option(metavar="NAME", help="agents or solve (default: agents if there are strategies).")
    ] = None,
    as_json: Json = False,
    csv: Csv = None,
    every_row: AllRows = False,
) -> None:
    """Show one market under several protocols."""
    from ...studies.compare import outcomes_by_protocol

    outcomes = outcomes_by_protocol(scenario, protocols, engine)
    if csv is not None:
        from ...support.tables import write_table

        summaries = [outcome.summary() for outcome in outcomes]
        write_table(csv, {key: [summary[key] for summary in summaries] for key in summaries[0]})
    if as_json:
        print_json({"protocols": [outcome.to_dict() for outcome in outcomes]})
        return
    rows = [_row(outcome) for outcome in outcomes]
    print_table({key: [row[key] for row in rows] for key in rows[0]})
    say()
    say("Each APO's payoff:")
    payoffs = {outcome.protocol: outcome.payoff.tolist() for outcome in outcomes}
    print_table({"APO": scenario.market.names, **payoffs}, every_row)
    print_assumptions(scenario.assumptions)


def _row(outcome: "Outcome") -> dict[str, Any]:
    return {
        "Protocol": outcome.protocol,
        "Welfare": outcome.welfare,
        "Lost": outcome.welfare_lost,
        "MNO": outcome.mno_payoff,
        "APOs": float(outcome.payoff.sum()),
        "MNO's share": f"{outcome.mno_share:.1%}",
        "Deals": int(outcome.agreed.sum()),
        "Error bound": float(f"{outcome.error_bound:.1e}"),
    }
