"""The module that Solara's server shows. `view` says what is on it."""

from collections.abc import Sequence
from typing import Any

import solara

from . import server


@solara.component
def Page() -> None:
    solara.Title("bargainsim")
    server.SHOWN["page"]()


@solara.component
def Layout(children: Sequence[Any] = ()) -> Any:
    """In place of Solara's own bars and margins."""
    return solara.Div(children=list(children))
