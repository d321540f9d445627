"""Reading an uploaded scenario or trace. An upload is only ever bytes here, so it can never make us open a path."""

import json
from dataclasses import replace
from typing import Any

from ..agents.strategy import find_strategy
from ..records.outcome import Outcome
from ..records.replay import parse_trace
from ..scenarios.loading import parse_scenario
from ..scenarios.scenario import Scenario
from ..support import limits
from ..support.errors import InputError
from ..support.files import decode, too_large, unpack
from .playback import TracePlayback


def read_upload(name: str, size: int, data: bytes) -> Scenario | TracePlayback:
    """Read a file as a trace if its name or its first record says so, and otherwise as a scenario.

    `size` is given apart, because the browser sends no data for a file that is too large.
    """
    if size > limits.FILE_BYTES:
        raise too_large(name, limits.FILE_BYTES)
    data = unpack(data, name)
    header = _first_json_object(decode(data, name))
    is_named_as_trace = name.lower().removesuffix(".gz").endswith((".jsonl", ".ndjson"))
    if not is_named_as_trace and "messages" not in header:
        return parse_scenario(data, name)
    outcome = parse_trace(data, name)
    scenario = _with_recorded_strategies(_scenario_of(outcome, name), header)
    return TracePlayback(scenario, outcome, data)


def _first_json_object(text: str) -> dict[str, Any]:
    """The JSON object with which the text begins, or an empty one if it begins with anything else."""
    try:
        value, _ = json.JSONDecoder().raw_decode(text.lstrip())
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _scenario_of(outcome: Outcome, name: str) -> Scenario:
    """Rebuild a scenario from the market, groups, order and protocol of a trace, to solve and to edit."""
    parties = outcome.structure
    scenario = Scenario(outcome.market, parties.regrouped(), name, assumptions=tuple(outcome.assumptions))
    scenario = replace(scenario, groups=tuple(parties.groups.values()), protocol=outcome.protocol)
    return scenario.with_settings(order=parties.names or None)


def _with_recorded_strategies(scenario: Scenario, header: dict[str, Any]) -> Scenario:
    """Add the trace's seed and strategies, unless one of those is unknown here, as a person's or a plug-in's is."""
    try:
        recorded = scenario.with_settings(seed=header.get("seed"), strategies=header.get("strategies"))
        for strategy in recorded.strategies.values():
            find_strategy(strategy)
    except InputError:
        return scenario
    return recorded
