"""Putting a negotiation on the page: in a browser with `view`, or in a notebook with `page`."""

import errno
import os
import socket
import threading
import warnings
import webbrowser
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from ..support.errors import InputError, import_extra, quoted

if TYPE_CHECKING:
    from ..model import BargainingModel
    from ..scenarios.loading import Source
    from .playback import MakeModel

HOST, PORT = "127.0.0.1", 8765
SHOWN: dict[str, Callable[[], Any]] = {}  # Solara finds its app by a module's name, so app.py looks here

_SOLARA = {
    "SOLARA_APP": f"{__package__}.app",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_TITLE": "bargainsim",
}


def page(
    source: "Source | BargainingModel" = "example",
    *,
    model: "MakeModel | None" = None,
    components: Sequence[Any] = (),
    **settings: Any,
) -> Any:
    """The page as a Solara element, which Jupyter shows when it is a cell's last value.

    `source` and `settings` are those of `load`; a `BargainingModel` stands for its class, scenario and graph.
    `model` makes a model from a `Scenario`: a subclass, say. `components` are Mesa's, and get a tab of their own.
    """
    return _page_maker(source, model, components, settings, whole=False)()


def view(
    source: "Source | BargainingModel" = "example",
    *,
    port: int = PORT,
    open_browser: bool = True,
    model: "MakeModel | None" = None,
    components: Sequence[Any] = (),
    **settings: Any,
) -> None:
    """Serve `page` on this machine until Ctrl-C. Port 0 takes any free one."""
    with _listen(port) as listener:
        os.environ.update(_SOLARA)
        SHOWN["page"] = _page_maker(source, model, components, settings, whole=True)
        server = _server()
        address = f"http://{HOST}:{listener.getsockname()[1]}"
        print(f"The page is at {address} (Ctrl-C stops it)", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.run(sockets=[listener])


def _page_maker(
    source: Any, model: "MakeModel | None", components: Sequence[Any], settings: dict[str, Any], whole: bool
) -> Callable[[], Any]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*despite early return")  # Solara's remark on Mesa's own code
        for module in ("solara", "mesa.visualization"):
            import_extra(module, "view", "the browser page")
    from networkx.utils import graphs_equal

    from ..model import BargainingModel
    from ..protocols.graph.conversion import to_graph, with_graph
    from ..scenarios.loading import load
    from .page import Page

    if isinstance(source, BargainingModel):
        if model is None and type(source).__init__ is not BargainingModel.__init__:
            raise InputError(
                f"Reset must make a new {type(source).__name__}, whose arguments only you know: "
                "pass model=, a function that makes one from a scenario"
            )
        # Stating an untouched graph would turn an order rule into a fixed order.
        edited = not graphs_equal(source.graph, to_graph(source.parties))
        source, model = with_graph(source.source, source.graph if edited else None), model or type(source)
    scenario, make_model = load(source, **settings), model or BargainingModel
    make_model(scenario).release()  # what cannot be played is refused here, not in the browser
    return lambda: Page(scenario, make_model, tuple(components), whole)


def _listen(port: int) -> socket.socket:
    if not isinstance(port, int) or not 0 <= port <= 65535:
        raise InputError(f"the port must be a whole number from 0 to 65535, not {quoted(port)}")
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({os.strerror(error.errno or 0)})"
        raise InputError(f"port {port} {cause}: choose another with --port, or any free one with --port 0") from None


def _server() -> Any:
    import uvicorn
    from solara.server import settings

    # A script that imported Solara first has had its settings read without our environment.
    settings.main.mode, settings.telemetry.mixpanel_enable, settings.theme.show_banner = "production", False, False
    from solara.server.starlette import app
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    warnings.filterwarnings("ignore", "Cookies with samesite=none")  # about iframes on other sites
    local = TrustedHostMiddleware(app, allowed_hosts=[HOST, "localhost"])
    return uvicorn.Server(uvicorn.Config(local, log_level="warning", timeout_graceful_shutdown=2))
