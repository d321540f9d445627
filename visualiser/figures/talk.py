"""One talk in the plane of the two payoffs: the disagreement point, the Pareto line, the offers and the Nash point."""

import math
from collections.abc import Callable
from itertools import islice
from typing import Any

from ...economics.offloading.market import MNO
from ...support.markup import Node, el
from ...support.text import number_text
from ..negotiation_state import Moment, State, TalkSoFar
from .drawing import (
    APO_ORANGE,
    APO_TEXT,
    FAINT,
    GREEN,
    HEIGHT,
    INK,
    MNO_BLUE,
    MONEY,
    MUTED,
    WIDTH,
    Scale,
    axis_room,
    box,
    canvas,
    line,
    notice,
    polygon,
    text,
    text_width,
    x_axis,
    y_axis,
)

_TITLE = "The talk"
_RIGHT, _KEY = 322, 340
_SURPLUS = "#fdf1d3"
_OFFERS_DRAWN = 40


def talk_figure(moment: Moment, talk: TalkSoFar | None, bargains: bool = True) -> Node:
    if talk is None:
        return _guide()
    if not talk.worth:
        return notice(_TITLE, f"No offer was made to {talk.party}: {talk.state.value}.")
    earlier = _earlier(moment, talk)
    low = min(one.disagreement for one in (talk, *earlier))
    high = max(one.disagreement + one.surplus for one in (talk, *earlier))
    span = max(high - low, 1e-9 * abs(high)) or 1.0
    widest = max(one.surplus for one in (talk, *earlier)) or span
    y = Scale(low - 0.08 * span, low + 1.06 * span, HEIGHT - 36, 6)
    x = Scale(-0.04 * widest, 1.06 * widest, axis_room(y), _RIGHT)
    base, surplus = talk.disagreement, talk.surplus

    def at(gain: float) -> tuple[float, float]:
        """The point of the Pareto line at which the party gains so much."""
        return x(gain), y(base + surplus - gain)

    nash = moment.power(talk.party) * surplus if bargains else None
    return canvas(
        _TITLE,
        y_axis(y, x.start, x.end, f"MNO's payoff ({MONEY})"),
        x_axis(x, y.start, f"Party's payoff ({MONEY})"),
        polygon((x(0), y(base)), at(0), at(surplus), fill=_SURPLUS),
        _outlines(earlier, x, y),
        line(*at(0), *at(surplus), INK, 1.5),
        _square(x(0), y(base)),
        nash is not None and _diamond(*at(nash)),
        _offers(talk, at),
        _key(talk, nash, bool(earlier)),
    )


def _guide() -> Node:
    """How to read the figure, for as long as there is no talk to draw."""
    left, top, right, bottom = 52, 24, 222, 184
    middle = (left + right) / 2, (top + bottom) / 2
    notes = [
        (top + 8, "Pareto line", "Every payment is a point on it.", (left + 24, top + 22)),
        (middle[1] - 16, "Nash point", "Each gets its power's share: half, if equal.", middle),
        (bottom - 40, "Surplus", "The deal's worth, less the party's loss.", (left + 70, bottom - 28)),
    ]
    return canvas(
        _TITLE,
        line(30, 8, 30, 204, FAINT),
        line(30, 204, 250, 204, FAINT),
        text(20, 106, "MNO's payoff", "middle", size=11, fill=MUTED, transform="rotate(-90 20 106)"),
        text(140, 220, "Party's payoff", "middle", size=11, fill=MUTED),
        polygon((left, bottom), (left, top), (right, bottom), fill=_SURPLUS),
        line(left, top, right, bottom, INK, 1.5),
        [
            [line(*target, 262, y - 4, FAINT), text(268, y, name, font_weight=700), text(268, y + 15, what, fill=MUTED)]
            for y, name, what, target in notes
        ],
        _square(left, bottom),
        text(left + 9, bottom + 14, "No deal: what each gets if they disagree", size=11),
        _diamond(*middle),
        text(WIDTH - 4, HEIGHT - 6, "Each talk will be drawn like this.", "end", fill=MUTED, font_style="italic"),
    )


def _earlier(moment: Moment, talk: TalkSoFar) -> list[TalkSoFar]:
    """The first few talks that ended before this one began, if they can share its axes without dwarfing it.

    They are left out of a haggle, which needs the room, and out of a large market, where the first few say little.
    """
    opening = talk.gain(talk.offers[0].body.payment) if talk.offers else -1.0
    if len(moment.parties) > 10 or not math.isclose(opening, moment.power(talk.party) * talk.surplus):
        return []
    began = talk.offers[0].round
    return [
        one
        for one in islice(moment.talks.values(), 3)
        if one.state is State.SIGNED
        and one.last is not None
        and one.last.round < began
        and talk.surplus / 5 < one.surplus < 5 * talk.surplus
        and abs(one.disagreement - talk.disagreement) < 3 * talk.surplus
    ]


def _outlines(earlier: list[TalkSoFar], x: Scale, y: Scale) -> list[Node]:
    drawn, taken = [], list[tuple[float, float, float]]()
    for one in earlier:
        base, surplus, gain = one.disagreement, one.surplus, one.gain(one.offers[-1].body.payment)
        corners = (x(0), y(base)), (x(0), y(base + surplus)), (x(surplus), y(base))
        left, top = x(gain), y(base + surplus - gain)
        drawn += [
            polygon(*corners, fill="none", stroke=FAINT, stroke_dasharray="3 3"),
            el("circle", el("title", f"{one.party} gained {number_text(gain)}"), cx=left, cy=top, r=3, fill=MUTED),
        ]
        right = left + 4 + min(text_width(one.party, 10), 50)
        clear = all(abs(top - other) > 11 or right < start or left > end for start, end, other in taken)
        if clear and right < _RIGHT and top > 18:
            drawn.append(text(left + 4, top - 5, one.party, size=10, room=50, fill=MUTED))
            taken.append((left, right, top))
    return drawn


def _square(x: float, y: float) -> Node:
    return box(x - 4.5, y - 4.5, x + 4.5, y + 4.5, fill=INK)


def _diamond(x: float, y: float) -> Node:
    return polygon((x - 9, y), (x, y - 9), (x + 9, y), (x, y + 9), fill="white", stroke=INK, stroke_width=1.5)


def _mark(x: float, y: float, by_mno: bool, size: float, *children: Any, **style: Any) -> Node:
    if not by_mno:
        return el("circle", *children, cx=x, cy=y, r=size, fill=APO_ORANGE, stroke="white", **style)
    corners = (x - 1.2 * size, y - 0.8 * size), (x + 1.2 * size, y - 0.8 * size), (x, y + 1.3 * size)
    return el("g", *children, polygon(*corners, fill=MNO_BLUE, stroke="white"), **style)


def _ring(x: float, y: float, radius: float) -> Node:
    return el("circle", cx=x, cy=y, r=radius, fill="none", stroke=GREEN, stroke_width=2.5)


def _offers(talk: TalkSoFar, at: Callable[[float], tuple[float, float]]) -> list[Node]:
    if not talk.offers:
        return [_mark(*at(talk.gain(talk.price.unit_price * talk.volume)), True, 5)] if talk.price else []
    # A long haggle is thinned by an odd stride, which keeps offers of both sides.
    stride = len(talk.offers) // _OFFERS_DRAWN | 1
    drawn = []
    for offer in [*talk.offers[:-2:stride], *talk.offers[-2:]]:
        latest = offer is talk.offers[-1]
        tip = el("title", f"Round {offer.round}: {offer.sender} proposes {number_text(offer.body.payment)}")
        point = at(talk.gain(offer.body.payment))
        drawn.append(_mark(*point, offer.sender == MNO, 5 if latest else 3.8, tip, opacity=1 if latest else 0.65))
    return [*drawn, _ring(*point, 11)] if talk.state is State.SIGNED else drawn


def _key(talk: TalkSoFar, nash: float | None, has_earlier: bool) -> list[Node]:
    # In a large market the MNO's payoff dwarfs one surplus, and needs more digits to show it.
    digits = min(3 + round(math.log10(max(abs(talk.disagreement) / (talk.surplus or math.inf), 10))), 9)

    def payoffs(gain: float) -> str:
        return f"MNO {number_text(talk.disagreement + talk.surplus - gain, digits)}, party {number_text(gain)}"

    x, party = _KEY + 6, talk.party
    rows: list[tuple[Any, str, str, str]] = [
        (lambda y: _square(x, y), "No deal", f"MNO {number_text(talk.disagreement, digits)}, party 0", INK),
        (
            lambda y: polygon((x - 6, y + 6), (x - 6, y - 7), (x + 7, y + 6), fill=_SURPLUS, stroke=INK),
            f"Surplus {number_text(talk.surplus)}",
            f"worth {number_text(talk.worth)} − loss {number_text(talk.loss)}",
            INK,
        ),
    ]
    if nash is not None:
        rows.append((lambda y: _diamond(x, y), "Nash point", payoffs(nash), INK))
    for offer in sorted(talk.offers[-2:], key=lambda offer: offer.sender != MNO):
        by_mno, payment = offer.sender == MNO, offer.body.payment
        title = f"MNO offers {number_text(payment)}" if by_mno else f"{party} asks {number_text(payment)}"
        colour = MNO_BLUE if by_mno else APO_TEXT
        rows.append((lambda y, by_mno=by_mno: _mark(x, y, by_mno, 5), title, payoffs(talk.gain(payment)), colour))
    if talk.price and not talk.offers:
        posted = payoffs(talk.gain(talk.price.unit_price * talk.volume))
        rows.append((lambda y: _mark(x, y, True, 5), f"Price {number_text(talk.price.unit_price)}", posted, MNO_BLUE))
    if talk.state is State.SIGNED:
        deal = f"Signed at {number_text(talk.offers[-1].body.payment)}"
        rows.append(
            (lambda y: _ring(x, y, 6), deal, f"after {len(talk.offers):,} offer{'s' * (len(talk.offers) > 1)}", INK)
        )
    if has_earlier:
        rows.append((lambda y: line(x - 7, y, x + 8, y, MUTED, stroke_dasharray="3 3"), "Earlier talks", "", MUTED))
    drawn, room = [], WIDTH - x - 16
    for index, (symbol, title, detail, colour) in enumerate(rows):
        top = 16 + 34.5 * index
        drawn += [symbol(top - 3), text(x + 16, top + 1, title, room=room, fill=colour, font_weight=700)]
        drawn += [text(x + 16, top + 15, detail, size=11, room=room + 8, fill=MUTED)] if detail else []
    return drawn
