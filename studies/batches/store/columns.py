"""A store's rows as tables: by run, by party or by APO."""

import json
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

from ....support.errors import InputError, unknown_name
from ..planning.plan import Plan
from ..planning.sweep import shown
from .blobs import unpack_tables
from .database import Row, Store

Columns = dict[str, Any]

LEVELS = ("runs", "parties", "apos")


def level_columns(store: Store, level: str) -> Columns:
    if level not in LEVELS:
        raise unknown_name("level", level, LEVELS)
    return run_columns(store.plan(), store.rows()) if level == "runs" else _detail_columns(store, level)


def figure_columns(rows: Iterable[Row]) -> tuple[list[int], list[str | None], dict[str, list[Any]]]:
    """The runs' numbers, their errors and their figures. A figure that a run lacks is None."""
    numbers: list[int] = []
    errors = []
    figures: dict[str, list[Any]] = {}
    for row in rows:
        for key, value in json.loads(row.figures or "{}").items():
            if not (value is None or isinstance(value, int | float | str)):
                raise ValueError(f"the {key} of run {row.run} is neither a number nor text")
            column = figures.setdefault(key, [])
            column += [None] * (len(numbers) - len(column)) + [value]
        numbers.append(row.run)
        errors.append(None if row.error is None else str(row.error))
    for column in figures.values():
        column += [None] * (len(numbers) - len(column))
    return numbers, errors, figures


def run_columns(plan: Plan, rows: Iterable[Row]) -> Columns:
    numbers, errors, figures = figure_columns(rows)
    status = ["done" if error is None else "failed" for error in errors]
    return _joined(_key_columns(plan, numbers), figures, "run") | {"status": status, "error": errors}


def _key_columns(plan: Plan, numbers: list[int]) -> Columns:
    columns: Columns = {key: [] for key in ("run", "protocol", "replication", "seed", *plan.study.axes)}
    for run in map(plan.run, numbers):
        for column, value in zip(columns.values(), (*run[:4], *map(shown, run.point.values())), strict=True):
            column.append(value)
    return columns


def _joined(keys: Columns, values: Columns, prefix: str) -> Columns:
    """A swept key keeps its name, so `power`, say, makes the parties' own column `party_power`."""
    return keys | {f"{prefix}_{name}" if name in keys else name: column for name, column in values.items()}


def _detail_columns(store: Store, level: str) -> Columns:
    plan = store.plan()
    if not plan.study.details:
        raise InputError(f"the study has details = false, so it kept no {level}; rerun shows those of one run")
    numbers, tables = [], []
    for number, blob in store.details():
        table = unpack_tables(blob)[level]
        for key in table.keys() & {"name", "party", "group"}:
            table[key] = list(map(sys.intern, table[key]))  # the same few names, in every run
        numbers.append(number)
        tables.append(table)
    sizes = np.array([len(table["name"]) for table in tables], np.intp)
    keys = {key: np.array(column, object).repeat(sizes) for key, column in _key_columns(plan, numbers).items()}
    values: Columns = {}
    for key in dict.fromkeys(key for table in tables for key in table):
        parts = [table.get(key, np.full(size, np.nan)) for table, size in zip(tables, sizes, strict=True) if size]
        floats = parts and all(isinstance(part, np.ndarray) for part in parts)
        values[key] = np.concatenate(parts) if floats else [value for part in parts for value in part]
        if len(values[key]) != sizes.sum():
            raise ValueError(f"the column {key!r} has the wrong length")
    return _joined(keys, values, "party" if level == "parties" else "apo")
