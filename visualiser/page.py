"""The page: Mesa's controller and our views, put together with Solara."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import solara
from mesa.visualization.utils import force_update, update_counter

from ..scenarios.scenario import Scenario
from ..support.markup import Node, el
from .controller import Controller, Remote
from .downloads import download
from .markup_widget import Download, Tree
from .panels import find_panels
from .playback import MakeModel
from .session import Session
from .views import negotiation_tab as board
from .views.controls import button
from .views.editor import editor
from .views.narration_bar import narration, timeline

_STYLE = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
_VIEWS = {"Negotiation": board.negotiation, "Map": board.city_map, "Results": board.results}
_OWN_TAB = "Your components"


@solara.component
def _Transport(session: Session, act: Callable[..., Any]) -> None:
    update_counter.get()
    remotes: list[Remote] = solara.use_memo(lambda: [Remote(session)], [])

    def reset(fresh: Remote) -> None:
        if fresh is not remotes[-1]:
            remotes[-1] = fresh
            act("restart")

    on_reset = solara.use_memo(lambda: reset, [])
    on_drawn = solara.use_memo(lambda: lambda: remotes[-1].drawn(), [])
    running = session.playback.running
    # Mesa's controller stays disabled once it has seen the end, so going back or editing needs a new one.
    if running and not remotes[-1].running:
        remotes.append(Remote(session))
    with solara.Div(classes=["transport", "" if running else "stopped"]):
        Controller(remotes[-1], on_reset).key(f"controller {len(remotes)}")
        Tree(_drawn(session, timeline), act, on_drawn=on_drawn)


def _drawn(session: Session, view: Callable[[Session], Node]) -> Node:
    """The parts reach the browser one by one, so each says which revision it shows."""
    with session.lock:
        node = view(session)
        node.attributes["data-revision"] = session.revision
        return node


@solara.component
def _Live(session: Session, view: Callable[[Session], Node], act: Callable[..., Any]) -> Any:
    update_counter.get()
    return Tree(_drawn(session, view), act)


@solara.component
def _OwnComponents(session: Session, components: Sequence[Any]) -> None:
    """They get the model itself, which does not wind back. As in Mesa, one may come paired with a page number."""
    update_counter.get()
    model = session.playback.model
    if model is None:
        solara.Text("A trace has no model to show.")
        return
    for component in components:
        (component[0] if isinstance(component, tuple) else component)(model)


@solara.component
def _Frame(session: Session, revision: int, act: Callable[..., Any], components: Sequence[Any], whole: bool) -> None:
    """All that a step leaves alone. It is drawn again only when `revision` changes."""
    panels = solara.use_memo(find_panels, [])
    apply = solara.use_memo(lambda: partial(act, "apply"), [])
    tabs = [name for name in _VIEWS if name != "Map" or session.scenario.sites.positions() is not None]
    tabs += [*panels, *([_OWN_TAB] if components else [])]
    tab = session.tab if session.tab in tabs else tabs[0]
    links = [button(name, "choose", "tab", name, role="tab", aria_selected=str(name == tab).lower()) for name in tabs]
    with solara.Div(classes=["bargainsim", "whole" if whole else "embedded"]):
        solara.Style(_STYLE)
        Tree(el("header", el("h1", "bargainsim"), el("nav", links, role="tablist"), class_="top"), act)
        Tree(_drawn(session, editor), act, partial(act, "upload"))
        with solara.Div(classes=["stage"]):
            _Transport(session, act)
            _Live(session, narration, act)
            if tab in _VIEWS:
                _Live(session, _VIEWS[tab], act)
            else:
                with solara.Div(classes=["panel"]).key(tab):
                    if tab in panels:
                        panels[tab](session.scenario, apply)
                    else:
                        _OwnComponents(session, components)


@solara.component
def Page(scenario: Scenario, make_model: MakeModel, components: Sequence[Any] = (), whole: bool = False) -> Any:
    """Each browser tab gets a session of its own. With `whole`, the page fills the window."""
    session = solara.use_memo(lambda: Session(scenario, make_model), [scenario])
    solara.use_effect(lambda: session.close, [session])

    def act(name: str, *arguments: Any) -> Download | None:
        file = None
        if name == "download":
            file = session.attempt(lambda: download(session, *arguments))
        else:
            session.act(name, *arguments)
        force_update()
        return file

    same_act = solara.use_memo(lambda: act, [session])
    update_counter.get()
    return _Frame(session, session.revision, same_act, components, whole)
