"""Cells, APs and their coverage on a map, coloured by volume, payoff or owner."""

from collections import Counter
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...economics.numerics.arrays import Floats, Ints
from ...records.outcome import Outcome
from ...scenarios.sites import Sites
from ...support.markup import Node, el
from ...support.text import number_text
from ..negotiation_state import Moment
from .drawing import FAINT, INK, MNO_BLUE, MONEY, MUTED, Scale, box, canvas, short, text, x_axis, y_axis

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 1040, 520, 62, 820, 8, 482
_FEW_APS, _FEW_CELLS = 300, 40  # in view; past these, marks are small and plain
_RAMP = ("#fde725", "#7ad151", "#22a884", "#2a788e", "#414487")  # viridis
_OWNERS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000")
_NONE = "#c9d1d9"
_CELL = {"fill": MNO_BLUE, "fill_opacity": 0.05, "stroke": MNO_BLUE, "stroke_opacity": 0.3}
_RING = {"fill": "none", "stroke": INK, "stroke_width": 2}


class Shade(NamedTuple):
    """APs of one colour; `holds` says for each AP whether it is one of them."""

    label: str
    colour: str
    holds: np.ndarray


def colourings(sites: Sites) -> list[str]:
    return ["volume", "payoff", *(["owner"] if sites.owner else [])]


def map_figure(
    moment: Moment, sites: Sites, colouring: str, plan: Outcome | None, focus: str | None, zoom: float = 1
) -> Node | None:
    """None if the APs have no positions. A `zoom` above 1 closes in on the party `focus`."""
    positions = sites.positions()
    if positions is None:
        return None
    apos, cells = positions
    reach, radius = _column(sites.apos, "range", len(apos)), _column(sites.cells, "radius", len(cells))
    members = moment.parties.members[moment.parties.place_of[focus]] if focus in moment.parties.place_of else []
    centres, margin = np.vstack([apos, cells]), np.concatenate([reach, radius])[:, None]
    low, high = np.nanmin(centres - margin, axis=0), np.nanmax(centres + margin, axis=0)
    frame = np.array([_RIGHT - _LEFT, _BOTTOM - _TOP])
    scale = 0.96 * zoom * float(np.min(frame / np.maximum(high - low, 1.0)))  # pixels for a metre
    middle = (low + high) / 2 if zoom == 1 else _central(apos[members], apos)
    unit, metres = ("km", 1000) if frame[1] / scale > 5000 else ("m", 1)
    (west, south), (east, north) = (middle - frame / 2 / scale) / metres, (middle + frame / 2 / scale) / metres
    x, y = Scale(west, east, _LEFT, _RIGHT), Scale(south, north, _BOTTOM, _TOP)
    at, masts = (np.column_stack([x(points[:, 0] / metres), y(points[:, 1] / metres)]) for points in positions)
    few, few_cells = _in_view(at).sum() <= _FEW_APS, _in_view(masts).sum() <= _FEW_CELLS
    dot = np.full(len(at), 6.0 if few else 2.4)
    covered = np.where(reach * scale > dot, reach * scale, 0.0)
    title, shades = _shades(moment, sites, colouring, plan)
    edge = {"stroke": INK, "stroke_width": 0.7} if few else {}
    marks = [
        _circles(masts, radius * scale, **_CELL),
        [_circles(at, covered * shade.holds, fill=shade.colour, opacity=0.25) for shade in shades],
        _masts(masts[_in_view(masts)], 8) if few_cells else _masts(masts[_in_view(masts)], 1.5, fill=FAINT),
        # The rarest colours go on top, and APs with nothing to show beneath.
        [
            _circles(at, dot * shade.holds, fill=shade.colour, **edge)
            for shade in sorted(shades, key=lambda shade: (shade.colour != _NONE, -shade.holds.sum()))
        ],
        _circles(at[members], dot[members] + 5, **_RING) if 0 < len(members) <= 20 else None,
        _targets(moment, at) if few else None,
    ]
    symbols: dict[str, Callable[[float, float], Node]] = {}
    if len(masts):
        symbols["cell site"] = lambda x, y: _masts(np.array([[x, y]]), 7, fill=INK if few_cells else FAINT)
    if radius.any():
        symbols["a cell"] = lambda x, y: el("circle", cx=x, cy=y, r=8, **_CELL)
    if covered.any():
        symbols["an AP's coverage"] = lambda x, y: el("circle", cx=x, cy=y, r=8, fill=FAINT, opacity=0.4)
    if 0 < len(members) <= 20:
        symbols[f"the talk with {focus}"] = lambda x, y: el("circle", cx=x, cy=y, r=7, **_RING)
    return canvas(
        "The map",
        y_axis(y, _LEFT, _RIGHT, f"North ({unit})", 7),
        x_axis(x, _BOTTOM, f"East ({unit})", 9),
        el("clipPath", box(_LEFT, _TOP, _RIGHT, _BOTTOM), id="map-frame"),
        el("g", marks, clip_path="url(#map-frame)"),
        _key(title, shades, symbols),
        width=_WIDTH,
        height=_HEIGHT,
    )


def _column(columns: Mapping[str, Floats], name: str, count: int) -> Floats:
    return np.nan_to_num(columns[name]) if count and name in columns else np.zeros(count)


def _central(points: Floats, otherwise: Floats) -> Floats:
    """The one of `points` nearest to their median, so that there is something to see there."""
    known = points[np.isfinite(points).all(axis=1)]
    if not len(known):
        return np.nanmedian(otherwise, axis=0)
    return known[np.abs(known - np.median(known, axis=0)).sum(axis=1).argmin()]


def _in_view(points: Floats, margin: Floats | float = 0.0) -> np.ndarray:
    x, y = points.T
    return (x > _LEFT - margin) & (x < _RIGHT + margin) & (y > _TOP - margin) & (y < _BOTTOM + margin)


def _circles(centres: Floats, radii: Floats, **style: object) -> Node:
    """Any number of circles as one path, which a browser draws far sooner than as many elements."""
    rows = np.column_stack([centres, radii.round(1)])[(radii > 0) & _in_view(centres, radii)].tolist()
    arcs = (f"M{x - r:.1f} {y:.1f}a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0 {-2 * r} 0" for x, y, r in rows)
    return el("path", d="".join(arcs), **style)


def _masts(points: Floats, size: float, **style: object) -> Node:
    triangles = (f"M{x:.1f} {y - size:.1f}l{size} {1.8 * size:.1f}h{-2 * size}z" for x, y in points.tolist())
    return el("path", d="".join(triangles), **style)


def _shades(moment: Moment, sites: Sites, colouring: str, plan: Outcome | None) -> tuple[str, list[Shade]]:
    """The key's title, and its entries from the top."""
    if colouring == "owner" and sites.owner:
        largest = [owner for owner, _ in Counter(filter(None, sites.owner)).most_common(len(_OWNERS))]
        rank = {owner: index for index, owner in enumerate(largest)}
        classes: Ints = np.array([rank.get(owner, -1) for owner in sites.owner])
        shades = [Shade(owner, _OWNERS[index], classes == index) for owner, index in rank.items()]
        return "Owner", shades + [Shade("others", _NONE, classes < 0)] * bool((classes < 0).any())
    title, column = (f"Payoff ({MONEY})", "payoff") if colouring == "payoff" else ("Volume (Mbit/s)", "volume")
    values = moment.tidy(moment.outcome.payoff) if column == "payoff" else moment.outcome.volume
    # The equilibrium sets the classes, so that a colour keeps its meaning from round to round.
    low, high = min(values.min(), 0), max(values.max(), np.max(getattr(plan, column, 0))) or 1.0
    step = Scale(low, high, 0, 1).step(len(_RAMP) - int(low < 0))
    edges = step * np.arange(np.floor(low / step), max(np.ceil(high / step), 1) + 1)
    colours = np.linspace(0, len(_RAMP) - 1, len(edges) - 1).round().astype(int)
    sold, classes = moment.outcome.volume > 0, np.digitize(values, edges[1:-1], right=True)
    shades = [
        Shade(f"{short(start)} to {short(end)}", _RAMP[colours[index]], sold & (classes == index))
        for index, (start, end) in enumerate(pairwise(edges))
    ]
    return title, [*reversed(shades), Shade("no deal", _NONE, ~sold)]


def _targets(moment: Moment, at: Floats) -> list[Node]:
    outcome, names = moment.outcome, moment.market.names
    payoff = moment.tidy(outcome.payoff)
    return [
        el(
            "circle",
            el("title", f"{names[apo]}: {number_text(outcome.volume[apo])} Mbit/s, payoff {number_text(payoff[apo])}"),
            cx=at[apo, 0],
            cy=at[apo, 1],
            r=9,
            fill_opacity=0,
            action=["point_at", names[apo]],
            class_="party",
        )
        for apo in np.flatnonzero(_in_view(at)).tolist()
    ]


def _key(title: str, shades: list[Shade], symbols: Mapping[str, Callable[[float, float], Node]]) -> list[Node]:
    x = _RIGHT + 28
    drawn = [text(x - 6, 24, title, font_weight=700), text(_WIDTH - 4, 44, "APs", "end", size=11, fill=MUTED)]
    for row, (label, colour, holds) in enumerate(shades):
        y = 64 + 22 * row
        drawn += [
            el("circle", cx=x, cy=y - 4, r=6, fill=colour, stroke=INK, stroke_width=0.7),
            text(x + 14, y, label, room=130),
            text(_WIDTH - 4, y, f"{holds.sum():,}", "end", fill=MUTED),
        ]
    for row, (words, symbol) in enumerate(symbols.items(), len(shades)):
        drawn += [symbol(x, 74 + 22 * row), text(x + 14, 78 + 22 * row, words, room=170)]
    return drawn
