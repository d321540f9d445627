"""The editor's changes. Each takes a scenario and what the user typed, and gives a new scenario."""

import json
from collections.abc import Callable, Mapping
from typing import Any

from ..agents.strategy import find_strategy
from ..protocols.interface import find_protocol
from ..scenarios.files.saving import to_document
from ..scenarios.generators.generator import GENERATORS
from ..scenarios.loading import from_document, load
from ..scenarios.scenario import Scenario, read_seed
from ..scenarios.settings import EVERYONE, split_names
from ..support.errors import InputError, located
from ..support.parameters import convert, fields_of, parse_assignment, parse_spec

_MARKET_KEYS: tuple[str, ...] = ("mno", "cells", "apos", "apo_defaults", "assumptions")
EDITS: dict[str, Callable[..., Scenario]] = {}


def _edit(change: Callable[..., Scenario]) -> Callable[..., Scenario]:
    EDITS[change.__name__] = change
    return change


def typed(text: str) -> Any:
    """A field's text, read as `--set` reads it."""
    return parse_assignment(f"value={text}")[1]


def as_toml(value: Any) -> str:
    """A value as a field shows it, and as `typed` reads it back."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return "" if value is None else json.dumps(value, ensure_ascii=False, default=str)


def built_in(name: str, seed: int, apos: Any = None) -> Scenario:
    """Unlike `load`, this never takes `name` for a path."""
    size = {"apos": apos} if apos is not None and has_size(name) else {}
    return from_document({"generator": {"name": name, **size}}, name, None, seed)


def has_size(source: str) -> bool:
    return source in GENERATORS and "apos" in fields_of(GENERATORS[source])


def _is_as_drawn(scenario: Scenario) -> bool:
    """Whether the market is a built-in one that nobody has changed, so that drawing it again loses nothing."""
    if scenario.source not in GENERATORS:
        return False
    try:
        drawn = to_document(built_in(scenario.source, scenario.seed, len(scenario.market)))
    except InputError:
        return False
    own = to_document(scenario, live=True)
    return all(own.get(key) == drawn.get(key) for key in _MARKET_KEYS)


@_edit
def seed(scenario: Scenario, text: str) -> Scenario:
    with located(scenario.source):
        value = read_seed(typed(text))
    if not _is_as_drawn(scenario):
        return scenario.with_settings(seed=value)
    drawn = to_document(built_in(scenario.source, value, len(scenario.market)))
    return load(scenario, seed=value, overrides={key: drawn[key] for key in _MARKET_KEYS if key in drawn})


@_edit
def size(scenario: Scenario, text: str) -> Scenario:
    """Settings that name parties go, since those parties may."""
    return built_in(scenario.source, scenario.seed, typed(text)).with_settings(
        protocol=scenario.protocol, strategies={EVERYONE: scenario.strategies.get(EVERYONE, "nash")}
    )


@_edit
def setting(scenario: Scenario, name: str, text: str) -> Scenario:
    settings: dict[str, Any] = {name: typed(text) if name == "wave_size" else text}
    return load(scenario, **settings)


@_edit
def key(scenario: Scenario, path: str, text: str) -> Scenario:
    return load(scenario, overrides={path: typed(text)})


@_edit
def protocol_parameter(scenario: Scenario, name: str, text: str) -> Scenario:
    return scenario.with_settings(protocol=_with_parameter(str(find_protocol(scenario.protocol)), name, text))


@_edit
def formation_parameter(scenario: Scenario, name: str, text: str) -> Scenario:
    table = (scenario.formation.table() if scenario.formation else {}) | {name: typed(text)}
    return scenario.with_settings(formation={key: value for key, value in table.items() if value != ""} or True)


@_edit
def strategy(scenario: Scenario, who: str, spec: str) -> Scenario:
    """With an empty `spec`, `who` plays what everyone does."""
    strategies = {EVERYONE: "nash", **scenario.strategies, who: spec}
    return scenario.with_settings(strategies={name: given for name, given in strategies.items() if given})


@_edit
def strategy_parameter(scenario: Scenario, who: str, name: str, text: str) -> Scenario:
    return strategy(scenario, who, _with_parameter(strategy_of(scenario, who), name, text))


def strategy_of(scenario: Scenario, who: str) -> str:
    given = scenario.strategies.get(who, "nash" if who == EVERYONE else None)
    return "" if given is None else str(find_strategy(given))


def _with_parameter(spec: str, name: str, text: str) -> str:
    """`kind:key=value` with one parameter set; an empty `text` puts it back to its default."""
    kind, values = parse_spec(spec)
    texts = {key: as_toml(value) for key, value in values.items()} | {name: text.strip()}
    return f"{kind}:{','.join(f'{key}={value}' for key, value in texts.items() if value)}".removesuffix(":")


@_edit
def refuse(scenario: Scenario, who: str, refuses: bool) -> Scenario:
    return strategy(scenario, who, "refuse" if refuses else "")


@_edit
def move(scenario: Scenario, party: str, place: int | str) -> Scenario:
    """Put `party` at `place`, counted from 1."""
    names = list(scenario.parties.names)
    number = convert("place", typed(str(place)), int)
    if not 1 <= number <= len(names):
        raise InputError(f"'place' must be from 1 to {len(names)}, not {number}")
    names.insert(number - 1, names.pop(scenario.parties.place_of[party]))
    return scenario.with_settings(order=names)


@_edit
def group(scenario: Scenario, names: str | list[str]) -> Scenario:
    """Join these APOs and groups into one group."""
    groups = {one.name: one for one in scenario.groups}
    if isinstance(names, str):
        names = split_names(names, scenario.parties.place_of)
    members = [member for name in names for member in (groups.pop(name).members if name in groups else (name,))]
    if len(members) < 2:
        raise InputError("a group needs two or more APOs")
    return scenario.with_settings(groups=[*groups.values(), members])


@_edit
def dissolve(scenario: Scenario, name: str) -> Scenario:
    return scenario.with_settings(groups=[one for one in scenario.groups if one.name != name])
