"""The lower part of the figure "Who gets what": a column chart of the parties' payoffs, in bargaining order."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...economics.numerics.arrays import Floats
from ...records.outcome import Outcome
from ...support.markup import Node, el
from ...support.text import number_text
from ..negotiation_state import NegotiationState
from .axes import Scale, y_axis, y_axis_width
from .drawing import (
    APO_ORANGE,
    DARK_GREY,
    GREY,
    HEIGHT,
    INK,
    MNO_BLUE,
    MONEY_UNIT,
    SMALL_FONT,
    TINY_FONT,
    WIDTH,
    box,
    caption,
    compact_number,
    line,
    text,
    text_width,
    tooltip,
)

# The more parties there are, the less is written at each column.
_MAX_ROOMY_COLUMNS = 6  # these have a further digit, and a number on the compared bar too
_MAX_NAMED_COLUMNS = 10  # these have a name and a number
_MAX_COLUMNS = 60  # with more parties than this, each column is the mean of a run of them
_MEAN_COLUMNS = 25

_PLOT_TOP = 96
_PLOT_BOTTOM = HEIGHT - 32
_PLOT_RIGHT = WIDTH - 4
_NAMES_BASELINE = _PLOT_BOTTOM + 13
_TITLE_BASELINE = HEIGHT - 4
_LAST_TICK_X = WIDTH - 18  # a label further right would be cut off
_Y_STEPS = 3
_X_STEPS = 8
_HEADROOM = 1.03  # the top of the scale, over the highest value
_HEADROOM_FOR_NUMBERS = 1.14

_LONE_BAR_SHARE = 0.7  # of its column's width
_PAIRED_BAR_SHARE = 0.4
_MAX_BAR_WIDTH = 40
_NAME_MARGIN = 3
_NUMBER_RISE = 3
_NUMBER_OVERHANG = 6
_VISIBLE_BLUFF = 1e-9  # the least gap between a claimed and a true payoff, relative to the top of the scale

_DIVIDER_Y = 71
_LEGEND_BASELINE = 88.5
_LEGEND_TEXT_INDENT = 13
_LEGEND_SPACING = 20
_LEGEND_MAX_LETTERS = 28
_SWATCH_TOP = 80
_SWATCH_SIZE = 9
_CLAIM_THICKNESS = 2.5
_CLAIM_SWATCH_TOP = 83


class _Column(NamedTuple):
    """The payoffs of one party, or the means of a run of them. One that is not known is None."""

    places: range
    so_far: float
    equilibrium: float | None
    compared: float | None  # under the other protocol
    claimed: float | None  # what the payoff would be if the disclosed losses were true


class _Layout(NamedTuple):
    x: Scale  # counts columns
    y: Scale
    bar_width: float
    is_named: bool
    is_roomy: bool

    @property
    def column_width(self) -> float:
        return self.x(1.0) - self.x(0.0)


def party_columns(state: NegotiationState, equilibrium: Outcome | None, compared: Outcome | None) -> list[Node]:
    """Draw the chart, with its axes and its legend."""
    party_count = len(state.parties)
    columns = _columns(state, equilibrium, compared)
    layout = _layout(columns, has_pairs=compared is not None)
    x, y = layout.x, layout.y

    shapes = y_axis(y, x.start, x.end, MONEY_UNIT, _Y_STEPS)
    shapes.append(line(x.start, y(0.0), x.end, y(0.0), GREY))
    for index, column in enumerate(columns):
        shapes.append(_draw_column(column, x(index + 0.5), state.parties.names[column.places.start], layout))
    if not layout.is_named:
        shapes += _place_labels(party_count, x)
    title = "Each party's payoff, in bargaining order"
    if len(columns) < party_count:
        title = f"Mean payoff of about {party_count / len(columns):,.0f} parties at a time, by place in the order"
    shapes.append(caption(x.middle, _TITLE_BASELINE, title, "middle"))
    return shapes + _legend(x.start, equilibrium, compared, has_claims=state.outcome.claimed_payoff is not None)


def _columns(state: NegotiationState, equilibrium: Outcome | None, compared: Outcome | None) -> list[_Column]:
    parties = state.parties
    count = len(parties) if len(parties) <= _MAX_COLUMNS else _MEAN_COLUMNS
    boundaries = np.arange(count + 1) * len(parties) // count

    def column_means(apo_payoffs: Floats | None) -> list[Any]:
        if apo_payoffs is None:
            return [None] * count
        party_payoffs = parties.total(state.without_noise(apo_payoffs))
        column_sums = np.add.reduceat(party_payoffs, boundaries[:-1])
        return (column_sums / np.diff(boundaries)).tolist()

    fields = zip(
        [range(start, end) for start, end in pairwise(boundaries.tolist())],
        column_means(state.outcome.payoff),
        column_means(equilibrium.payoff if equilibrium else None),
        column_means(compared.payoff if compared else None),
        column_means(state.outcome.claimed_payoff),
        strict=True,
    )
    return [_Column(*values) for values in fields]


def _known(*payoffs: float | None) -> list[float]:
    return [payoff for payoff in payoffs if payoff is not None]


def _layout(columns: list[_Column], has_pairs: bool) -> _Layout:
    values = [0.0]
    for column in columns:
        values += _known(column.so_far, column.equilibrium, column.compared, column.claimed)
    is_named = len(columns) <= _MAX_NAMED_COLUMNS
    headroom = _HEADROOM_FOR_NUMBERS if is_named else _HEADROOM
    y = Scale(min(values), (max(values) or 1.0) * headroom, _PLOT_BOTTOM, _PLOT_TOP)
    x = Scale(0, len(columns), y_axis_width(y, _Y_STEPS), _PLOT_RIGHT)
    bar_share = _PAIRED_BAR_SHARE if has_pairs else _LONE_BAR_SHARE
    bar_width = min((x(1.0) - x(0.0)) * bar_share, _MAX_BAR_WIDTH)
    return _Layout(x, y, bar_width, is_named, is_roomy=len(columns) <= _MAX_ROOMY_COLUMNS)


def _draw_column(column: _Column, middle: float, first_party: str, layout: _Layout) -> Node:
    """Draw a bar that fills the equilibrium's outline as the deal is signed, and the compared bar to its right."""
    y, width = layout.y, layout.bar_width
    left = middle - width / 2 if column.compared is None else middle - width
    right = left + width
    zero = y(0.0)
    places = column.places
    name = first_party if len(places) == 1 else f"Places {places.start + 1:,} to {places.stop:,}, on average"
    shapes = [
        tooltip(f"{name}: {number_text(column.so_far)} so far"),
        box(left, zero, right, y(column.so_far), fill=APO_ORANGE),
    ]
    if column.equilibrium is not None:
        thickness = 1 if layout.is_named else 0.6
        shapes.append(box(left, zero, right, y(column.equilibrium), fill="none", stroke=INK, stroke_width=thickness))
    compared_left = right + 1 if layout.is_named else right
    if column.compared is not None:
        shapes.append(box(compared_left, zero, compared_left + width, y(column.compared), fill=GREY))
    if column.claimed is not None and abs(column.claimed - column.so_far) > _VISIBLE_BLUFF * y.high:
        shapes.append(line(left, y(column.claimed), right, y(column.claimed), MNO_BLUE, _CLAIM_THICKNESS))
    if layout.is_named:
        name_room = layout.column_width - _NAME_MARGIN
        shapes.append(text(middle, _NAMES_BASELINE, name, "middle", size=SMALL_FONT, room=name_room))
        shapes += _numbers_over_bars(column, left + width / 2, compared_left + width / 2, layout)
    return el("g", shapes, action=["click_party", first_party], class_="party")


def _numbers_over_bars(column: _Column, own_x: float, compared_x: float, layout: _Layout) -> list[Node]:
    numbers = []
    if column.so_far:
        highest = max(0.0, *_known(column.so_far, column.equilibrium, column.claimed))
        words = compact_number(column.so_far, 4 if layout.is_roomy else 3)
        room = layout.bar_width + _NUMBER_OVERHANG if layout.is_roomy else layout.column_width
        numbers.append(text(own_x, layout.y(highest) - _NUMBER_RISE, words, "middle", size=SMALL_FONT, room=room))
    if column.compared is not None and layout.is_roomy:
        baseline = layout.y(max(column.compared, 0.0)) - _NUMBER_RISE
        words = compact_number(column.compared)
        numbers.append(
            text(compared_x, baseline, words, "middle", size=TINY_FONT, room=layout.bar_width, fill=DARK_GREY)
        )
    return numbers


def _place_labels(party_count: int, columns_scale: Scale) -> list[Node]:
    """Number some places along the bottom, where the columns are too narrow for names."""
    x = Scale(0.5, party_count + 0.5, columns_scale.start, columns_scale.end)
    places = [place for place in x.ticks(_X_STEPS) if x(place) < _LAST_TICK_X]
    return [caption(x(place), _NAMES_BASELINE, f"{place:,.0f}", "middle") for place in places]


def _legend(left: float, equilibrium: Outcome | None, compared: Outcome | None, has_claims: bool) -> list[Node]:
    shapes = [line(0, _DIVIDER_Y, WIDTH, _DIVIDER_Y)]

    def add(words: str, top: float = _SWATCH_TOP, height: float = _SWATCH_SIZE, **style: Any) -> None:
        nonlocal left
        shapes.append(box(left, top, left + _SWATCH_SIZE, top + height, **style))
        shapes.append(caption(left + _LEGEND_TEXT_INDENT, _LEGEND_BASELINE, words))
        left += text_width(words, SMALL_FONT) + _LEGEND_SPACING

    add("so far", fill=APO_ORANGE)
    if equilibrium:
        add("equilibrium", fill="none", stroke=INK, stroke_width=1)
    if compared:
        add(f"under {compared.protocol}"[:_LEGEND_MAX_LETTERS], fill=GREY)
    if has_claims:
        add("as claimed", top=_CLAIM_SWATCH_TOP, height=_CLAIM_THICKNESS, fill=MNO_BLUE)
    return shapes
