"""The Negotiation tab, which has four cards: the network, one talk, the transcript and the payoffs."""

from ...agents.messages import Message
from ...economics.offloading.market import MNO
from ...protocols.interface import PROTOCOLS
from ...records.transcript import message_in_words
from ...support.errors import InputError
from ...support.markup import Node, el
from ..session import Session
from .cards import card
from .controls import button, hint, labelled, name_picker, select
from .session_figures import FIGURES


def negotiation_tab(session: Session) -> Node:
    network_card = card("network", "Who talks to whom", FIGURES["network"](session))
    cards = [network_card, _talk_card(session), _transcript_card(session), _payoffs_card(session)]
    return el("div", cards, class_="cards")


def _talk_card(session: Session) -> Node:
    talk = session.shown_talk
    title = f"The talk with {talk.party}" if talk else "The talk"
    names = session.playback.state.parties.names
    picker = name_picker("Talk shown", session.watched_party, names, ["watch"], empty_choice="the latest")
    return card("talk", title, FIGURES["talk"](session), controls=labelled(picker, "Show"))


def _payoffs_card(session: Session) -> Node:
    playback = session.playback
    solved = (playback.solve(), playback.solve(session.compared_protocol))
    refusals = [result for result in solved if isinstance(result, InputError)]
    why_bars_are_missing = hint(str(refusals[0])) if refusals else None
    picker = select("Compare with", session.compared_protocol, PROTOCOLS, ["choose", "chosen_comparison"])
    return card(
        "payoffs", "Who gets what", FIGURES["payoffs"](session), why_bars_are_missing, controls=labelled(picker)
    )


def _transcript_card(session: Session) -> Node:
    state = session.playback.state
    speakers = list(dict.fromkeys([MNO, *state.parties.names, *state.market.names]))
    picker = name_picker("Messages of", session.transcript_filter, speakers, ["filter_transcript"], "everyone")
    return card("transcript", "Transcript", _message_list(session), controls=labelled(picker))


def _message_list(session: Session) -> Node:
    """List the latest messages, newest first. The style sheet turns the list over, which keeps its end in view."""
    state = session.playback.state
    messages = state.messages
    end = state.read_count
    if session.transcript_filter:
        messages = state.messages_of.get(session.transcript_filter, [])
        end = len(messages)
    start = max(end - session.transcript_rows, 0)
    rows = [_message_row(message, state.round) for message in reversed(messages[start:end])]
    if start:
        show_earlier = button(f"Show earlier ({start:,})", "show_earlier_messages", class_="quiet")
        rows.append(el("li", show_earlier, key="earlier"))
    return el("ol", rows or el("li", "No messages yet.", class_="hint"), tabindex=0)


def _message_row(message: Message, shown_round: int) -> Node:
    side = "mno" if message.sender == MNO else "apo"
    return el(
        "li",
        el("span", f"{message.round:,}", class_="when", title=f"Round {message.round}, message {message.seq}"),
        el("span", message.kind, class_=f"kind {side}"),
        el("span", message_in_words(message)),
        class_="message now" if message.round == shown_round else "message",
        key=message.seq,
    )
