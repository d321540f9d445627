"""Doing one run, and the row that it leaves."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ....economics.numerics.arrays import Floats
from ....records.outcome import Outcome
from ....records.trace import trace_lines
from ....scenarios.scenario import Scenario
from ....support.errors import InputError, describe_fault, quoted, user_code
from ...engines import find_engine
from ..planning.plan import Plan
from ..store.blobs import pack, pack_tables
from ..store.database import Row

RUN_COLUMNS = ("run", "protocol", "replication", "seed", "status", "error")


def gini(payoffs: Floats) -> float:
    """Half the mean absolute difference, over the mean size: 0 if all are equal, near 1 if one has all."""
    total = float(np.abs(payoffs).sum())
    count = len(payoffs)
    weights = 2.0 * np.arange(count) - (count - 1)
    ordered = np.sort(payoffs)
    return float((weights * (ordered - ordered[count // 2])).sum()) / (count * total) if total else 0.0


def figures_of(outcome: Outcome) -> dict[str, Any]:
    deals, breakdowns = int(outcome.agreed.sum()), len(outcome.failed)
    figures = outcome.summary() | {
        "apo_payoff": float(outcome.payoff.sum()),
        "apo_gini": gini(outcome.payoff),
        "total_volume": float(outcome.volume.sum()),
        "parties": len(outcome.structure),
        "deals": deals,
        "breakdowns": breakdowns,
        # A party with nothing to trade has no talk that could fail.
        "agreement_rate": deals / (deals + breakdowns) if breakdowns else 1.0,
    }
    del figures["protocol"]
    if formed := outcome.formation:
        figures |= {"formation_ending": formed.ending, "formation_moves": formed.moves}
        figures["coordination_cost"] = formed.coordination_cost
    return figures


def row_of(plan: Plan, number: int) -> Row:
    """Whatever the run raises becomes the row's error."""
    traces: list[bytes] = []
    try:
        scenario = plan.scenario(plan.run(number))
        outcome = _negotiated(scenario, traces) if plan.study.traces else find_engine(plan.study.engine)(scenario)
        figures = figures_of(outcome)
        figures |= _measured(plan, scenario, {*figures, *RUN_COLUMNS, *plan.study.axes})
        details = pack_tables(_tables(outcome)) if plan.study.details else None
        return Row(number, json.dumps(figures, allow_nan=False, default=_number), None, details, *traces)
    except (Exception, SystemExit, KeyboardInterrupt) as error:
        cause = str(error) if isinstance(error, InputError) else describe_fault(error)
        return Row(number, None, cause[:2000].encode(errors="backslashreplace").decode(), None, *traces)


def _number(value: np.generic) -> Any:
    return value.item()


def _negotiated(scenario: Scenario, traces: list[bytes]) -> Outcome:
    """The trace is added to `traces` also if a strategy stops the run."""
    from ....model import BargainingModel

    model = BargainingModel(scenario)
    try:
        return model.finish()
    finally:
        model.release()
        traces.append(pack("".join(trace_lines(model.outcome(), model.trace_header())).encode()))


def _measured(plan: Plan, scenario: Scenario, taken: set[str]) -> Iterator[tuple[str, float | None]]:
    for name, measure in plan.measures().items():
        with user_code(f"the measure {name!r}"):
            values = measure(scenario)
            if not isinstance(values, Mapping):
                raise InputError(f"the measure {name!r} must return a dict of numbers, not {quoted(values)}")
            numbers = {str(key): float(value) for key, value in values.items()}
        for key, value in numbers.items():
            choices = (key, f"{name.partition(':')[0]}_{key}", f"{name}_{key}")
            column = next((choice for choice in choices if choice not in taken), choices[-1])
            taken.add(column)
            yield column, value if math.isfinite(value) else None


def _tables(outcome: Outcome) -> dict[str, dict[str, list[Any]]]:
    apos, groups = outcome.apo_columns(), {group.name for group in outcome.structure.groups.values()}
    group = [party if party in groups else "" for party in apos["party"]]
    return {
        "parties": outcome.party_columns(),
        "apos": dict.fromkeys(["name", "party"], group) | {"group": group} | apos,
    }
