"""Uploaded scenarios and traces. They are only ever bytes here, never paths."""

import json
from contextlib import suppress
from dataclasses import replace

from ..agents.strategy import find_strategy
from ..records.outcome import Outcome
from ..records.replay import parse_trace
from ..scenarios.loading import parse_scenario
from ..scenarios.scenario import Scenario
from ..support import limits
from ..support.errors import InputError
from ..support.files import decode, too_large, unpack
from .playback import Recorded


def read_upload(name: str, size: int, data: bytes) -> Scenario | Recorded:
    if size > limits.FILE_BYTES:
        raise too_large(name, limits.FILE_BYTES)
    data = unpack(data, name)
    header = _first_record(decode(data, name))
    if not name.lower().removesuffix(".gz").endswith((".jsonl", ".ndjson")) and "messages" not in header:
        return parse_scenario(data, name)
    outcome = parse_trace(data, name)
    return Recorded(_scenario_of(outcome, name, header), outcome, data)


def _first_record(text: str) -> dict[str, object]:
    with suppress(ValueError, RecursionError):
        record = json.JSONDecoder().raw_decode(text.lstrip())[0]
        return record if isinstance(record, dict) else {}
    return {}


def _scenario_of(outcome: Outcome, name: str, header: dict[str, object]) -> Scenario:
    """The market of a trace, to solve and to edit."""
    parties = outcome.structure
    scenario = Scenario(outcome.market, parties.regrouped(), name, assumptions=tuple(outcome.assumptions))
    scenario = replace(scenario, groups=tuple(parties.groups.values()), protocol=outcome.protocol)
    scenario = scenario.with_settings(order=parties.names or None)
    with suppress(InputError):  # a person or a plug-in may have played
        played = scenario.with_settings(seed=header.get("seed"), strategies=header.get("strategies"))  # type: ignore
        for strategy in played.strategies.values():
            find_strategy(strategy)
        return played
    return scenario
