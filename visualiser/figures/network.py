"""The graph of the MNO, groups and members in bargaining order, with this round's messages as arrows.

A large market shows the parties around the talk in hand. The others are counted, and coloured in a strip.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

from ...agents.messages import Message
from ...economics.offloading.market import MNO
from ...support.markup import Node, el
from ..negotiation_state import Moment, State
from .drawing import (
    APO_ORANGE,
    APO_TEXT,
    FAINT,
    GREEN,
    HEIGHT,
    INK,
    MNO_BLUE,
    MUTED,
    RULE,
    WIDTH,
    WINE,
    box,
    canvas,
    line,
    polygon,
    short,
    text,
    text_width,
)

_SLOTS, _STRIP_CELLS = 7, 125
_FILL = {
    State.WAITING: "white",
    State.OPEN: APO_ORANGE,
    State.SIGNED: GREEN,
    State.FAILED: WINE,
    State.IDLE: FAINT,
    State.PASSED: FAINT,
}
_SIGN = {
    State.PASSED: "m-4 0h8",
    State.SIGNED: "m-5 0 3.5 4 6.5-8",
    State.FAILED: "m-4-4 8 8m0-8-8 8",
    State.IDLE: "m-4 0h8",
}


class Spot(NamedTuple):
    x: float
    y: float
    radius: float


def network(moment: Moment, focus: str | None, unanswered: Mapping[str, Message | None]) -> Node:
    """`unanswered` has the talks that wait for a person, each with the offer on the table if there is one."""
    parties = moment.parties
    states = [State.OPEN if name in unanswered else moment.state(name) for name in parties.names]
    slots = _slots(len(parties), parties.place_of.get(focus or _speaker(moment), 0))
    large, grouped = len(parties) > _SLOTS, any(len(slot) == 1 and slot[0] in parties.groups for slot in slots)
    room = WIDTH / max(len(slots), 1)
    row = (146 if not large else 136) - 30 * grouped
    operator = Spot(WIDTH / 2, 22, 20)
    spots = [Spot(room * (index + 0.5), row, 14) for index in range(len(slots))]
    where: dict[str, Spot] = {MNO: operator}
    links: list[Node] = []
    nodes: list[Node] = []
    for slot, spot in zip(slots, spots, strict=True):
        links.append(line(*operator[:2], *spot[:2], RULE, 1.5))
        if len(slot) > 1:
            nodes.append(_crowd(spot, slot, states, room))
            continue
        name = parties.names[slot[0]]
        where[name] = spot
        nodes.append(_party(moment, spot, slot[0], states[slot[0]], room, name == focus))
        if slot[0] in parties.groups:
            nodes += _members(parties.groups[slot[0]].members, spot, room, where)

    def spot_of(name: str) -> Spot | None:
        if name in where or name not in parties.place_of:
            return where.get(name)
        return next(spot for slot, spot in zip(slots, spots, strict=True) if parties.place_of[name] in slot)

    bundles: dict[tuple[Spot, Spot], list[Message]] = defaultdict(list)
    for message in [*filter(None, unanswered.values()), *moment.sent]:
        start, end = spot_of(message.sender), spot_of(message.recipient)
        if start and end and start != end:
            bundles[start, end].append(message)
    arrows = [_arrow(*ends, sent, ends[::-1] in bundles, len(bundles) == 1, room) for ends, sent in bundles.items()]
    return canvas(
        "The network",
        links,
        [_arrow_line((one.x + 22, row), (two.x - 22, row), FAINT, 1) for one, two in pairwise(spots)],
        [shaft for shaft, _ in arrows],
        el("circle", cx=operator.x, cy=operator.y, r=operator.radius, fill=MNO_BLUE),
        text(operator.x, operator.y + 4, MNO, "middle", fill="white", font_weight=700),
        nodes,
        [label for _, label in arrows],
        _strip(states) if large else None,
        _key(Counter(states)),
    )


def _speaker(moment: Moment) -> str:
    """Before any talk, the party at one end of this round's first message."""
    return next((one.recipient if one.sender == MNO else one.sender for one in moment.sent), "")


def _slots(count: int, focus: int) -> list[range]:
    """Runs of places, one for each node in the row."""
    if count <= _SLOTS:
        return [range(place, place + 1) for place in range(count)]
    first = min(max(focus - (_SLOTS - 2) // 2, 1), count - _SLOTS + 1)
    cuts = [0, *range(first, first + _SLOTS - 1), count]
    return [range(start, end) for start, end in pairwise(cuts)]


def _disc(x: float, y: float, radius: float, state: State, square: bool = False) -> list[Node]:
    edge = MUTED if state is State.WAITING else _FILL[state]
    corner = radius / 3 if square else radius
    body = box(x - radius, y - radius, x + radius, y + radius, rx=corner, fill=_FILL[state], stroke=edge)
    if state not in _SIGN:
        return [body]
    place = f"translate({x:.1f} {y:.1f}) scale({radius / 11:.2f})"
    return [body, el("path", d="M0 0" + _SIGN[state], transform=place, fill="none", stroke="white", stroke_width=2)]


def _party(moment: Moment, spot: Spot, place: int, state: State, room: float, focused: bool) -> Node:
    name, (x, y, radius) = moment.parties.names[place], spot
    is_group, deal = place in moment.parties.groups, moment.ledger.deals.get(name)
    status = state.value if deal is None else f"paid {short(deal.payment, 4)}"
    ring = radius + 4
    return el(
        "g",
        el("title", f"{name}: place {place + 1}, {state.value}"),
        focused and box(x - ring, y - ring, x + ring, y + ring, rx=8 if is_group else ring, fill="none", stroke=INK),
        _disc(x, y, radius, state, is_group),
        state not in _SIGN and text(x, y + 4, str(place + 1), "middle", room=2 * radius - 2),
        text(x, y + 32, name, "middle", room=room - 4, font_weight=700),
        text(x, y + 46, status, "middle", size=11, room=room - 4, fill=MUTED),
        action=["point_at", name],
        class_="party",
    )


def _crowd(spot: Spot, slot: range, states: list[State], room: float) -> Node:
    x, y, radius = spot
    signed = states[slot.start : slot.stop].count(State.SIGNED)
    discs = (el("circle", cx=x + shift, cy=y, r=radius - 3, fill="#f1f4f7", stroke=FAINT) for shift in (6, 0, -6))
    which = "earlier" if slot.start == 0 else "later"
    return el(
        "g",
        discs,
        text(x, y + 32, f"{len(slot):,} {which}", "middle", room=room - 4),
        text(x, y + 46, f"{signed:,} signed", "middle", size=11, room=room - 4, fill=MUTED),
    )


def _members(members: tuple[str, ...], group: Spot, room: float, where: dict[str, Spot]) -> list[Node]:
    """Under a group, its members. They hang from below its caption, where their messages end too."""
    fits = max(int(room // 34), 2)
    named = members if len(members) <= fits else members[: fits - 1]
    labels = [*named, *([f"+{len(members) - len(named):,}"] if named != members else [])]
    gap, drawn = min(room / len(labels), 80), []
    for index, label in enumerate(labels):
        spot = Spot(group.x + gap * (index - (len(labels) - 1) / 2), group.y + 76, 4)
        where.update(dict.fromkeys(members[index:] if index == len(named) else [label], spot))
        drawn += [
            line(group.x, group.y + 51, spot.x, spot.y, FAINT),
            el("circle", cx=spot.x, cy=spot.y, r=spot.radius, fill=APO_ORANGE),
            text(spot.x, spot.y + 15, label, "middle", size=10, room=gap - 2),
        ]
    return drawn


def _arrow(
    start: Spot, end: Spot, sent: list[Message], both_ways: bool, alone: bool, room: float
) -> tuple[list[Node], Node | None]:
    colour = MNO_BLUE if sent[0].sender == MNO else APO_TEXT
    if start.y == end.y:
        return _arc(start, end, _label(sent), colour)
    upper, lower = sorted((start, end), key=lambda spot: spot.y)
    to_member = lower.radius < 10
    if to_member and upper.radius < 20 and abs(upper.x - lower.x) < room / 2:
        upper = Spot(upper.x, upper.y + 51, -3)
    length = math.dist(upper[:2], lower[:2])
    side = (3 if start.y < end.y else -3) * both_ways

    def along(distance: float) -> tuple[float, float]:
        part = distance / length
        return upper.x + (lower.x - upper.x) * part + side, upper.y + (lower.y - upper.y) * part

    top, bottom = along(upper.radius + 3), along(length - lower.radius - (1 if to_member else 6))
    shaft = _arrow_line(top, bottom, colour, 2) if start.y < end.y else _arrow_line(bottom, top, colour, 2)
    if to_member:
        return shaft, None
    x, y = along(length * (0.42 if both_ways and start.y < end.y else 0.66))
    return shaft, _tag(x, y, _label(sent), colour, 100 if alone else room * 0.66 - 3)


def _arc(start: Spot, end: Spot, label: str, colour: str) -> tuple[list[Node], Node | None]:
    """A message within a row bends over it."""
    members = start.radius < 10
    level, lift = start.y - start.radius - 2, 18 if members else 24 + abs(end.x - start.x) / 6
    top, tip = ((start.x + end.x) / 2, level - lift), (end.x, level)
    path = f"M{start.x:.1f} {level}Q{top[0]:.1f} {top[1]:.1f} {tip[0]:.1f} {tip[1]:.1f}"
    shaft = [el("path", d=path, fill="none", stroke=colour, stroke_width=1.5), _head(top, tip, colour)]
    return shaft, None if members else _tag(top[0], (level + top[1]) / 2, label, colour, 60)


def _label(sent: list[Message]) -> str:
    last = sent[-1]
    if len({(message.sender, message.recipient) for message in sent}) > 1:
        return f"× {len(sent):,}"
    amount = getattr(last.body, "payment", getattr(last.body, "unit_price", None))
    return f"{last.kind} {short(amount, 4)}" if last.kind in ("offer", "price") and amount is not None else last.kind


def _tag(x: float, y: float, words: str, colour: str, room: float) -> Node | None:
    """Short of room, it keeps the last word alone, and then gives up: the transcript has it all."""
    if text_width(words, 9) > room - 4 and words[0] != "×":
        words = words.split()[-1]
    if text_width(words, 9) > room + 8:
        return None
    half = min(text_width(words, 11) + 8, room) / 2
    return el(
        "g",
        box(x - half, y - 8, x + half, y + 8, rx=8, fill="white", stroke=colour),
        text(x, y + 3.5, words, "middle", size=11, room=room + 8, fill=colour),
    )


def _arrow_line(start: tuple[float, float], end: tuple[float, float], colour: str, width: float) -> list[Node]:
    return [line(*start, *end, colour, width), _head(start, end, colour, 4 + 2 * width)]


def _head(start: tuple[float, float], end: tuple[float, float], colour: str, size: float = 7) -> Node:
    angle = math.atan2(end[1] - start[1], end[0] - start[0])
    tip = end[0] + 2 * math.cos(angle), end[1] + 2 * math.sin(angle)
    wings = ((tip[0] - size * math.cos(angle + turn), tip[1] - size * math.sin(angle + turn)) for turn in (-0.5, 0.5))
    return polygon(tip, *wings, fill=colour)


def _strip(states: list[State]) -> list[Node]:
    """All parties in order. A cell that stands for several takes the state that matters most among them."""
    cells, y = min(len(states), _STRIP_CELLS), HEIGHT - 27
    cuts = [len(states) * cell // cells for cell in range(cells + 1)]
    rank = (State.OPEN, State.FAILED, State.SIGNED, State.WAITING, State.PASSED, State.IDLE)
    shown = [next(state for state in rank if state in states[start:end]) for start, end in pairwise(cuts)]
    width, drawn = (WIDTH - 8) / cells, []
    for state, run in groupby(range(cells), shown.__getitem__):
        first, *_, last = [*run] * 2
        fill = RULE if state is State.WAITING else _FILL[state]
        drawn.append(box(4 + first * width, y, 4 + (last + 1) * width, y + 7, fill=fill))
    return drawn


def _key(counts: Counter[State]) -> list[Node]:
    x, drawn = 10.0, []
    for state in State:
        if counts[state]:
            words = f"{counts[state]:,} {state.value}"
            drawn += [*_disc(x, HEIGHT - 8, 5, state), text(x + 9, HEIGHT - 4, words, size=11, fill=MUTED)]
            x += text_width(words, 11) + 12
    return drawn
