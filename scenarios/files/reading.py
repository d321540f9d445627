"""From a scenario document (the keys and values of a file) to a checked `Scenario`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...economics.numerics.arrays import Floats, sum_by
from ...economics.offloading.market import APO_NUMBERS, Areas, Cell, Market
from ...economics.offloading.parties import Parties
from ...support.errors import InputError, located, quoted, unknown_name
from ...support.parameters import check_keys, convert
from ..scenario import SETTINGS, Scenario
from ..settings import name_list, read_groups
from ..sites import Sites
from .apos import APO_KEYS, APO_TABLE_KEYS, POSITION_KEYS, Columns, apo_columns, check_prices
from .costs_and_demands import read_cost
from .rows import Rows, read_rows

FORMAT = 1
TOP_KEYS = ("format", "generator", "assumptions", "mno", "cells", "apos", "apo_defaults", "areas", *SETTINGS)
CELL_POSITION_KEYS = ("x", "y", "lat", "lon", "radius")
COST_COLUMNS = ("cost_scale", "cost_rate", "cost_exponent", "cost_capacity")
_MNO_KEYS = ("cost", "uncovered_traffic", "uncovered_efficiency", *CELL_POSITION_KEYS)
_AREA_KEYS = ("traffic", "cell_efficiency", "covered_by", "cell", "name")


def read_scenario(document: Mapping[str, Any], source: str, folder: Path | None) -> Scenario:
    """Tables are looked up in `folder`; with None, a document that names one is refused."""
    check_keys(document, TOP_KEYS)
    for key in ("apos", "mno") if "cells" not in document else ("apos",):
        if key not in document:
            raise InputError(f"missing key {key!r}")
    cells, cell_sites = read_cells(document.get("mno", {}), document.get("cells"), folder)
    apos = apo_columns(
        read_rows("apos", document["apos"], APO_KEYS, APO_TABLE_KEYS, folder), document.get("apo_defaults", {})
    )
    market = read_market(cells, apos, document.get("areas"), folder)
    labelled: dict[str, list[str]] = {}
    for name, label in zip(market.names, apos.texts("group"), strict=True) if apos.stated("group") else ():
        if label:
            labelled.setdefault(label, []).append(name)
    has_groups = labelled or "groups" in document
    scenario = Scenario(
        market,
        Parties(market.names, apos.numbers("power", 0.5), apos.numbers("turn_up", 1.0), np.arange(len(market))),
        source,
        Sites(apos.optional_numbers(POSITION_KEYS), cell_sites, apos.texts("owner") if apos.stated("owner") else None),
        convert("assumptions", document.get("assumptions", ()), tuple[str, ...]),
        read_groups(document.get("groups", []), market.index, labelled) if has_groups else (),
    )
    if "order" in document and "waves" in document:
        raise InputError("'waves' already gives the order; leave out 'order' or 'waves'")
    return scenario.with_settings(**{key: document.get(key) for key in SETTINGS if key != "groups"})


def read_cells(mno: Any, given: Any, folder: Path | None) -> tuple[tuple[Cell, ...], dict[str, Floats]]:
    with located("mno"):
        check_keys(mno, _MNO_KEYS)
        shared = read_cost(mno["cost"]) if "cost" in mno else None
    if given is None:
        rows: Rows = _OnlyCell("mno", 1, {"name": ["cell"]})
    else:
        flat = ("name", *_MNO_KEYS[1:], "cost_kind", "cost_coefficients", *COST_COLUMNS)
        rows = read_rows("cells", given, ("name", *_MNO_KEYS), flat, folder)
    if rows.count == 0:
        raise InputError("'cells' must hold one or more cells")
    columns, costs = Columns(rows, mno, "mno"), []
    for index, table in enumerate(_flat_costs(rows) if rows.has("cost_kind") else rows.values("cost")):
        try:
            costs.append(shared if table is None else read_cost(table))
        except InputError as error:
            raise rows.error(index, str(error)) from None
        if costs[-1] is None:
            raise rows.error(index, "missing key 'cost'")
    uncovered = [columns.numbers(key).tolist() for key in ("uncovered_traffic", "uncovered_efficiency")]
    return tuple(map(Cell, columns.names(), costs, *uncovered)), columns.optional_numbers(CELL_POSITION_KEYS)


class _OnlyCell(Rows):
    def place(self, index: int) -> str:
        return self.section


def _flat_costs(rows: Rows) -> list[dict[str, Any] | None]:
    numbers = {key.removeprefix("cost_"): rows.numbers(key).tolist() for key in COST_COLUMNS}
    lists = rows.number_lists("cost_coefficients")
    return [
        {"kind": kind}
        | {key: values[index] for key, values in numbers.items() if not np.isnan(values[index])}
        | ({"coefficients": lists[index]} if lists[index] else {})
        if kind
        else None
        for index, kind in enumerate(rows.texts("cost_kind"))
    ]


def read_market(cells: tuple[Cell, ...], apos: Columns, given_areas: Any, folder: Path | None) -> Market:
    names, cell_names, areas = apos.names(), [cell.name for cell in cells], None
    if given_areas is None:
        numbers: Any = {key: apos.numbers(key) for key in APO_NUMBERS}
        cell = apos.cells(cell_names)
    else:
        for index in np.flatnonzero(apos.numbers("traffic", 0.0)):
            raise apos.rows.error(index, "with 'areas', an APO has no 'traffic' of its own")
        areas = _read_areas(read_rows("areas", given_areas, _AREA_KEYS, _AREA_KEYS, folder), names, cell_names)
        numbers = {key: apos.numbers(key) for key in APO_NUMBERS[2:]} | {"cell_efficiency": np.ones(len(names))}
        numbers["traffic"] = sum_by(areas.link_apo, areas.traffic[areas.link_area], len(names))
        cell = np.zeros(len(names), np.intp)
        cell[areas.link_apo] = areas.cell[areas.link_area]
    check_prices(numbers["unit_revenue"], numbers["unit_cost"], apos.rows.error)
    market = Market(cells, names, demand=apos.demands(), cell=cell, areas=areas, **numbers)
    for one, load in zip(cells, market.loads.tolist(), strict=True):
        with located("mno" if cell_names == ["cell"] else f"cell {quoted(one.name)}"):
            one.cost.check(load)
    return market


def _read_areas(rows: Rows, apo_names: list[str], cell_names: list[str]) -> Areas:
    columns, index = Columns(rows, {}, "areas"), {name: position for position, name in enumerate(apo_names)}
    link_area, link_apo = [], []
    for area, names in enumerate(rows.name_lists("covered_by")):
        try:
            if names is None or not rows.has("covered_by"):
                raise InputError("missing key 'covered_by'")
            plain = isinstance(names, list) and all(type(name) is str for name in names)
            for name in dict.fromkeys(names if plain else name_list("covered_by", names, index)):
                if name not in index:
                    raise unknown_name("APO in 'covered_by':", name, index)
                link_area.append(area)
                link_apo.append(index[name])
        except InputError as error:
            raise rows.error(area, str(error)) from None
    links = np.array(link_area, np.intp), np.array(link_apo, np.intp)
    return Areas(columns.numbers("traffic"), columns.numbers("cell_efficiency"), columns.cells(cell_names), *links)
