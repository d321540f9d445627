"""The module that Solara's server loads. It looks here for components named `Page` and `Layout`."""

from collections.abc import Sequence

import solara

from . import server


@solara.component
def Page() -> None:
    """Show the page that `view` was asked to serve."""
    assert server.make_served_page is not None, "this module is only for the server that `view` starts"
    solara.Title("bargainsim")
    server.make_served_page()


@solara.component
def Layout(children: Sequence[solara.Element] = ()) -> solara.Element:
    """Give the page the whole window, without Solara's own bars and margins."""
    return solara.Div(children=list(children))
