"""The map of the MNO's cells, and of the APs with their coverage, coloured by volume, payoff or owner.

Points are held as arrays with a row of (x, y) for each: "positions" in metres, and "pixels" on the canvas.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...economics.numerics.arrays import Floats
from ...records.outcome import Outcome
from ...scenarios.sites import Sites
from ...support.markup import Node, el
from ...support.text import number_text
from ..negotiation_state import NegotiationState
from .axes import Scale, x_axis, y_axis
from .drawing import (
    BASELINE_DROP,
    BOLD,
    DARK_GREY,
    GREY,
    INK,
    MNO_BLUE,
    Symbol,
    box,
    canvas,
    caption,
    circle,
    text,
    tooltip,
)
from .map_colours import NEUTRAL_COLOUR, ColourClass, ColourScheme, colour_scheme

_WIDTH = 1040
_HEIGHT = 520
# The frame in which the map itself is drawn.
_LEFT = 62
_RIGHT = 820
_TOP = 8
_BOTTOM = 482
_FRAME_FILL = 0.96  # the part of the frame that the whole market takes, which leaves it a margin
_MAX_HEIGHT_IN_METRES = 5000  # a taller view is labelled in kilometres

# With more than these in view, the marks are small and plain, and APs cannot be clicked.
_MAX_DETAILED_APS = 300
_MAX_DETAILED_CELLS = 40
_MAX_RINGED_APS = 20  # the members of a larger group in focus get no rings

_AP_RADIUS = 6.0
_SMALL_AP_RADIUS = 2.4
_CLICK_RADIUS = 9
_RING_GAP = 5
_MAST_SIZE = 8
_SMALL_MAST_SIZE = 1.5
_MAST_HEIGHT_PER_SIZE = 1.8
_COVERAGE_OPACITY = 0.25
_AP_OUTLINE: dict[str, Any] = {"stroke": INK, "stroke_width": 0.7}
_CELL_STYLE: dict[str, Any] = {"fill": MNO_BLUE, "fill_opacity": 0.05, "stroke": MNO_BLUE, "stroke_opacity": 0.3}
_RING_STYLE: dict[str, Any] = {"fill": "none", "stroke": INK, "stroke_width": 2}

_LEGEND_TITLE_X = _RIGHT + 22
_LEGEND_SYMBOL_X = _RIGHT + 28
_LEGEND_TEXT_X = _RIGHT + 42
_LEGEND_COUNT_RIGHT = _WIDTH - 4
_LEGEND_TITLE_BASELINE = 24
_LEGEND_HEADING_BASELINE = 44
_LEGEND_FIRST_BASELINE = 64
_LEGEND_ROW_HEIGHT = 22
_LEGEND_SECTION_GAP = 14
_LEGEND_CLASS_ROOM = 130
_LEGEND_SYMBOL_ROOM = 170


class _Viewport(NamedTuple):
    """The part of the ground that the frame shows. Its two scales take values in `unit`."""

    east: Scale
    north: Scale
    unit: str
    metres_per_unit: float
    pixels_per_metre: float

    def pixels(self, positions: Floats) -> Floats:
        eastings, northings = positions.T / self.metres_per_unit
        return np.column_stack([self.east(eastings), self.north(northings)])


def map_figure(
    state: NegotiationState, sites: Sites, colouring: str, equilibrium: Outcome | None, focus: str | None, zoom: float
) -> Node | None:
    """Draw the map, or give None if the APs have no positions. A `zoom` above 1 closes in on the party `focus`."""
    positions = sites.positions()
    if positions is None:
        return None
    ap_positions, cell_positions = positions
    ap_ranges = _column_or_zeros(sites.apos, "range", len(ap_positions))
    cell_radii = _column_or_zeros(sites.cells, "radius", len(cell_positions))
    parties = state.parties
    focus_aps = parties.members[parties.place_of[focus]] if focus in parties.place_of else []

    centre = None if zoom == 1 else _central_position(ap_positions[focus_aps], fallback=ap_positions)
    all_positions = np.vstack([ap_positions, cell_positions])
    viewport = _viewport(all_positions, np.concatenate([ap_ranges, cell_radii]), zoom, centre)
    ap_pixels = viewport.pixels(ap_positions)
    cell_pixels = viewport.pixels(cell_positions)
    visible_masts = cell_pixels[_in_view(cell_pixels)]
    has_few_aps = int(_in_view(ap_pixels).sum()) <= _MAX_DETAILED_APS
    has_few_cells = len(visible_masts) <= _MAX_DETAILED_CELLS
    ap_radius = _AP_RADIUS if has_few_aps else _SMALL_AP_RADIUS
    coverage_radii = ap_ranges * viewport.pixels_per_metre
    coverage_radii[coverage_radii <= ap_radius] = 0.0  # the AP's own dot would hide it
    scheme = colour_scheme(state, sites, colouring, equilibrium)
    rings_focus = 0 < len(focus_aps) <= _MAX_RINGED_APS

    layers = [
        _circles(cell_pixels, cell_radii * viewport.pixels_per_metre, **_CELL_STYLE),
        _coverage(ap_pixels, coverage_radii, scheme.classes),
        _masts(visible_masts, _MAST_SIZE) if has_few_cells else _masts(visible_masts, _SMALL_MAST_SIZE, fill=GREY),
        _ap_dots(ap_pixels, ap_radius, scheme.classes, outlined=has_few_aps),
        _focus_rings(ap_pixels[focus_aps], ap_radius) if rings_focus else None,
        _click_targets(state, ap_pixels) if has_few_aps else None,
    ]
    symbols: dict[str, Symbol] = {}
    if len(cell_pixels):
        symbols["cell site"] = lambda x, y: _masts(np.array([[x, y]]), size=7, fill=INK if has_few_cells else GREY)
    if cell_radii.any():
        symbols["a cell"] = lambda x, y: circle(x, y, radius=8, **_CELL_STYLE)
    if coverage_radii.any():
        symbols["an AP's coverage"] = lambda x, y: circle(x, y, radius=8, fill=GREY, opacity=0.4)
    if rings_focus:
        symbols[f"the talk with {focus}"] = lambda x, y: circle(x, y, radius=7, **_RING_STYLE)
    return canvas(
        "The map",
        y_axis(viewport.north, _LEFT, _RIGHT, f"North ({viewport.unit})", max_steps=7),
        x_axis(viewport.east, _BOTTOM, f"East ({viewport.unit})", max_steps=9),
        el("clipPath", box(_LEFT, _TOP, _RIGHT, _BOTTOM), id="map-frame"),
        el("g", layers, clip_path="url(#map-frame)"),
        _legend(scheme, symbols),
        width=_WIDTH,
        height=_HEIGHT,
    )


def _column_or_zeros(columns: Mapping[str, Floats], name: str, count: int) -> Floats:
    """A column of the sites' table, with 0 for each value that is missing."""
    return np.nan_to_num(columns[name]) if count and name in columns else np.zeros(count)


def _central_position(positions: Floats, fallback: Floats) -> Floats:
    """The position nearest to the median of them all, which unlike the median is sure to have something to see."""
    known = positions[np.isfinite(positions).all(axis=1)]
    if not len(known):
        return np.nanmedian(fallback, axis=0)
    distances = np.abs(known - np.median(known, axis=0)).sum(axis=1)
    return known[distances.argmin()]


def _viewport(positions: Floats, radii: Floats, zoom: float, centre: Floats | None) -> _Viewport:
    """Fit these circles into the frame, at one scale in both directions, and then zoom in on `centre`."""
    south_west = np.nanmin(positions - radii[:, None], axis=0)
    north_east = np.nanmax(positions + radii[:, None], axis=0)
    if centre is None:
        centre = (south_west + north_east) / 2
    extent = np.maximum(north_east - south_west, 1.0)  # at least a metre, for a market at a single point
    frame = np.array([_RIGHT - _LEFT, _BOTTOM - _TOP])
    pixels_per_metre = _FRAME_FILL * zoom * float(np.min(frame / extent))
    is_tall = (_BOTTOM - _TOP) / pixels_per_metre > _MAX_HEIGHT_IN_METRES
    metres_per_unit = 1000 if is_tall else 1
    half_view = frame / 2 / pixels_per_metre
    west, south = (centre - half_view) / metres_per_unit
    east, north = (centre + half_view) / metres_per_unit
    return _Viewport(
        east=Scale(west, east, _LEFT, _RIGHT),
        north=Scale(south, north, _BOTTOM, _TOP),
        unit="km" if is_tall else "m",
        metres_per_unit=metres_per_unit,
        pixels_per_metre=pixels_per_metre,
    )


def _in_view(pixels: Floats, margin: Floats | float = 0.0) -> NDArray[np.bool_]:
    x, y = pixels.T
    return (x > _LEFT - margin) & (x < _RIGHT + margin) & (y > _TOP - margin) & (y < _BOTTOM + margin)


def _circles(pixels: Floats, radii: Floats, **style: object) -> Node:
    """Draw many circles as one path, which a browser draws far sooner than as many elements. Radius 0 draws none."""
    is_drawn = (radii > 0) & _in_view(pixels, radii)
    circles = np.column_stack([pixels, radii.round(1)])[is_drawn].tolist()
    # Each moves to its leftmost point, and is then two half circles: there and back.
    outlines = (f"M{x - r:.1f} {y:.1f}a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0 {-2 * r} 0" for x, y, r in circles)
    return el("path", d="".join(outlines), **style)


def _masts(pixels: Floats, size: float, **style: object) -> Node:
    """Draw a triangle at each cell site, all as one path. `size` is half its base."""
    height = _MAST_HEIGHT_PER_SIZE * size
    triangles = (f"M{x:.1f} {y - size:.1f}l{size} {height:.1f}h{-2 * size}z" for x, y in pixels.tolist())
    return el("path", d="".join(triangles), **style)


def _coverage(pixels: Floats, radii: Floats, classes: list[ColourClass]) -> list[Node]:
    return [
        _circles(pixels, np.where(aps.includes, radii, 0.0), fill=aps.colour, opacity=_COVERAGE_OPACITY)
        for aps in classes
    ]


def _ap_dots(pixels: Floats, radius: float, classes: list[ColourClass], outlined: bool) -> list[Node]:
    """Draw the APs. The neutral ones go beneath, and the rarest colours on top, where they are not hidden."""
    bottom_to_top = sorted(classes, key=lambda aps: (aps.colour != NEUTRAL_COLOUR, -aps.includes.sum()))
    outline = _AP_OUTLINE if outlined else {}
    return [_circles(pixels, np.where(aps.includes, radius, 0.0), fill=aps.colour, **outline) for aps in bottom_to_top]


def _focus_rings(pixels: Floats, ap_radius: float) -> Node:
    return _circles(pixels, np.full(len(pixels), ap_radius + _RING_GAP), **_RING_STYLE)


def _click_targets(state: NegotiationState, pixels: Floats) -> list[Node]:
    """Lay an unseen circle over each AP in view, which has its tooltip and takes its clicks."""
    volumes = state.outcome.volume
    payoffs = state.without_noise(state.outcome.payoff)
    targets = []
    for ap in np.flatnonzero(_in_view(pixels)).tolist():
        name = state.market.names[ap]
        x, y = pixels[ap]
        tip = tooltip(f"{name}: {number_text(volumes[ap])} Mbit/s, payoff {number_text(payoffs[ap])}")
        targets.append(circle(x, y, _CLICK_RADIUS, tip, fill_opacity=0, action=["click_party", name], class_="party"))
    return targets


def _legend(scheme: ColourScheme, symbols: Mapping[str, Symbol]) -> list[Node]:
    """List the colours, each with its number of APs, and below them the other symbols."""
    shapes = [
        text(_LEGEND_TITLE_X, _LEGEND_TITLE_BASELINE, scheme.title, font_weight=BOLD),
        caption(_LEGEND_COUNT_RIGHT, _LEGEND_HEADING_BASELINE, "APs", "end"),
    ]
    baseline = _LEGEND_FIRST_BASELINE
    for aps in scheme.classes:
        shapes += [
            circle(_LEGEND_SYMBOL_X, baseline - BASELINE_DROP, _AP_RADIUS, fill=aps.colour, **_AP_OUTLINE),
            text(_LEGEND_TEXT_X, baseline, aps.label, room=_LEGEND_CLASS_ROOM),
            text(_LEGEND_COUNT_RIGHT, baseline, f"{aps.includes.sum():,}", "end", fill=DARK_GREY),
        ]
        baseline += _LEGEND_ROW_HEIGHT
    baseline += _LEGEND_SECTION_GAP
    for words, symbol in symbols.items():
        shapes += [
            symbol(_LEGEND_SYMBOL_X, baseline - BASELINE_DROP),
            text(_LEGEND_TEXT_X, baseline, words, room=_LEGEND_SYMBOL_ROOM),
        ]
        baseline += _LEGEND_ROW_HEIGHT
    return shapes
