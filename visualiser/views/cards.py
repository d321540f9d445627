"""The cards that the tabs are made of."""

from ...support.markup import Node, el
from .controls import Content, button
from .session_figures import FIGURES


def card(name: str, title: str, *body: Content, controls: Content = None) -> Node:
    """Make a box with a title bar. If `name` is one of the `FIGURES`, the bar has a button that saves that figure."""
    save_button = None
    if name in FIGURES:
        save_button = button("SVG", "download", name, class_="quiet", title=f"Download this figure ({name})")
    return el("section", el("header", el("h2", title), controls, save_button), *body, class_=f"card {name}", key=name)
