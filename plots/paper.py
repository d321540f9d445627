"""The result figures of the paper that the model comes from, as the `paper` command draws them again."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..economics.numerics.arrays import Floats
from ..records.outcome import Outcome
from .style import COLOUR_MAP, VERMILION, new_figure, series_style, styled

_GROUP_COLOUR = VERMILION


@styled()
def draw_volumes(axis_label: str, values: Floats, bargaining: Outcome, posted: Outcome, note: str) -> Figure:
    """Draw each APO's volume under bargaining and under posted prices, with `note` as the title.

    The APOs differ in one parameter: `axis_label` names it, and `values` gives it for each APO.
    """
    figure = new_figure(6.4, 3.8)
    axes = figure.subplots()
    hollow_style: dict[str, Any] = series_style(1) | {"fillstyle": "none", "markersize": 5.5}
    axes.plot(values, bargaining.volume, label="Bargaining (efficient)", linewidth=1, **series_style(0))
    axes.plot(values, posted.volume, label="Stackelberg (posted prices)", linewidth=1, **hollow_style)
    axes.set(xlabel=axis_label, ylabel="Volume offloaded (Mbit/s)", title=note)
    axes.grid(axis="y")
    axes.legend(loc="lower left")
    return figure


@styled()
def draw_payoffs_by_group_size(structures: Mapping[str, Sequence[Outcome]], note: str) -> Figure:
    """Draw the APOs' payoffs as a group grows: a panel for each protocol, and in it a bar for each outcome.

    `structures` is keyed by protocol. In the k-th outcome of each, the last k APOs bargain as one.
    """
    figure = new_figure(9.2, 4.2)
    panels = figure.subplots(1, len(structures), sharey=True)
    any_outcome = next(iter(structures.values()))[0]
    names = any_outcome.market.names
    apo_colours = dict(zip(names, colormaps[COLOUR_MAP](np.linspace(0, 0.95, len(names))), strict=True))
    for axes, (protocol, outcomes) in zip(panels, structures.items(), strict=True):
        for group_size, outcome in enumerate(outcomes, start=1):
            _draw_stacked_payoffs(axes, group_size, outcome, apo_colours)
        axes.set(title=protocol.capitalize(), xticks=range(1, len(outcomes) + 1))
        axes.set_xlabel("Structure k: the last k APOs bargain as one")
        axes.grid(axis="y")
    panels[0].set_ylabel("APOs' payoffs")
    keys = [Patch(color=colour, label=name) for name, colour in {**apo_colours, "group": _GROUP_COLOUR}.items()]
    figure.legend(handles=keys[::-1], loc="outside right center")  # from the top down, as the bars are stacked
    figure.suptitle(note, size=9)
    return figure


def _draw_stacked_payoffs(axes: Axes, x: int, outcome: Outcome, apo_colours: Mapping[str, Any]) -> None:
    """Stack the parties' payoffs in bargaining order, and write the MNO's share of welfare on top."""
    payoffs = outcome.structure.total(outcome.payoff)
    colours = [apo_colours.get(name, _GROUP_COLOUR) for name in outcome.structure.names]
    axes.bar(x, payoffs, bottom=payoffs.cumsum() - payoffs, color=colours, edgecolor="white", linewidth=0.5)
    share = f"{outcome.mno_share:.0%}"
    axes.annotate(share, (x, payoffs.sum()), (0, 2), textcoords="offset points", ha="center", size=8)
