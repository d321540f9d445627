"""What stands above every tab: the timeline, the sentence for this round, and the person's move."""

from ...agents.strategy import Move
from ...economics.offloading.market import MNO
from ...support.markup import Node, el
from ...support.text import number_text
from ..narration import counted, headline
from ..session import Session
from .controls import button, entry, select

_PACES = {"2500": "slow", "900": "normal", "200": "fast", "1": "fastest"}  # milliseconds between steps
_MARKS = 60


def timeline(session: Session) -> Node:
    playback = session.playback
    length, stopped = max(playback.length, 1), not playback.running
    marks = playback.deal_rounds if len(playback.deal_rounds) <= _MARKS else []
    slider = el(
        "input", type="range", min=0, max=length, aria_label="Timeline", data_value=str(playback.round), action=["seek"]
    )
    return el(
        "div",
        button("Back", "back", disabled=playback.round == 0, aria_keyshortcuts="ArrowLeft PageUp", title="Key: ←"),
        button("", "step", hidden=True, aria_keyshortcuts="ArrowRight PageDown"),
        button("Next deal", "next_deal", disabled=stopped, aria_keyshortcuts="n", title="Key: n"),
        button("Run to end", "finish", disabled=stopped, aria_keyshortcuts="End", title="Key: End"),
        el(
            "div",
            slider,
            el("div", [el("i", style=f"left:{100 * round_ / length:.2f}%") for round_ in marks], class_="marks"),
            class_="slider",
        ),
        el("output", f"Round {playback.round:,}", class_="round"),
        select("Speed of play", session.pace, _PACES, ["choose", "pace"], title="Speed of play"),
        class_="timeline",
    )


def narration(session: Session) -> Node:
    playback = session.playback
    what, why = headline(playback, session.turn or session.watched_party)
    problem = session.problem or playback.fault
    return el(
        "div",
        el("div", el("p", what, class_="what"), el("p", why, class_="why"), class_="words", aria_live="polite"),
        _move(session, session.turn) if session.turn else None,
        problem
        and el("div", el("p", problem), session.problem and button("Close", "dismiss"), class_="problem", role="alert"),
        class_="narration",
    )


def _move(session: Session, party: str) -> Node:
    turns = session.playback.turns
    seat = turns[party]
    last = seat.last
    cue = f"Your move as {f'the {MNO}, with {party}' if seat.is_mno else party}"
    waiting = f" ({counted(len(turns) - 1, 'more talk waits', 'more talks wait')})" if len(turns) > 1 else ""
    payment = entry(
        "Payment", "", None, placeholder=f"{number_text(seat.loss)} to {number_text(seat.worth)}", required=True
    )
    offer = el("button", "Offer" if seat.is_mno else "Ask for", type="submit", class_="primary")
    return el(
        "div",
        el("strong", cue + waiting),
        el("span", "The offer is final.") if seat.final else el("form", payment, offer, action=["offer", party]),
        last
        and button(f"Accept {number_text(last.body.payment)}", "answer", party, Move.ACCEPT.value, class_="primary"),
        button("Walk away", "answer", party, Move.WALK_AWAY.value),
        button("Let Nash finish", "hand_over", party, title="The nash strategy makes all your remaining moves"),
        class_="move",
    )
