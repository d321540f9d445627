"""The APOs of a scenario: defaults filled in and every value checked, a column at a time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...economics.numerics.arrays import Floats, Ints
from ...economics.offloading.demand import PARAMETRIC, Demand, Demands
from ...economics.offloading.market import APO_NUMBERS, MNO
from ...support import limits
from ...support.errors import InputError, located, quoted, unknown_name
from ...support.parameters import check_keys, convert
from .costs_and_demands import DEMANDS, read_demand
from .rows import Rows

POSITION_KEYS = ("x", "y", "lat", "lon", "range")
APO_KEYS = ("name", *APO_NUMBERS, "demand", "power", "turn_up", "group", "cell", "owner", *POSITION_KEYS)
_PARAMETERS = {"uniform": ("low", "high"), "exponential": ("mean",), "fixed": ("value",)}
_DEMAND_COLUMNS = tuple(f"demand_{key}" for key in ("kind", "low", "high", "mean", "value", "samples"))
APO_TABLE_KEYS = (*(key for key in APO_KEYS if key != "demand"), *_DEMAND_COLUMNS)

_Rule = tuple[str, Callable[[Floats], Any]]
_NOT_NEGATIVE: _Rule = ("must not be negative", lambda value: value >= 0)
_POSITIVE: _Rule = ("must be positive (above zero, and at least 1e-100)", lambda value: value >= 1 / limits.MAGNITUDE)
_ANY: _Rule = ("", lambda value: value == value)
_RULES: dict[str, _Rule] = {
    "cell_efficiency": _POSITIVE,
    "ap_efficiency": _POSITIVE,
    "uncovered_efficiency": _POSITIVE,
    "power": ("must be strictly between 0 and 1", lambda value: (value > 0) & (value < 1)),
    "turn_up": ("must be a probability from 0 to 1", lambda value: (value >= 0) & (value <= 1)),
    "x": _ANY,
    "y": _ANY,
    "lat": ("must be from -90 to 90", lambda value: abs(value) <= 90),
    "lon": ("must be from -180 to 360", lambda value: (value >= -180) & (value <= 360)),
}


class Columns:
    """The rows of a section, with the defaults from `origin` filled in."""

    def __init__(self, rows: Rows, defaults: Mapping[str, Any], origin: str) -> None:
        self.rows, self._defaults, self._origin = rows, defaults, origin

    def stated(self, key: str) -> bool:
        return self.rows.has(key) or key in self._defaults

    def numbers(self, key: str, otherwise: float | None = None) -> Floats:
        """A checked column. A value left out is the default, then `otherwise`; with neither it is an error."""
        if key in self._defaults:
            with located(self._origin):
                otherwise = convert(key, self._defaults[key], float)
                check_numbers(key, np.array([otherwise]), lambda _, message: InputError(message))
        values = self.rows.numbers(key)
        missing = np.isnan(values)
        if missing.any():
            if otherwise is None:
                raise self.rows.error(missing.argmax(), f"missing key {key!r}")
            values[missing] = otherwise
        check_numbers(key, values, self.rows.error)
        return values

    def texts(self, key: str) -> list[str]:
        texts = self.rows.texts(key)
        if key not in self._defaults:
            return texts
        with located(self._origin):
            default = convert(key, self._defaults[key], str | int)
        return [text or str(default) for text in texts]

    def optional_numbers(self, keys: Sequence[str]) -> dict[str, Floats]:
        return {key: self.numbers(key, np.nan) for key in keys if self.stated(key)}

    def names(self) -> list[str]:
        names = self.rows.texts("name")
        distinct = set(names)
        if "" in distinct:
            raise self.rows.error(names.index(""), "missing key 'name'")
        if MNO in distinct:
            raise self.rows.error(names.index(MNO), f"the 'name' {MNO!r} is reserved for the operator")
        if len(distinct) < len(names):
            first: dict[str, int] = {}
            index = next(index for index, name in enumerate(names) if first.setdefault(name, index) != index)
            raise self.rows.error(index, f"the 'name' {quoted(names[index])} is repeated; names must be unique")
        return names

    def cells(self, cell_names: Sequence[str]) -> Ints:
        """The index of each row's cell, which may be left out if there is only one."""
        if len(cell_names) == 1 and not self.stated("cell"):
            return np.zeros(self.rows.count, np.intp)
        index = {name: position for position, name in enumerate(cell_names)}
        index |= {"": 0} if len(cell_names) == 1 else {}
        names = self.texts("cell")
        cells = np.array([index.get(name, -1) for name in names], np.intp)
        for row in np.flatnonzero(cells < 0):
            problem = unknown_name("'cell'", names[row], cell_names) if names[row] else "missing key 'cell'"
            raise self.rows.error(row, str(problem))
        return cells

    def demands(self) -> Demands:
        with located(self._origin):
            default = read_demand(self._defaults["demand"]) if "demand" in self._defaults else None
            if default is not None:
                _check_demands(Demands.of([default]), lambda _, message: InputError(message))
        flat = any(map(self.rows.has, _DEMAND_COLUMNS))
        demands = self._flat_demands(default) if flat else self._nested_demands(default)
        _check_demands(demands, self.rows.error)
        return demands

    def _nested_demands(self, default: Demand | None) -> Demands:
        if default is not None and not self.rows.has("demand"):
            return Demands.of([default]).take(np.zeros(self.rows.count, np.intp))
        read: dict[int, Demand] = {} if default is None else {id(None): default}
        given = self.rows.values("demand")
        for index, table in enumerate(given):
            if id(table) not in read:
                if table is None:
                    raise self.rows.error(index, "missing key 'demand'")
                read[id(table)] = self._demand(index, table)
        return Demands.of([read[id(table)] for table in given])

    def _demand(self, index: int, table: Any) -> Demand:
        try:
            return read_demand(table)
        except InputError as error:
            raise self.rows.error(index, str(error)) from None

    def _flat_demands(self, default: Demand | None) -> Demands:
        rows, fallback = self.rows, Demands.of([default] if default else [])
        codes = {kind.kind: code for code, kind in enumerate(PARAMETRIC)} | {"empirical": -1}
        codes[""] = int(fallback.code[0]) if default else -2
        texts = rows.texts("demand_kind")
        by_text = {text: codes.get(text.lower(), -2) for text in set(texts)}
        code = np.array([by_text[text] for text in texts], np.intp)
        for index in np.flatnonzero(code == -2).tolist():
            problem = unknown_name("'demand_kind'", texts[index], list(DEMANDS)[:-1]) if texts[index] else None
            raise rows.error(index, str(problem or "missing key 'demand_kind'"))
        parameters = np.zeros((2, rows.count))
        for kind, keys in _PARAMETERS.items():
            chosen = code == codes[kind]
            for slot, key in enumerate(keys if chosen.any() else ()):
                values = rows.numbers(f"demand_{key}")
                values[np.isnan(values)] = getattr(default, key, np.nan)
                for index in np.flatnonzero(chosen & np.isnan(values)).tolist():
                    raise rows.error(index, f"missing key 'demand_{key}' for the {kind} demand")
                parameters[slot, chosen] = values[chosen]
        others, samples = list(fallback.others), rows.number_lists("demand_samples")
        for index in np.flatnonzero((code == -1) | (code == len(PARAMETRIC))).tolist():
            if samples[index] is not None and len(samples[index]):
                others.append(self._demand(index, {"kind": "empirical", "samples": samples[index]}))
                code[index] = len(PARAMETRIC) + len(others) - 1
            elif code[index] == -1 and not hasattr(default, "samples"):
                raise rows.error(index, "missing key 'demand_samples' for the empirical demand")
        code[code == -1] = len(PARAMETRIC)
        return replace(fallback, code=code, first=parameters[0], second=parameters[1], others=tuple(others))


def apo_columns(rows: Rows, defaults: Any) -> Columns:
    with located("apo_defaults"):
        check_keys(defaults, APO_KEYS[1:])
    return Columns(rows, defaults, "apo_defaults")


def check_numbers(key: str, values: Floats, error: Callable[[Any, str], InputError]) -> None:
    """Refuse the first value that breaks the rule for `key`. NaN stands for a value left out."""
    rule, holds = _RULES.get(key, _NOT_NEGATIVE)
    for index in np.flatnonzero(np.abs(values) > limits.MAGNITUDE):
        raise error(index, f"{key!r} must be finite and at most {limits.MAGNITUDE:g}, not {values[index]:.12g}")
    for index in np.flatnonzero(~holds(values) & ~np.isnan(values)):
        raise error(index, f"{key!r} {rule}, not {values[index]:.12g}")


def check_prices(revenue: Floats, cost: Floats, error: Callable[[Any, str], InputError]) -> None:
    for index in np.flatnonzero(revenue <= cost):
        raise error(index, f"'unit_revenue' ({revenue[index]:g}) must be above 'unit_cost' ({cost[index]:g})")


def _check_demands(demands: Demands, error: Callable[[Any, str], InputError]) -> None:
    code, first, second = demands.code, demands.first, demands.second
    for index in np.flatnonzero((first < 0) | (second < 0) | (np.maximum(first, second) > limits.MAGNITUDE)):
        slot = int(0 <= first[index] <= limits.MAGNITUDE)
        key, value = _PARAMETERS[PARAMETRIC[code[index]].kind][slot], (first, second)[slot][index]
        raise error(index, f"demand: {key!r} must be finite and not negative, not {value:g}")
    for index in np.flatnonzero((code == 0) & (first > second)):
        raise error(index, f"demand: 'low' ({first[index]:g}) must not be above 'high' ({second[index]:g})")
    for index in np.flatnonzero((code == 1) & (first < 1 / limits.MAGNITUDE)):
        raise error(index, f"demand: 'mean' must be positive (above zero, and at least 1e-100), not {first[index]:g}")
