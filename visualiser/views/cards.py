"""The cards that the tabs are made of, and the figures of a session that they show and offer for download."""

from collections.abc import Callable

from ...support.markup import Node, el
from ..figures.map import map_figure
from ..figures.network import network_figure
from ..figures.payoffs import payoffs_figure
from ..figures.talk import talk_figure
from ..session import Session
from .controls import Content, button


def card(name: str, title: str, *body: Content, controls: Content = None) -> Node:
    """Make a box with a title bar. If `name` is one of the `FIGURES`, the bar has a button that saves that figure."""
    save_button = None
    if name in FIGURES:
        save_button = button("SVG", "download", name, class_="quiet", title=f"Download this figure ({name})")
    return el("section", el("header", el("h2", title), controls, save_button), *body, class_=f"card {name}", key=name)


def _party_in_focus(session: Session) -> str | None:
    talk = session.shown_talk
    return talk.party if talk else session.watched_party


def _network(session: Session) -> Node:
    playback = session.playback
    offers_to_answer = {party: turn.last for party, turn in playback.awaiting_person.items()}
    return network_figure(playback.state, _party_in_focus(session), offers_to_answer)


def _talk(session: Session) -> Node:
    return talk_figure(session.playback.state, session.shown_talk, show_nash=session.playback.is_bargaining)


def _payoffs(session: Session) -> Node:
    playback = session.playback
    return payoffs_figure(playback.state, playback.equilibrium(), playback.equilibrium(session.compared_protocol))


def _map(session: Session) -> Node | None:
    return map_figure(
        session.playback.state,
        session.scenario.sites,
        colouring=session.map_colouring,
        equilibrium=session.playback.equilibrium(),
        focus=_party_in_focus(session),
        zoom=int(session.map_zoom),
    )


FIGURES: dict[str, Callable[[Session], Node | None]] = {
    "network": _network,
    "talk": _talk,
    "payoffs": _payoffs,
    "map": _map,
}
