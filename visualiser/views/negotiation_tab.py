"""The tabs that follow the negotiation: its four cards, the map and the table of results."""

from collections.abc import Callable
from typing import Any

from ...agents.messages import Message
from ...economics.offloading.market import MNO
from ...protocols.interface import PROTOCOLS
from ...records.outcome import Outcome
from ...records.transcript import in_words, welfare_lost_in_words
from ...support.markup import Node, el
from ...support.text import number_text
from ..figures.map import colourings, map_figure
from ..figures.network import network
from ..figures.payoffs import payoffs_figure
from ..figures.talk import talk_figure
from ..negotiation_state import TalkSoFar
from ..session import Session
from .controls import button, labelled, name_picker, select

_TABLE_ROWS = 200
_ZOOMS = {"1": "everything", "4": "×4 on the talk", "16": "×16 on the talk"}


def _talk(session: Session) -> TalkSoFar | None:
    return session.playback.talk(session.turn or session.watched_party)


def _focus(session: Session) -> str | None:
    talk = _talk(session)
    return talk.party if talk else session.watched_party


def _unanswered(session: Session) -> dict[str, Message | None]:
    return {party: seat.last for party, seat in session.playback.turns.items()}


def _solved(session: Session, protocol: str | None = None) -> Outcome | None:
    outcome = session.playback.equilibrium(protocol)
    return outcome if isinstance(outcome, Outcome) else None


FIGURES: dict[str, Callable[[Session], Node | None]] = {
    "network": lambda session: network(session.playback.moment, _focus(session), _unanswered(session)),
    "talk": lambda session: talk_figure(session.playback.moment, _talk(session), session.playback.bargains),
    "payoffs": lambda session: payoffs_figure(
        session.playback.moment, _solved(session), _solved(session, session.other_protocol)
    ),
    "map": lambda session: map_figure(
        session.playback.moment,
        session.scenario.sites,
        session.colouring,
        _solved(session),
        _focus(session),
        int(session.zoom),
    ),
}


def _card(name: str, title: str, tool: Any, *body: Any) -> Node:
    save = name in FIGURES and button("SVG", "download", name, class_="quiet", title=f"Download this figure ({name})")
    return el("section", el("header", el("h2", title), tool, save), *body, class_=f"card {name}", key=name)


def negotiation(session: Session) -> Node:
    playback, talk = session.playback, _talk(session)
    names, rival = playback.moment.parties.names, session.other_protocol
    refusals = [str(one) for one in map(playback.equilibrium, (None, rival)) if not isinstance(one, Outcome)]
    speakers = list(dict.fromkeys([MNO, *names, *playback.moment.market.names]))
    return el(
        "div",
        _card("network", "Who talks to whom", None, FIGURES["network"](session)),
        _card(
            "talk",
            f"The talk with {talk.party}" if talk else "The talk",
            labelled(name_picker("Talk shown", session.watched_party, names, ["watch"], "the latest"), "Show"),
            FIGURES["talk"](session),
        ),
        _card(
            "transcript",
            "Transcript",
            labelled(name_picker("Messages of", session.filter, speakers, ["show_only"], "everyone")),
            _transcript(session),
        ),
        _card(
            "payoffs",
            "Who gets what",
            labelled(select("Compare with", rival, PROTOCOLS, ["choose", "rival"])),
            FIGURES["payoffs"](session),
            [el("p", refusal, class_="hint") for refusal in refusals[:1]],
        ),
        class_="cards",
    )


def _transcript(session: Session) -> Node:
    """Newest first; the style sheet turns it over, which keeps it scrolled to the end."""
    moment = session.playback.moment
    messages, count = moment.messages, moment.count
    if session.filter:
        messages = moment.involving.get(session.filter, [])
        count = len(messages)
    start = max(count - session.rows, 0)
    rows = [_row(message, moment.round) for message in reversed(messages[start:count])]
    if start:
        rows.append(el("li", button(f"Show earlier ({start:,})", "show_earlier", class_="quiet"), key="earlier"))
    return el("ol", rows or el("li", "No messages yet.", class_="hint"), tabindex=0)


def _row(message: Message, now: int) -> Node:
    side = "mno" if message.sender == MNO else "apo"
    return el(
        "li",
        el("span", f"{message.round:,}", class_="when", title=f"Round {message.round}, message {message.seq}"),
        el("span", message.kind, class_=f"kind {side}"),
        el("span", in_words(message)),
        class_="message now" if message.round == now else "message",
        key=message.seq,
    )


def city_map(session: Session) -> Node:
    options = colourings(session.scenario.sites)
    colouring = session.colouring if session.colouring in options else options[0]
    tool = [
        labelled(select("Zoom", session.zoom, _ZOOMS, ["choose", "zoom"])),
        labelled(select("Colour by", colouring, options, ["choose", "colouring"])),
    ]
    return el("div", _card("map", "Cells, coverage and deals", tool, FIGURES["map"](session)), class_="single")


def results(session: Session) -> Node:
    playback = session.playback
    moment, plan = playback.moment, _solved(session)
    outcome, parties = moment.outcome, moment.parties
    columns = {"Volume (Mbit/s)": outcome.volume, "Loss": outcome.allocation.loss, "Payment": outcome.payment}
    columns["Payoff"] = moment.tidy(outcome.payoff)
    if outcome.claimed_payoff is not None:
        columns["Claimed payoff"] = moment.tidy(outcome.claimed_payoff)
    if plan:
        columns["Equilibrium payoff"] = moment.tidy(plan.payoff)
    totals = [parties.total(values) for values in columns.values()]
    rows = []
    for place, name in enumerate(parties.names[:_TABLE_ROWS]):
        rows.append(_numbers([str(place + 1), name, moment.state(name).value], [one[place] for one in totals]))
        for member in parties.members[place] if place in parties.groups else ():
            values = [one[member] for one in columns.values()]
            rows.append(_numbers(["", moment.market.names[member], "member"], values, class_="member"))
    headings = [el("th", title, class_="text") for title in ("Place", "Party", "Talk")]
    figures = {"Welfare": outcome.welfare, "MNO's payoff": outcome.mno_payoff, "APOs' payoff": outcome.payoff.sum()}
    cut = len(rows) > _TABLE_ROWS or len(parties) > _TABLE_ROWS
    body = el(
        "div",
        el(
            "dl",
            [
                el("div", el("dt", name), el("dd", number_text(moment.tidy(value), 6)))
                for name, value in figures.items()
            ],
        ),
        playback.ended and el("p", welfare_lost_in_words(outcome), class_="hint"),
        el(
            "table",
            el("thead", el("tr", headings, [el("th", title) for title in columns])),
            el("tbody", rows[:_TABLE_ROWS]),
            class_="numbers",
        ),
        cut and el("p", f"These are the first {_TABLE_ROWS} rows. The downloads hold all.", class_="hint"),
        el("p", "Money is per period. ", " ".join(playback.scenario.assumptions), class_="hint"),
        class_="scroll",
    )
    title = "Results" if playback.ended else f"Results after round {playback.round:,}"
    return el("div", _card("results", title, None, body), class_="single")


def _numbers(texts: list[str], values: list[float], **attributes: Any) -> Node:
    cells = [el("td", text, class_="text") for text in texts]
    return el("tr", cells, [el("td", number_text(value, 6)) for value in values], **attributes)
