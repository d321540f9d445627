"""The paper's result figures."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..economics.numerics.arrays import Floats
from ..records.outcome import Outcome
from .style import COLOUR_MAP, PALETTE, new_figure, series_style, styled


@styled()
def volume_figure(axis_label: str, values: Floats, bargaining: Outcome, posted: Outcome, note: str) -> Figure:
    """Every APO's volume against its entry in `values`, under bargaining and under posted prices."""
    figure = new_figure(6.4, 3.8)
    axes, hollow = figure.subplots(), series_style(1)
    hollow.update(fillstyle="none", markersize=5.5)
    axes.plot(values, bargaining.volume, label="Bargaining (efficient)", linewidth=1, **series_style(0))
    axes.plot(values, posted.volume, label="Stackelberg (posted prices)", linewidth=1, **hollow)
    axes.set(xlabel=axis_label, ylabel="Volume offloaded (Mbit/s)", title=note)
    axes.grid(axis="y")
    axes.legend(loc="lower left")
    return figure


@styled()
def structure_figure(structures: Mapping[str, Sequence[Outcome]], note: str) -> Figure:
    """A panel for each protocol, and in it a bar for each grouping, with the parties' payoffs stacked in order."""
    figure = new_figure(9.2, 4.2)
    panels = figure.subplots(1, len(structures), sharey=True)
    names = next(iter(structures.values()))[0].market.names
    colours = dict(zip(names, colormaps[COLOUR_MAP](np.linspace(0, 0.95, len(names))), strict=True))
    for axes, (protocol, outcomes) in zip(panels, structures.items(), strict=True):
        for number, outcome in enumerate(outcomes, start=1):
            payoffs = outcome.structure.total(outcome.payoff)
            fill = [colours.get(name, PALETTE[1]) for name in outcome.structure.names]
            axes.bar(number, payoffs, bottom=payoffs.cumsum() - payoffs, color=fill, edgecolor="white", linewidth=0.5)
            share = f"{outcome.mno_share:.0%}"
            axes.annotate(share, (number, payoffs.sum()), (0, 2), textcoords="offset points", ha="center", size=8)
        axes.set(title=protocol.capitalize(), xticks=range(1, len(outcomes) + 1))
        axes.set_xlabel("Structure k: the last k APOs bargain as one")
        axes.grid(axis="y")
    panels[0].set_ylabel("APOs' payoffs")
    keys = [Patch(color=colour, label=name) for name, colour in {**colours, "group": PALETTE[1]}.items()]
    figure.legend(handles=keys[::-1], loc="outside right center")
    figure.suptitle(note, size=9)
    return figure
