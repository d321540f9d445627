"""Maps of APs, cells and owners, drawn from positions alone."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..economics.numerics.arrays import Floats
from ..records.outcome import Outcome
from ..scenarios.scenario import Scenario
from ..support.errors import InputError, unknown_name
from .style import COLOUR_MAP, MARKERS, PALETTE, label, new_figure, styled

COLOURINGS = {
    "volume": "Volume (Mbit/s)",
    "payoff": "Payoff (money per period)",
    "payment": "Payment (money per period)",
    "owner": "Owner",
}
_MOST_DETAILED = 400  # APs whose coverage and links can still be told apart


@styled()
def draw_map(scenario: Scenario, outcome: Outcome | None = None, colour_by: str = "volume") -> Figure:
    """The APs coloured by "volume", "payoff", "payment" or "owner", among their cells' sites.

    Without an outcome they are coloured by owner. A scenario with no owners shows its groups instead.
    """
    if colour_by not in COLOURINGS:
        raise unknown_name("colouring", colour_by, COLOURINGS)
    positions = scenario.sites.positions()
    if positions is None:
        raise InputError(f"{scenario.source}: a map needs positions; give the APOs 'lat' and 'lon', or 'x' and 'y'")
    low, high, shown = _frame(positions[0])
    unit, metres = ("km", 1000.0) if (high - low).max() > 4000 else ("m", 1.0)
    apos, cells = (points / metres for points in positions)
    figure = new_figure(7, 6.2)
    axes = figure.subplots()
    style = {"s": float(np.clip(20_000 / shown.sum(), 2, 40)), "linewidths": 0, "rasterized": len(apos) > 2000}
    _draw_cells(axes, scenario, apos, cells, metres)
    if outcome is None or colour_by == "owner":
        _draw_owners(axes, apos, _owners(scenario), style)
    else:
        values = getattr(outcome, colour_by)
        figure.colorbar(
            _draw_amounts(axes, apos, values, style),
            label=COLOURINGS[colour_by],
            shrink=0.7,
            extend="max" if _top(values) < values.max() else "neither",
        )

    axes.update_datalim([low / metres, high / metres])
    axes.set(aspect="equal", xlabel=f"East ({unit})", ylabel=f"North ({unit})")
    if not shown.all():
        axes.set(xlim=(low[0] / metres, high[0] / metres), ylim=(low[1] / metres, high[1] / metres))
    title = f"{len(apos):,} APs" + (f" under {label(outcome.protocol)}" if outcome else "")
    title += f" ({(~shown).sum():,} off the map)" if not shown.all() else ""
    axes.set_title(title + (", on assumed values" if outcome and scenario.assumptions else ""))
    if axes.get_legend_handles_labels()[0]:
        legend = figure.legend(loc="outside lower center", ncols=3)
        for handle in legend.legend_handles:
            handle.set_sizes([30])  # type: ignore[union-attr]
    return figure


def _frame(apos: Floats) -> tuple[Floats, Floats, np.ndarray]:
    """The corners of the view, and the APs in it: all but strays that would shrink the rest to a dot."""
    distance = np.hypot(*(apos - np.nanmedian(apos, axis=0)).T)
    shown = distance <= max(10 * np.nanpercentile(distance, 75, method="lower"), 50_000)
    low, high = apos[shown].min(axis=0), apos[shown].max(axis=0)
    side = np.maximum(1.06 * (high - low), max((high - low).max() / 2, 200))
    return (low + high - side) / 2, (low + high + side) / 2, shown


def _draw_cells(axes: Axes, scenario: Scenario, apos: Floats, cells: Floats, metres: float) -> None:
    sites, detailed = scenario.sites, len(apos) <= _MOST_DETAILED
    if detailed and "range" in sites.apos:
        _draw_circles(axes, apos, sites.apos["range"] / metres, facecolors="0.93", edgecolors="0.8")
    if not len(cells):
        return
    if "radius" in sites.cells:
        radius = np.nan_to_num(sites.cells["radius"] / metres)
        _draw_circles(axes, cells, radius, facecolors="none", edgecolors="0.5")
        axes.update_datalim(np.vstack([cells - radius[:, None], cells + radius[:, None]]))
    if len(cells) > 1 and len(apos) <= 10 * _MOST_DETAILED:
        links = np.stack([apos, cells[scenario.market.cell]], axis=1)
        axes.add_collection(
            LineCollection(list(links), colors="0.8", linewidths=0.5, zorder=0.5, rasterized=not detailed)
        )
    size = float(np.clip(6000 / len(cells), 3, 70))
    axes.scatter(
        cells[:, 0],
        cells[:, 1],
        s=size,
        marker="+",
        color="0.45",
        linewidths=0.7,
        zorder=0.7,
        label="Cell site",
        rasterized=len(cells) > 2000,
    )


def _draw_circles(axes: Axes, centres: Floats, radius: Floats, **style: Any) -> None:
    width = 2 * np.nan_to_num(radius)
    circles = EllipseCollection(
        width, width, 0, units="xy", offsets=centres, offset_transform=axes.transData, zorder=0, **style
    )
    axes.add_collection(circles, autolim=False)


def _top(values: Floats) -> float:
    """The end of the colour scale, which a few large values must not stretch."""
    return float((np.percentile(values, 99) if len(values) > _MOST_DETAILED else 0) or values.max() or 1.0)


def _draw_amounts(axes: Axes, apos: Floats, values: Floats, style: dict[str, Any]) -> Any:
    if (idle := values == 0).any():
        crosses: dict[str, Any] = style | {"marker": "x", "linewidths": 0.7}
        axes.scatter(*apos[idle].T, color=PALETTE[1], label="No deal", **crosses)
    order = np.flatnonzero(~idle)[np.argsort(values[~idle])]
    scale = Normalize(min(values.min(), 0.0), _top(values))
    return axes.scatter(apos[order, 0], apos[order, 1], c=values[order], cmap=COLOUR_MAP, norm=scale, **style)


def _owners(scenario: Scenario) -> list[str]:
    group = {member: group.name for group in scenario.groups for member in group.members}
    return list(scenario.sites.owner or [group.get(name, "") for name in scenario.market.names])


def _draw_owners(axes: Axes, apos: Floats, owners: list[str], style: dict[str, Any]) -> None:
    largest = Counter(filter(None, owners)).most_common(len(MARKERS))
    ranks = {owner: rank for rank, (owner, _) in enumerate(largest)}
    rank = np.array([ranks.get(owner, -1) for owner in owners])
    for index, (owner, count) in enumerate(largest):
        named = f"{label(owner, 28)} ({count:,})"
        axes.scatter(*apos[rank == index].T, color=PALETTE[index], marker=MARKERS[index], label=named, **style)
    if (rest := rank < 0).any():
        axes.scatter(*apos[rest].T, color="0.6", label=f"{'Others' if largest else 'APs'} ({rest.sum():,})", **style)
