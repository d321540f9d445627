"""Protocols side by side, from Python."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..protocols.interface import PROTOCOLS, find_protocol
from ..records.outcome import Outcome
from ..scenarios.loading import Source, load
from ..scenarios.scenario import Scenario
from ..support.errors import InputError, InputWarning, StrategyError, located
from .engines import engine_for

if TYPE_CHECKING:
    import pandas as pd


def _listed(given: Any) -> list[Any]:
    """Protocols from texts such as "sequential,vcg". One with parameters stands alone."""
    entries = [given] if isinstance(given, str) else given or ()
    parts = (entry.split(",") if isinstance(entry, str) and ":" not in entry else [entry] for entry in entries)
    return [protocol for part in parts for protocol in part]


def outcomes_by_protocol(scenario: Scenario, protocols: Sequence[Any] | None, engine: str | None) -> list[Outcome]:
    """With no protocols named, all that can take the scenario; a warning gives the reason for each other."""
    protocols = _listed(protocols)
    play = engine_for(engine, scenario)
    with located(scenario.source):
        chosen = [find_protocol(protocol) for protocol in protocols or PROTOCOLS]
    outcomes, refused = [], {}
    for protocol in chosen:
        try:
            outcomes.append(play(scenario.with_settings(protocol=protocol)))
        except InputError as error:
            if protocols or isinstance(error, StrategyError):
                raise
            refused[protocol] = error
    if not outcomes:
        raise refused[chosen[0]]
    for protocol, reason in refused.items():
        warnings.warn(f"left out {protocol}: {reason}", InputWarning, stacklevel=3)
    return outcomes


def compare(
    source: Source, protocols: Sequence[Any] | None = None, *, engine: str | None = None, **settings: Any
) -> "pd.DataFrame":
    """A row of `Outcome.summary()` for each protocol; by default all that can take the scenario."""
    import pandas as pd

    outcomes = outcomes_by_protocol(load(source, **settings), protocols, engine)
    return pd.DataFrame([outcome.summary() for outcome in outcomes]).set_index("protocol")
