"""The Results tab: the totals so far, and a table with a row for each party and each member of a group."""

from typing import Any

from ...economics.numerics.arrays import Floats
from ...records.overview import welfare_lost_in_words
from ...support.markup import Node, el
from ...support.text import number_text
from ..negotiation_state import NegotiationState
from ..playback import Playback
from ..session import Session
from ..wording import assumptions_note
from .cards import card
from .controls import hint

_MAX_ROWS = 200  # the table is sent again at every step
_DIGITS = 6


def results_tab(session: Session) -> Node:
    playback = session.playback
    state = playback.state
    columns = _number_columns(playback)
    rows = _rows(state, list(columns.values()))
    headings = [el("th", title, class_="text") for title in ("Place", "Party", "Talk")]
    headings += [el("th", title) for title in columns]

    parts = [_totals(state)]
    if playback.ended:
        parts.append(hint(welfare_lost_in_words(state.outcome)))
    parts.append(el("table", el("thead", el("tr", headings)), el("tbody", rows[:_MAX_ROWS]), class_="numbers"))
    if len(rows) > _MAX_ROWS or len(state.parties) > _MAX_ROWS:
        parts.append(hint(f"These are the first {_MAX_ROWS} rows. The downloads hold all."))
    parts.append(hint(assumptions_note(playback.scenario.assumptions)))

    title = "Results" if playback.ended else f"Results after round {playback.round:,}"
    return el("div", card("results", title, el("div", parts, class_="scroll")), class_="single")


def _totals(state: NegotiationState) -> Node:
    outcome = state.outcome
    totals = {"Welfare": outcome.welfare, "MNO's payoff": outcome.mno_payoff, "APOs' payoff": outcome.payoff.sum()}
    entries = [
        el("div", el("dt", name), el("dd", number_text(state.without_noise(total), _DIGITS)))
        for name, total in totals.items()
    ]
    return el("dl", entries)


def _number_columns(playback: Playback) -> dict[str, Floats]:
    """The table's numbers by heading, with one value for each APO."""
    state = playback.state
    outcome = state.outcome
    columns = {
        "Volume (Mbit/s)": outcome.volume,
        "Loss": outcome.allocation.loss,
        "Payment": outcome.payment,
        "Payoff": state.without_noise(outcome.payoff),
    }
    if outcome.claimed_payoff is not None:
        columns["Claimed payoff"] = state.without_noise(outcome.claimed_payoff)
    if equilibrium := playback.equilibrium():
        columns["Equilibrium payoff"] = state.without_noise(equilibrium.payoff)
    return columns


def _rows(state: NegotiationState, apo_columns: list[Floats]) -> list[Node]:
    """A row for each of the first parties in the order. A group's row is followed by those of its members."""
    parties = state.parties
    party_columns = [parties.total(column) for column in apo_columns]
    rows = []
    for place, name in enumerate(parties.names[:_MAX_ROWS]):
        numbers = [column[place] for column in party_columns]
        rows.append(_row([str(place + 1), name, state.status(name).value], numbers))
        if place in parties.groups:
            for member in parties.members[place]:
                numbers = [column[member] for column in apo_columns]
                rows.append(_row(["", state.market.names[member], "member"], numbers, class_="member"))
    return rows


def _row(texts: list[str], numbers: list[float], **attributes: Any) -> Node:
    text_cells = [el("td", text, class_="text") for text in texts]
    number_cells = [el("td", number_text(number, _DIGITS)) for number in numbers]
    return el("tr", text_cells, number_cells, **attributes)
