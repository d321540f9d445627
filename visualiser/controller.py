"""Mesa's own Reset, Play and Step, connected to a session."""

import asyncio
import threading
import time
from collections.abc import Callable

import solara
from mesa.visualization.solara_viz import ModelController

from .session import Session

_TICK = 80  # milliseconds
_PATIENCE = 2.0  # seconds to wait for a browser that does not answer


class Remote:
    """What Mesa's controller takes for a model. Its Step goes through the playback, which may have been wound back.

    Mesa's Play sleeps and then steps, even if it was paused meanwhile, and never waits for the browser. So it gets a
    short sleep, and a tick is a step only when one is due and the browser has drawn the last.
    """

    def __init__(self, session: Session) -> None:
        self.session, self.running = session, True
        self._played, self._drawn = time.monotonic(), True

    def step(self) -> None:
        session = self.session
        if not _is_play() or self._is_due():
            self._played, self._drawn = time.monotonic(), False
            session.act("step")
        self.running = session.playback.running and not session.closed

    def drawn(self) -> None:
        self._drawn = True

    def _is_due(self) -> bool:
        waited = time.monotonic() - self._played
        return waited >= max(int(self.session.pace) / 1000, 0 if self._drawn else _PATIENCE)


def _is_play() -> bool:
    """Clicks arrive on an event loop or the main thread; Play has a plain thread to itself."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return threading.current_thread() is not threading.main_thread()
    return False


@solara.component
def Controller(remote: Remote, on_reset: Callable[[Remote], None]) -> None:
    """Reset makes a new `Remote`, as it would a new model, and hands it to `on_reset`."""
    model = solara.use_reactive(remote, on_change=on_reset)
    parameters = solara.use_memo(lambda: {"session": remote.session}, [])
    interval, stride, threads = solara.use_reactive(_TICK), solara.use_reactive(1), solara.use_reactive(False)
    ModelController(
        model, model_parameters=parameters, play_interval=interval, render_interval=stride, use_threads=threads
    )
