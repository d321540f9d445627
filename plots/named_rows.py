"""Helpers for figures that give each party a named row, and show only the most notable rows of a large market."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes

from ..economics.numerics.arrays import Floats, Ints
from .style import label_text

if TYPE_CHECKING:
    import pandas as pd

ColumnsByName: TypeAlias = "pd.DataFrame | Mapping[str, Sequence[Any]]"  # anything that gives a column by its name

MOST_ROWS = 30


def indices_of_largest(values: Floats, count: int) -> Ints:
    """The indices of the `count` largest values, in rising order, so that the rows keep their order."""
    return np.sort(np.argsort(-values, kind="stable")[:count])


def figure_height(row_count: int) -> float:
    """The inches that so many rows need, with a title and a legend."""
    return max(3.0, 1.5 + 0.22 * row_count)


def name_rows(axes: Axes, names: Sequence[str]) -> Ints:
    """Write the names down the y axis, the first at the top, and return their y positions."""
    positions = np.arange(len(names))
    axes.set_yticks(positions, [label_text(name, 28) for name in names])
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    return positions


def title_with_selection(title: str, shown: int, total: int, chosen_as: str) -> str:
    """The title, with a remark such as "(the 30 best paid of 200)" if some rows are left out."""
    return title if shown == total else f"{title} (the {shown} {chosen_as} of {total:,})"
