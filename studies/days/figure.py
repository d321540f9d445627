"""Payoffs over the day, drawn."""

import numpy as np
from matplotlib.figure import Figure

from ...plots.style import PALETTE, label, new_figure, styled
from .day import Day


@styled()
def draw_day(day: Day) -> Figure:
    """The traffic, and under it each period's payoffs beside the welfare of the fixed contracts."""
    figure = new_figure(8, 5)
    above, below = figure.subplots(2, sharex=True, height_ratios=[1, 3])
    periods, count = day.periods, len(day.periods["period"])
    edges = np.arange(count + 1)
    mno = periods["mno_payoff"]
    above.stairs(periods["level"], edges, baseline=None, color="0.2")
    below.stairs(mno, edges, fill=True, color=PALETTE[0], alpha=0.6, label="MNO, negotiating each period")
    below.stairs(periods["welfare"], edges, baseline=mno, fill=True, color=PALETTE[4], alpha=0.7, label="APOs, on top")
    for (name, payoffs), style in zip(day.contracts.items(), ("-", ":"), strict=True):
        named = f"Welfare, volumes fixed for the {name.replace('_', ' ')} traffic"
        below.stairs(payoffs["welfare"], edges, baseline=None, color="black", linestyle=style, label=named)
    for axes in (above, below):
        axes.axvspan(day.busy_hour.start, day.busy_hour.stop, color="0.85", zorder=0, label="Busy hour")
    above.set(ylabel="Traffic\n(scenario = 1)", ylim=0, xlim=(0, count))
    below.set(ylabel="Money per period", xlabel="Period")
    ticks = edges[: count : -(-count // 8)]
    below.set_xticks(ticks, [label(periods["period"][tick]).replace(" ", "\n", 1) for tick in ticks])
    figure.legend(*below.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(f"Payoffs over the day under {label(day.protocol)}, on assumed traffic")
    return figure
