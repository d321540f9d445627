"""From a `Scenario` back to a document, and to a file that gives the same results."""

import json
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ...economics.offloading.market import APO_NUMBERS, Market
from ...support.errors import InputError
from ...support.files import PathLike, atomic_path
from ..scenario import Scenario
from ..setting_types import OrderSetting
from .costs_and_demands import cost_table, demand_table
from .reading import COST_COLUMNS, FORMAT
from .rows import join_names

Record = dict[str, Any]

_WRITTEN_OUT = 2000  # entries; longer lists go into tables beside the file


def to_document(scenario: Scenario, live: bool = False) -> Record:
    """The scenario written out. With `live`, Python objects that a file cannot hold stay as they are."""
    market, sites = scenario.market, scenario.sites
    cells = _with_columns(cell_records(market, live), sites.cells)
    apos = apo_records(market, live)
    extras: Record = {"power": scenario.listed.apo_power, "turn_up": scenario.listed.apo_turn_up}
    extras = {key: column for key, column in extras.items() if (column != {"power": 0.5, "turn_up": 1}[key]).any()}
    apos = _with_columns(apos, {**extras, **sites.apos, **({"owner": sites.owner} if sites.owner else {})})
    document: Record = {"format": FORMAT, "assumptions": list(scenario.assumptions), **_settings(scenario, live)}
    document["mno"] = _take_shared(cells)
    document["apo_defaults"] = _take_shared(apos)
    document["cells"] = cells if [cell.name for cell in market.cells] != ["cell"] else []
    document["groups"] = [
        {key: value for key, value in (group._asdict() | {"members": list(group.members)}).items() if value}
        for group in scenario.groups
    ]
    document = {key: value for key, value in document.items() if value} | {"apos": apos}
    return document if market.areas is None else document | {"areas": area_records(market)}


def _storable(table: Any, original: Any, live: bool, what: str) -> Any:
    if table is None and not live:
        raise InputError(f"{what} is a Python object, which a scenario file cannot hold")
    return original if table is None else table


def cell_records(market: Market, live: bool) -> list[Record]:
    return [
        vars(cell) | {"cost": _storable(cost_table(cell.cost), cell.cost, live, f"the cost of {cell.name!r}")}
        for cell in market.cells
    ]


def apo_records(market: Market, live: bool) -> list[Record]:
    columns: Record = {"name": market.names}
    columns |= {key: getattr(market, key).tolist() for key in (APO_NUMBERS[2:] if market.areas else APO_NUMBERS)}
    demand = market.demand
    keys = list(zip(demand.code.tolist(), demand.first.tolist(), demand.second.tolist(), strict=True))
    tables = {
        key: _storable(demand_table(demand[index]), demand[index], live, f"the demand of {market.names[index]!r}")
        for key, index in dict(zip(keys, range(len(keys)), strict=True)).items()
    }
    columns["demand"] = [tables[key] for key in keys]
    if len(market.cells) > 1 and market.areas is None:
        columns["cell"] = [market.cells[cell].name for cell in market.cell.tolist()]
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def area_records(market: Market) -> list[Record]:
    areas = market.areas
    assert areas is not None
    records: list[Record] = [
        {"traffic": traffic, "cell_efficiency": efficiency, "cell": market.cells[cell].name, "covered_by": []}
        for traffic, efficiency, cell in zip(
            areas.traffic.tolist(), areas.cell_efficiency.tolist(), areas.cell.tolist(), strict=True
        )
    ]
    for area, apo in zip(areas.link_area.tolist(), areas.link_apo.tolist(), strict=True):
        records[area]["covered_by"].append(market.names[apo])
    return records


def _with_columns(records: list[Record], columns: Mapping[str, Any]) -> list[Record]:
    for key, column in columns.items():
        for record, value in zip(records, column.tolist() if hasattr(column, "tolist") else column, strict=True):
            if value == value and value != "":
                record[key] = value
    return records


def _take_shared(records: list[Record]) -> Record:
    """Move out the values that all records share."""
    shared = {
        key: value
        for key, value in (records[0] if records else {}).items()
        if key != "name" and all(record.get(key) == value for record in records)
    }
    for record in records:
        for key in shared:
            del record[key]
    return shared


def _settings(scenario: Scenario, live: bool) -> Record:
    def text(setting: Any, what: str) -> Any:
        spec = setting if isinstance(setting, str) else getattr(setting, "spec", None)
        return _storable(spec, setting, live, what)

    order: OrderSetting | None = scenario.order
    if callable(order) and not live:
        order = scenario.parties.names if scenario.live_order is None else text(order, "the order rule")
    settings = {
        "protocol": text(scenario.protocol, "the protocol"),
        "split": scenario.split,
        "wave_size": scenario.wave_size,
        "seed": scenario.seed,
        "formation": scenario.formation and scenario.formation.table(),
        "order": list(order) if isinstance(order, tuple) else order,
        "waves": scenario.waves and [list(wave) for wave in scenario.waves],
        "strategies": {name: text(spec, f"the strategy of {name!r}") for name, spec in scenario.strategies.items()},
    }
    return {key: value for key, value in settings.items() if value != getattr(Scenario, key, None)}


def scenario_text(document: Mapping[str, Any], as_json: bool = False) -> str:
    if as_json:
        return json.dumps(document, ensure_ascii=False, indent=1) + "\n"
    import tomli_w

    return tomli_w.dumps(document)


def save(scenario: Scenario, path: PathLike, *, tables: bool | None = None) -> None:
    """Write the scenario as TOML, or as JSON if the path ends so.

    Long lists of APOs, cells and areas go into CSV tables beside it; `tables` forces or forbids that.
    """
    from ...support.tables import csv_text

    target, document = Path(path), to_document(scenario)
    texts: dict[Path, str] = {}
    for section in ("apos", "cells", "areas"):
        records = document.get(section, [])
        if records and (len(records) > _WRITTEN_OUT if tables is None else tables) and (columns := _flat(records)):
            if section == "apos":
                _move_members(document, columns)
            document[section] = f"{target.stem}.{section}.csv"
            texts[target.with_name(document[section])] = csv_text(columns)
    texts = {target: scenario_text(document, target.suffix.lower() == ".json"), **texts}
    # Every file is written before any is put in place, the scenario itself last.
    with ExitStack() as stack:
        for file, text in texts.items():
            stack.enter_context(atomic_path(file)).write_text(text, encoding="utf-8", newline="")


def _move_members(document: Record, columns: dict[str, list[Any]]) -> None:
    """Give the APOs' table a `group` column, so that the scenario itself stays short."""
    groups = document.get("groups", [])
    if groups and all(group["name"] == group["name"].strip() for group in groups):
        home = {member: group["name"] for group in groups for member in group.pop("members")}
        columns["group"] = [home.get(name) for name in columns["name"]]


def _flat(records: Sequence[Record]) -> dict[str, list[Any]] | None:
    """The records as columns, or None if a table cannot hold them exactly."""
    columns: dict[str, list[Any]] = {}
    for index, record in enumerate(records):
        for key, value in record.items():
            parts = {f"{key}_{part}": item for part, item in value.items()} if isinstance(value, dict) else None
            for column, item in (parts or {key: value}).items():
                if column not in columns:
                    columns[column] = [None] * len(records)
                columns[column][index] = join_names(item) if key == "covered_by" else item
    nested = {column for column in columns if column.startswith("cost_")} - {"cost_kind", "cost_coefficients"}
    texts = [text for key in ("name", "cell", "owner") for text in columns.get(key, ()) if text]
    if nested - set(COST_COLUMNS) or "demand_name" in columns or any(text != text.strip() for text in texts):
        return None
    return columns
