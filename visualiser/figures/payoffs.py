"""Who gets what: payoffs so far, beside the equilibrium and another protocol's."""

from itertools import pairwise

import numpy as np

from ...economics.numerics.arrays import Floats
from ...records.outcome import Outcome
from ...support.markup import Node, el
from ...support.text import number_text
from ..negotiation_state import Moment
from .drawing import (
    APO_ORANGE,
    FAINT,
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
    short,
    text,
    text_width,
    y_axis,
)

_NAMED, _SINGLE, _RUNS = 10, 60, 25  # parties up to which columns are named, and single; then runs of them
_TOP, _BASE = 96, HEIGHT - 32


def payoffs_figure(moment: Moment, plan: Outcome | None, rival: Outcome | None) -> Node:
    now = moment.outcome
    totals = {"So far": now, "Equilibrium": plan, f"Under {rival.protocol}" if rival else "": rival}
    return canvas(
        "Who gets what",
        _totals(moment, {label: outcome for label, outcome in totals.items() if outcome}),
        _by_party(moment, plan, rival) if len(moment.parties) else None,
    )


def _totals(moment: Moment, outcomes: dict[str, Outcome]) -> list[Node]:
    parts = {label: (moment.tidy(one.mno_payoff), moment.tidy(one.payoff.sum())) for label, one in outcomes.items()}
    x = Scale(0, max(max(mno, 0) + max(apos, 0) for mno, apos in parts.values()), 112, 330)
    columns = ((388, "MNO", MNO_BLUE), (452, "APOs", APO_ORANGE), (WIDTH - 2, "Welfare", None))
    drawn = []
    for right, title, colour in columns:
        drawn.append(text(right, 10, title, "end", size=11, fill=MUTED))
        if colour:
            drawn.append(box(right - 42, 2, right - 34, 10, fill=colour))
    for index, (label, (mno, apos)) in enumerate(parts.items()):
        top, weight, middle = 16 + 17 * index, 400 if index else 700, x(max(mno, 0))
        drawn += [
            text(2, top + 10, label, room=112, font_weight=weight),
            box(x(0), top, middle, top + 12, fill=MNO_BLUE, opacity=0.55 if index else 1),
            box(middle, top, x(max(mno, 0) + max(apos, 0)), top + 12, fill=APO_ORANGE, opacity=0.55 if index else 1),
        ]
        for (right, _, _), value in zip(columns, (mno, apos, mno + apos), strict=True):
            drawn.append(text(right, top + 10, short(value, 4), "end", room=60, font_weight=weight))
    return drawn


def _by_party(moment: Moment, plan: Outcome | None, rival: Outcome | None) -> list[Node]:
    """A column for each party in bargaining order, or for the mean of each run of them."""
    parties, now = moment.parties, moment.outcome
    count = len(parties) if len(parties) <= _SINGLE else _RUNS
    cuts = np.arange(count + 1) * len(parties) // count

    def means(per_apo: Floats) -> list[float]:
        return (np.add.reduceat(parties.total(moment.tidy(per_apo)), cuts[:-1]) / np.diff(cuts)).tolist()

    got = means(now.payoff)
    planned, other = (means(outcome.payoff) if outcome else [] for outcome in (plan, rival))
    claimed = [] if now.claimed_payoff is None else means(now.claimed_payoff)
    values = [0.0, *got, *planned, *other, *claimed]
    named = count <= _NAMED
    y = Scale(min(values), (max(values) or 1.0) * (1.14 if named else 1.03), _BASE, _TOP)
    x = Scale(0, count, axis_room(y, 3), WIDTH - 4)
    room, zero = x(1) - x(0), y(0)
    width = min(room * (0.4 if other else 0.7), 40)
    drawn = [*y_axis(y, x.start, x.end, MONEY, 3), line(x.start, zero, x.end, zero, FAINT)]
    for index, (start, end) in enumerate(pairwise(cuts.tolist())):
        left = x(index + 0.5) - (width if other else width / 2)
        name = parties.names[start] if end == start + 1 else f"Places {start + 1:,} to {end:,}, on average"
        column = [
            el("title", f"{name}: {number_text(got[index])} so far"),
            box(left, zero, left + width, y(got[index]), fill=APO_ORANGE),
        ]
        if planned:
            column.append(box(left, zero, left + width, y(planned[index]), **_outline(1 if named else 0.6)))
        if other:
            column.append(box(left + width + named, zero, left + 2 * width + named, y(other[index]), fill=FAINT))
        if claimed and abs(claimed[index] - got[index]) > 1e-9 * y.high:
            column.append(line(left, y(claimed[index]), left + width, y(claimed[index]), MNO_BLUE, 2.5))
        if named:
            column.append(text(x(index + 0.5), _BASE + 13, name, "middle", size=11, room=room - 3))
            if got[index]:
                top = y(max(got[index], 0, *planned[index : index + 1], *claimed[index : index + 1])) - 3
                value = short(got[index], 3 + (count < 7))
                column.append(
                    text(left + width / 2, top, value, "middle", size=11, room=width + 6 if count < 7 else room)
                )
            if other and count < 7:
                top = y(max(other[index], 0)) - 3
                column.append(
                    text(left + 1.5 * width + 1, top, short(other[index]), "middle", size=10, room=width, fill=MUTED)
                )
        drawn.append(el("g", column, action=["point_at", parties.names[start]], class_="party"))
    if not named:
        places = Scale(0.5, len(parties) + 0.5, x.start, x.end)
        ticks = [place for place in places.ticks(8) if places(place) < WIDTH - 18]
        drawn += [text(places(place), _BASE + 13, f"{place:,.0f}", "middle", size=11, fill=MUTED) for place in ticks]
    caption = "Each party's payoff, in bargaining order"
    if count < len(parties):
        caption = f"Mean payoff of about {len(parties) / count:,.0f} parties at a time, by place in the order"
    drawn.append(text((x.start + x.end) / 2, HEIGHT - 4, caption, "middle", size=11, fill=MUTED))
    return [*drawn, *_key(x.start, plan, rival, bool(claimed))]


def _outline(width: float) -> dict[str, object]:
    return {"fill": "none", "stroke": INK, "stroke_width": width}


def _key(x: float, plan: Outcome | None, rival: Outcome | None, bluffs: bool) -> list[Node]:
    entries: dict[str, dict[str, object]] = {"so far": {"fill": APO_ORANGE}}
    if plan:
        entries["equilibrium"] = _outline(1)
    if rival:
        entries[f"under {rival.protocol}"[:28]] = {"fill": FAINT}
    if bluffs:
        entries["as claimed"] = {"fill": MNO_BLUE}
    drawn = [line(0, 71, WIDTH, 71)]
    for words, style in entries.items():
        top, bottom = (83, 85.5) if words == "as claimed" else (80, 89)
        drawn += [box(x, top, x + 9, bottom, **style), text(x + 13, 88.5, words, size=11, fill=MUTED)]
        x += text_width(words, 11) + 20
    return drawn
