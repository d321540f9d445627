"""A study: what to run, how often, and along which keys."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ....scenarios.scenario import read_seed
from ....support import limits
from ....support.documents import check_format
from ....support.errors import InputError, located, quoted, unknown_name
from ....support.parameters import check_keys, check_range, convert
from ...engines import ENGINES
from .sweep import canonical, is_setting, read_choices, read_fixed, read_sweep

FORMAT = 1
SEATS = ("mno_strategy", "apo_strategy")


@dataclass(frozen=True)
class Study:
    """Each field is the key of the same name in a study file. `scenario` is only the name that it was given."""

    scenario: str
    protocols: tuple[str, ...] = ()
    replications: int = 1
    seed: int = 0
    engine: str = "agents"
    sweep: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    set: Mapping[str, Any] = field(default_factory=dict)
    tournament: tuple[Any, ...] = ()
    measures: tuple[str, ...] = ()
    details: bool = True
    traces: bool = False
    time_limit: float = 600.0
    title: str = ""

    @cached_property
    def axes(self) -> dict[str, tuple[Any, ...]]:
        """The values of everything that varies besides the protocol: the swept keys, and a tournament's seats."""
        return {**self.sweep, **dict.fromkeys(SEATS if self.tournament else (), self.tournament)}

    @cached_property
    def points(self) -> int:
        return math.prod(map(len, self.axes.values()))

    @property
    def runs_per_replication(self) -> int:
        return self.points * max(len(self.protocols), 1)

    @property
    def runs(self) -> int:
        return self.replications * self.runs_per_replication

    def document(self) -> dict[str, Any]:
        """The keys and values that `read_study` reads back."""
        return {"format": FORMAT} | {key: getattr(self, key) for key in _KEYS[1:] if getattr(self, key) != ()}


_KEYS = ("format", *Study.__dataclass_fields__)
_PLAIN = {"replications": int, "engine": str, "details": bool, "traces": bool, "time_limit": float, "title": str}


def read_study(document: Mapping[str, Any]) -> Study:
    check_format(document.get("format", FORMAT), FORMAT, "study")
    for key in document:
        if key in ("mno", "apos", "cells") and "scenario" not in document:
            raise InputError('this is a scenario, not a study; a study names one with scenario = "FILE"')
        if isinstance(key, str) and is_setting(key) and key not in ("seed", "protocol"):
            raise InputError(f"{quoted(key)} goes under [set], or under [sweep] with a list of values")
    check_keys(document, _KEYS)
    if "scenario" not in document:
        raise InputError("missing key 'scenario'")
    scenario = document["scenario"]
    values = {key: convert(key, document[key], kind) for key, kind in _PLAIN.items() if key in document}
    readers = {
        "protocols": _names,
        "measures": _measures,
        "tournament": _players,
        "sweep": read_sweep,
        "set": read_fixed,
    }
    for key in [key for key in readers if key in document]:
        with located(key):
            values[key] = readers[key](document[key])
    name = os.fspath(scenario) if isinstance(scenario, str | os.PathLike) else getattr(scenario, "source", "scenario")
    study = replace(Study(name, seed=read_seed(document.get("seed", 0))), **values)
    _check(study)
    return study


def _names(given: Any) -> tuple[str, ...]:
    names = read_choices([given] if isinstance(given, str) else given)
    for name in names:
        if not isinstance(name, str):
            raise InputError(f"expected names, not {quoted(name)}")
    return names


def _measures(given: Any) -> tuple[str, ...]:
    return () if isinstance(given, list | tuple) and not given else _names(given)


def _players(given: Any) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        check_keys(given, ["strategies"])
        given = given.get("strategies", [])
    players = _names(given)
    if len(players) < 2:
        raise InputError("needs two or more strategies")
    return players


def _check(study: Study) -> None:
    check_range(study, "replications", least=1)
    check_range(study, "time_limit", above=0)
    if study.engine not in ENGINES:
        raise unknown_name("engine", study.engine, ENGINES)
    if study.runs > limits.RUNS:
        raise InputError(f"the study has more runs than the limit of {limits.RUNS:,}")
    fixed = set(map(canonical, study.set))
    for key in study.sweep:
        if canonical(key) in fixed:
            raise InputError(f"{quoted(key)} is under both [set] and [sweep]")
    strategies = [key for key in (*study.set, *study.sweep) if canonical(key).partition(".")[0] == "strategies"]
    if study.tournament and strategies:
        raise InputError(f"a tournament gives everyone a strategy; leave out {quoted(strategies[0])}")
    needs_agents = [*strategies, *(key for key in ("tournament", "traces") if getattr(study, key))]
    if study.engine == "solve" and needs_agents:
        raise InputError(f'{quoted(needs_agents[0])} needs engine = "agents"; solve sends no messages')
