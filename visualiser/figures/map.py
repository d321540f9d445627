"""Cells, APs and their coverage on a map, coloured by volume, payoff or owner."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from ...economics.arrays import Floats, Ints
from ...protocols.outcome import Outcome
from ...scenarios.sites import Sites
from ...support.text import figure
from ..markup import Node, el
from ..moment import Moment
from .drawing import FAINT, INK, MNO_BLUE, MONEY, MUTED, Scale, canvas, polygon, short, text, x_axis, y_axis

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 1040, 520, 62, 820, 8, 482
_CLICKABLE = 300
_RAMP = ("#fde725", "#7ad151", "#22a884", "#2a788e", "#414487")  # viridis
_OWNERS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000")
_NONE = "#c9d1d9"

Classes = tuple[str, Ints, list[tuple[str, str]]]  # the key's title, each AP's class, each class's label and colour


def colourings(sites: Sites) -> list[str]:
    return ["volume", "payoff", *(["owner"] if sites.owner else [])]


def map_figure(moment: Moment, sites: Sites, colouring: str, plan: Outcome | None, focus: str | None) -> Node | None:
    """None if the APs have no positions."""
    positions = sites.positions()
    if positions is None:
        return None
    apos, cells = positions
    reach, radius = _column(sites.apos, "range", len(apos)), _column(sites.cells, "radius", len(cells))
    centres, margin = np.vstack([apos, cells]), np.concatenate([reach, radius])[:, None]
    low, high = np.nanmin(centres - margin, axis=0), np.nanmax(centres + margin, axis=0)
    zoom = 0.96 * float(np.min([_RIGHT - _LEFT, _BOTTOM - _TOP] / np.maximum(high - low, 1.0)))
    unit, metres = ("km", 1000) if (high - low).max() > 5000 else ("m", 1)
    middle, half = (low + high) / 2 / metres, np.array([_RIGHT - _LEFT, _BOTTOM - _TOP]) / 2 / zoom / metres
    x = Scale(middle[0] - half[0], middle[0] + half[0], _LEFT, _RIGHT)
    y = Scale(middle[1] - half[1], middle[1] + half[1], _BOTTOM, _TOP)
    at, masts = (np.column_stack([x(points[:, 0] / metres), y(points[:, 1] / metres)]) for points in positions)
    title, classes, key = _classes(moment, sites, colouring, plan)
    dot = np.full(len(at), 6.0 if len(at) <= _CLICKABLE else 2.4)
    drawn = [_circles(masts, radius * zoom, fill=MNO_BLUE, fill_opacity=0.05, stroke=MNO_BLUE, stroke_opacity=0.5)]
    for index, (_, colour) in enumerate(key):
        chosen = classes == index
        drawn.append(_circles(at[chosen], (reach * zoom * (reach * zoom > dot))[chosen], fill=colour, opacity=0.25))
    edge = {"stroke": INK, "stroke_width": 0.7 if len(at) <= _CLICKABLE else 0.2}
    drawn += [_circles(at[classes == n], dot[classes == n], fill=colour, **edge) for n, (_, colour) in enumerate(key)]
    if focus in moment.parties.place_of:
        members = moment.parties.members[moment.parties.place_of[focus]]
        drawn.append(_circles(at[members], dot[members] + 5, fill="none", stroke=INK, stroke_width=2))
    size = 8 if len(masts) < 30 else 3.5
    return canvas(
        "The map",
        y_axis(y, _LEFT, _RIGHT, f"North ({unit})", 7),
        x_axis(x, _BOTTOM, f"East ({unit})", 9),
        drawn,
        el("path", d="".join(f"M{a:.1f} {b - size:.1f}l{size} {1.8 * size}h{-2 * size}z" for a, b in _known(masts))),
        _targets(moment, at) if len(at) <= _CLICKABLE else None,
        _key(title, key, np.bincount(classes, minlength=len(key)), bool(len(masts)), bool(reach.any()), focus),
        width=_WIDTH,
        height=_HEIGHT,
    )


def _column(columns: Mapping[str, Floats], name: str, count: int) -> Floats:
    values = columns.get(name) if count else None
    return np.zeros(count) if values is None else np.nan_to_num(values)


def _known(rows: Floats) -> list[list[float]]:
    return rows[np.isfinite(rows).all(axis=1)].tolist()


def _circles(centres: Floats, radii: Floats, **style: object) -> Node:
    """Any number of circles as one path, which a browser draws far sooner than as many elements."""
    rows = _known(np.column_stack([centres, radii.round(1)])[radii > 0])
    arcs = (f"M{x - r:.1f} {y:.1f}a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0 {-2 * r} 0" for x, y, r in rows)
    return el("path", d="".join(arcs), **style)


def _classes(moment: Moment, sites: Sites, colouring: str, plan: Outcome | None) -> Classes:
    if colouring == "owner" and sites.owner:
        largest = [owner for owner, _ in Counter(filter(None, sites.owner)).most_common(len(_OWNERS))]
        rank = {owner: index for index, owner in enumerate(largest, start=1)}
        classes = np.array([rank.get(owner, 0) for owner in sites.owner])
        return "Owner", classes, [("others", _NONE), *zip(largest, _OWNERS, strict=False)]
    title, column = (f"Payoff ({MONEY})", "payoff") if colouring == "payoff" else ("Volume (Mbit/s)", "volume")
    values = moment.tidy(moment.outcome.payoff) if column == "payoff" else moment.outcome.volume
    # The equilibrium sets the classes, so that a colour keeps its meaning from round to round.
    known = np.append(values, getattr(plan, column, 0.0))
    step = Scale(min(known.min(), 0), max(known.max(), 0) or 1.0, 0, 1).step(len(_RAMP) - (known.min() < 0))
    edges = step * np.arange(min(np.floor(known.min() / step), 0), max(np.ceil(known.max() / step), 1) + 1)
    labels = [f"{short(low)} to {short(high)}" for low, high in pairwise(edges)]
    colours = [_RAMP[index] for index in np.linspace(0, len(_RAMP) - 1, len(labels)).round().astype(int)]
    classes = np.where(moment.outcome.volume > 0, 1 + np.digitize(values, edges[1:-1], right=True), 0)
    return title, classes, [("no deal", _NONE), *zip(labels, colours, strict=True)]


def _targets(moment: Moment, at: Floats) -> list[Node]:
    outcome, names = moment.outcome, moment.market.names
    return [
        el(
            "circle",
            el("title", f"{names[n]}: {figure(outcome.volume[n])} Mbit/s, payoff {figure(outcome.payoff[n])}"),
            cx=at[n, 0],
            cy=at[n, 1],
            r=9,
            fill_opacity=0,
            action=["point_at", names[n]],
            class_="party",
        )
        for n in np.flatnonzero(np.isfinite(at).all(axis=1)).tolist()
    ]


def _key(
    title: str, key: list[tuple[str, str]], counts: Ints, masts: bool, reach: bool, focus: str | None
) -> list[Node]:
    x, y = _RIGHT + 28, 24
    drawn = [text(x - 6, y, title, font_weight=700), text(_WIDTH - 4, y + 20, "APs", "end", size=11, fill=MUTED)]
    y += 18
    for (label, colour), count in reversed(list(zip(key, counts.tolist(), strict=True))):
        y += 22
        drawn += [
            el("circle", cx=x, cy=y - 4, r=6, fill=colour, stroke=INK, stroke_width=0.7),
            text(x + 14, y, label, room=130),
            text(_WIDTH - 4, y, f"{count:,}", "end", fill=MUTED),
        ]
    y += 14
    if masts:
        y += 22
        drawn += [polygon((x, y - 11), (x + 7, y + 1), (x - 7, y + 1)), text(x + 14, y, "cell site")]
    if reach:
        y += 22
        drawn += [el("circle", cx=x, cy=y - 4, r=8, fill=FAINT, opacity=0.4), text(x + 14, y, "an AP's coverage")]
    if focus:
        y += 22
        drawn += [el("circle", cx=x, cy=y - 4, r=7, fill="none", stroke=INK, stroke_width=2)]
        drawn += [text(x + 14, y, f"the talk with {focus}", room=170)]
    return drawn
