"""The Map tab, for scenarios whose APs have positions."""

from ...support.markup import Node, el
from ..figures.map_colours import colourings
from ..session import Session
from .cards import card
from .controls import labelled, select
from .session_figures import FIGURES

_ZOOMS = {"1": "everything", "4": "×4 on the talk", "16": "×16 on the talk"}


def map_tab(session: Session) -> Node:
    options = colourings(session.scenario.sites)
    colouring = session.map_colouring if session.map_colouring in options else options[0]
    controls = [
        labelled(select("Zoom", session.map_zoom, _ZOOMS, ["choose", "map_zoom"])),
        labelled(select("Colour by", colouring, options, ["choose", "map_colouring"])),
    ]
    map_card = card("map", "Cells, coverage and deals", FIGURES["map"](session), controls=controls)
    return el("div", map_card, class_="single")
