"""The trace file: JSON Lines with a header, then a line for each message."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..agents.messages import Disclosure, Message
from ..economics.offloading import costs
from ..economics.offloading.market import Apo, Cell, Market
from ..scenarios.files.costs_and_demands import cost_table, demand_table
from ..scenarios.files.saving import area_records
from ..support.files import PathLike, atomic_path
from .outcome import Outcome

FORMAT = 1
AMOUNTS = ("volumes", "relief", "weights")


def write_trace(path: PathLike, outcome: Outcome, header: Mapping[str, Any]) -> None:
    with atomic_path(path) as draft, open(draft, "w", encoding="utf-8", newline="") as file:
        file.writelines(trace_lines(outcome, header))


def trace_lines(outcome: Outcome, header: Mapping[str, Any]) -> Iterator[str]:
    # Escaped to ASCII, because some readers take characters such as U+2028 for the end of a line.
    encode = json.JSONEncoder(allow_nan=False).encode
    yield encode(_header(outcome, header)) + "\n"
    for message in outcome.messages:
        yield encode(message_record(message, outcome.market.cells)) + "\n"


def message_record(message: Message, cells: Sequence[Cell]) -> dict[str, Any]:
    """A message as the trace holds it. A field at its default is left out."""
    seq, round_, sender, recipient, body = message
    record = {"seq": seq, "round": round_, "sender": sender, "recipient": recipient, "kind": message.kind}
    defaults = body._field_defaults
    for key, value in zip(body._fields, body, strict=True):
        if key not in defaults or value != defaults[key]:
            record[key] = dict(value) if key in AMOUNTS else value
    if type(body) is Disclosure:
        record["apos"] = [_apo_record(apo, cells) for apo in body.apos]
    return record


def _apo_record(apo: Apo, cells: Sequence[Cell]) -> dict[str, Any]:
    return apo._asdict() | {"demand": demand_table(apo.demand) or {"kind": "python"}, "cell": cells[apo.cell].name}


def _header(outcome: Outcome, given: Mapping[str, Any]) -> dict[str, Any]:
    market, parties = outcome.market, outcome.structure
    disclosed = {
        apo.name: apo for message in outcome.messages if type(message.body) is Disclosure for apo in message.body.apos
    }
    freed = outcome.allocation.cell_relief(market)
    return {
        "format": FORMAT,
        "protocol": outcome.protocol,
        **given,
        "messages": len(outcome.messages),
        "welfare": outcome.welfare,
        "mno_payoff": outcome.mno_payoff,
        "error_bound": outcome.error_bound,
        "optimality_gap": outcome.optimality_gap,
        "assumptions": list(outcome.assumptions),
        "cells": [
            vars(cell) | {"cost": _portable_cost(market, index, float(freed[index]))}
            for index, cell in enumerate(market.cells)
        ],
        **({} if market.areas is None else {"areas": area_records(market)}),
        "apos": list(market.names),
        "parties": [
            {"name": name, "members": [market.names[member] for member in members], "power": power}
            for name, members, power in zip(parties.names, parties.members, parties.power.tolist(), strict=True)
        ],
        "true_curves": [_apo_record(apo, market.cells) for apo in market.apos if disclosed.get(apo.name, apo) != apo],
    }


def _portable_cost(market: Market, cell: int, freed: float) -> dict[str, Any] | None:
    """A cost that needs no code to read. A user's own is tabulated, exactly at the two loads that matter."""
    cost, load = market.cells[cell].cost, float(market.loads[cell])
    if type(cost).__module__ == costs.__name__ and cost_table(cost):
        return cost_table(cost)
    if load == 0:
        return {"kind": "polynomial", "coefficients": [0.0]}
    final = max(load - freed, 0.0)
    loads = np.linspace(0, load, 129)
    loads = np.unique([*loads[np.abs(loads - final) > load / 512], final, load])
    slopes = np.maximum.accumulate(np.maximum(cost.rise(loads[:-1], np.diff(loads)) / np.diff(loads), 0.0))
    values = np.append(0.0, np.cumsum(slopes * np.diff(loads)))
    return {"kind": "piecewise", "points": np.column_stack([loads, values]).tolist()}
