"""Means with their confidence intervals: side by side, along a swept key, and as payoff matrices."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from ..economics.numerics.arrays import Floats
from ..support.text import number_text
from .style import COLOUR_MAP, PALETTE, label, label_log_axis, new_figure, series_style, styled

_WIDTH = 9.0
_MOST_TICKS = 12


class Panel(NamedTuple):
    """One quantity. `margin` is half of each interval, in the shape of `mean`; NaN is not drawn."""

    title: str
    mean: Floats
    margin: Floats
    percent: bool = False


def _grid(count: int, row_height: float, extra: float = 0.0, **shared: Any) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    figure = new_figure(_WIDTH if columns > 1 else 0.7 * _WIDTH, rows * row_height + extra)
    grid = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for unused in grid[count:]:
        unused.remove()
    return figure, grid[:count]


def _dots(index: int) -> dict[str, Any]:
    return series_style(index) | {"linestyle": "none"}


def _scale(axes: Axes, axis: Axis, panel: Panel) -> None:
    axes.set_title(label(panel.title))
    axis.grid(True)
    axis.set_major_locator(MaxNLocator(4 if axis is axes.xaxis else 6, steps=[1, 2, 5, 10]))
    if panel.percent:
        axis.set_major_formatter(lambda value, _: f"{round(100 * value, 8) + 0.0:g}%".replace("-", "−"))
    margin = np.nan_to_num(panel.margin)
    ends = np.array([panel.mean - margin, panel.mean + margin])
    ends = ends[np.isfinite(ends)]
    # Left to itself, the axis would blow up the rounding in a constant.
    if len(ends) and np.ptp(ends) <= 1e-6 * np.abs(ends).max():
        pad = 0.1 * abs(ends[0]) or (0.1 if panel.percent else 1)
        top = 1.01 if panel.percent and math.isclose(ends[0], 1) else ends[0] + pad
        axes.set(**{"xlim" if axis is axes.xaxis else "ylim": (ends[0] - pad, top)})


@styled()
def draw_intervals(
    names: Sequence[str], panels: Sequence[Panel], *, zero: bool = False, coloured: bool = False
) -> Figure:
    """A dot and its interval for each name. `zero` draws a line there; `coloured` gives each name its series' look."""
    figure, grid = _grid(len(panels), min(0.75 + 0.27 * len(names), 20), sharey=True)
    for axes, panel in zip(grid, panels, strict=True):
        for index in range(len(names)):
            style = _dots(index if coloured else 0)
            axes.errorbar(panel.mean[index], index, xerr=np.nan_to_num(panel.margin[index]), capsize=2.5, **style)
        if zero:
            axes.axvline(0, color=PALETTE[-1], linewidth=0.8, zorder=1)
        axes.set_yticks(range(len(names)), [label(name, 44) for name in names])
        axes.set_ylim(len(names) - 0.5, -0.5)
        _scale(
            axes,
            axes.xaxis,
            panel._replace(mean=np.append(panel.mean, 0), margin=np.append(panel.margin, 0)) if zero else panel,
        )
    return figure


@styled()
def draw_sweep(key: str, values: Sequence[Any], series: Sequence[str], panels: Sequence[Panel]) -> Figure:
    """Each panel's `mean[series, value]`: lines over values that are numbers, and rows of dots for others."""
    numeric = all(type(value) in (int, float) for value in values)
    height = 2.3 if numeric else min(0.8 + len(values) * (0.12 + 0.09 * len(series)), 20)
    figure, grid = _grid(len(panels), height, 0.1 + 0.25 * math.ceil(len(series) / 4), sharey=not numeric)
    for axes, panel in zip(grid, panels, strict=True):
        (_draw_lines if numeric else _draw_rows)(axes, values, panel)
        if numeric:
            axes.set_xlabel(label(key))
        elif axes.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            axes.set_ylabel(label(key))
    handles = [grid[0].plot([], [], **series_style(index))[0] for index in range(len(series))]
    figure.legend(handles, [label(name) for name in series], loc="outside upper center", ncols=min(len(series), 4))
    return figure


def _draw_lines(axes: Axes, values: Sequence[Any], panel: Panel) -> None:
    order = np.argsort(values)
    places = np.array(values, float)[order]
    shade = min(0.15, 0.35 / len(panel.mean))  # bands may all overlap
    for index, (mean, margin) in enumerate(zip(panel.mean[:, order], panel.margin[:, order], strict=True)):
        style = series_style(index)
        # Hollow markers let one series show through another that equals it.
        axes.plot(places, mean, markerfacecolor="none", markevery=len(places) // 25 + 1, linewidth=1.3, **style)
        if len(places) > 1:
            axes.fill_between(places, mean - margin, mean + margin, color=style["color"], alpha=shade, linewidth=0)
        else:
            axes.vlines(places, mean - margin, mean + margin, color=style["color"])
    if _suits_log(places):
        axes.set_xscale("log")
        label_log_axis(axes.xaxis)
    if len(places) <= 7 and _unevenness(axes.xaxis.get_transform().transform(places)) < 4:
        axes.set_xticks(places, [number_text(place) for place in places])
        axes.xaxis.set_minor_locator(NullLocator())
    _scale(axes, axes.yaxis, panel)


def _suits_log(places: Floats) -> bool:
    """Whether the values grow by a steady factor, or are more even that way and lie far apart."""
    if len(places) < 3 or places[0] <= 0:
        return False
    uneven = _unevenness(np.log(places))
    return bool(uneven < _unevenness(places) and places[-1] >= (8 if uneven < 1.4 else 30) * places[0])


def _unevenness(places: Floats) -> float:
    steps = np.diff(places)
    return float(steps.max() / max(steps.min(), 1e-300)) if len(steps) else 1.0


def _draw_rows(axes: Axes, values: Sequence[Any], panel: Panel) -> None:
    count, rows = len(panel.mean), np.arange(len(values))
    for index, (mean, margin) in enumerate(zip(panel.mean, panel.margin, strict=True)):
        places = rows + 0.7 * ((index + 0.5) / count - 0.5)
        axes.errorbar(mean, places, xerr=np.nan_to_num(margin), **_dots(index))
    for row in rows[1::2]:
        axes.axhspan(row - 0.5, row + 0.5, color="#F4F4F4", zorder=0)
    step = len(values) // (5 * _MOST_TICKS) + 1
    axes.set_yticks(rows[::step], [label(value, 32) for value in values[::step]])
    axes.set_ylim(len(values) - 0.5, -0.5)
    _scale(axes, axes.xaxis, panel)


@styled()
def draw_matrices(names: Sequence[str], matrices: Mapping[str, Floats], rows: str, columns: str) -> Figure:
    """Square tables of means over the same names, shaded by value."""
    figure, grid = _grid(len(matrices), min(2 + 0.36 * len(names), 9), sharey=True)
    labels = [label(name, 24) for name in names]
    for axes, (title, values) in zip(grid, matrices.items(), strict=True):
        image = axes.imshow(values, cmap=COLOUR_MAP, aspect="auto", interpolation="nearest")
        axes.set_xticks(range(len(names)), labels, rotation=35, ha="right", rotation_mode="anchor")
        axes.set_yticks(range(len(names)), labels)
        axes.set(title=label(title), xlabel=columns)
        axes.spines[:].set_visible(False)
        if len(names) > _MOST_TICKS:
            figure.colorbar(image)
            continue
        shades, largest = np.asarray(image.norm(values)), np.nan_to_num(np.abs(values)).max()
        decimals = max(2 - math.floor(math.log10(largest or 1)), 0)
        for row, column in np.argwhere(np.isfinite(values)):
            colour = "black" if shades[row, column] > 0.55 else "white"
            axes.text(
                column, row, f"{values[row, column]:,.{decimals}f}", ha="center", va="center", color=colour, size=8
            )
    grid[0].set_ylabel(rows)
    return figure
