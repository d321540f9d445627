"""Figures of what places in the order, and groups, are worth."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .style import PALETTE, label, new_figure, series_style, styled

_ROWS = 30
_LINES = 8
_ROLES = {"member": PALETTE[0], "outsider": PALETTE[4], "operator": PALETTE[7]}

Table = Mapping[str, Sequence[Any]]


@styled()
def draw_place_values(parties: Table, places: Any = None) -> Figure:
    """Each party's range from last place to first, from `PlaceValues.parties`; beside it `PlaceValues.places`."""
    names = list(parties["name"])
    first, last, random, present = (np.asarray(parties[key]) for key in ("first", "last", "random", "present"))
    shown = _largest(first, _ROWS)
    figure = new_figure(6.4 if places is None else 10, _height(len(shown)))
    axes = figure.subplots(1, 1 if places is None else 2, squeeze=False)[0]
    rows = _name_rows(axes[0], names, shown)
    axes[0].hlines(rows, last[shown], first[shown], color="#BBBBBB", linewidth=2, zorder=1)
    marks = (("last", last, "<", 1), ("random order", random, "D", 2), ("first", first, ">", 0))
    for name, values, marker, colour in marks:
        axes[0].plot(values[shown], rows, marker, color=PALETTE[colour], label=name, markersize=6)
    axes[0].plot(present[shown], rows, "o", color="black", fillstyle="none", markersize=10, label="present")
    axes[0].set(xlabel="Payoff", title=_title("What a place is worth", shown, names, "best paid"))
    axes[0].legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.5, ncols=4)
    if places is not None:
        _draw_places(axes[1], names, np.asarray(places), first)
    return figure


def _draw_places(axes: Axes, names: list[str], places: np.ndarray, first: np.ndarray) -> None:
    shown = _largest(first, _LINES)
    for series, party in enumerate(shown):
        style: dict[str, Any] = series_style(series) | {"markevery": max(1, len(names) // 12)}
        axes.plot(np.arange(1, len(names) + 1), places[party], label=label(names[party], 24), **style)
    axes.set(xlabel="Place", ylabel="Payoff", title=_title("Payoff at each place", shown, names, "best paid"))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(axis="y")
    if len(shown):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


@styled()
def draw_grouping_effect(effects: Mapping[str, Table]) -> Figure:
    """Who gains and loses against everyone alone: a panel for each title and its `GroupingEffect.table`."""
    rows = min(max(len(table["name"]) for table in effects.values()), _ROWS)
    figure, legend = new_figure(1.4 + 4.6 * len(effects), _height(rows)), {}
    panels = figure.subplots(1, len(effects), squeeze=False, sharex=True)[0]
    for axes, (title, table) in zip(panels, effects.items(), strict=True):
        names, change, role = list(table["name"]), np.asarray(table["change"]), np.asarray(table["role"])
        shown = _largest(np.where(role == "operator", np.inf, np.abs(change)), _ROWS)
        positions = _name_rows(axes, names, shown)
        for name, colour in _ROLES.items():
            if (holds := role[shown] == name).any():
                legend[name] = axes.barh(positions[holds], change[shown][holds], 0.7, color=colour)
        axes.axvline(0, color="black", linewidth=0.8)
        axes.set(xlabel="Net change from everyone alone", title=_title(title, shown, names, "most changed"))
    figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=3)
    return figure


def _largest(values: np.ndarray, most: int) -> np.ndarray:
    """The indices of the `most` largest, in their own order."""
    return np.sort(np.argsort(-values, kind="stable")[:most])


def _height(rows: int) -> float:
    return max(3.0, 1.5 + 0.22 * rows)


def _name_rows(axes: Axes, names: list[str], shown: np.ndarray) -> np.ndarray:
    rows = np.arange(len(shown))
    axes.set_yticks(rows, [label(names[index], 28) for index in shown])
    axes.set_ylim(max(len(shown), 1) - 0.4, -0.6)
    axes.grid(axis="x")
    return rows


def _title(title: str, shown: np.ndarray, names: list[str], which: str) -> str:
    return title if len(shown) == len(names) else f"{title} (the {len(shown)} {which} of {len(names):,})"
