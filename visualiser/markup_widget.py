"""The one widget that shows markup. Vue patches the page from it, so a step sends one message for each part."""

import base64
import json
from collections.abc import Callable
from typing import Any, NamedTuple

import solara

from ..support import limits
from ..support.markup import Node


class Download(NamedTuple):
    name: str
    data: bytes


@solara.component_vue("markup_widget.vue", vuetify=False)
def _Widget(
    tree: str,
    download: Any = None,
    most_bytes: int = 0,
    confirms: bool = False,
    event_drawn: Callable[[Any], None] | None = None,
    event_act: Callable[[list[Any]], None] | None = None,
    event_receive: Callable[..., None] | None = None,
) -> None:
    pass


@solara.component
def Tree(
    node: Node,
    on_action: Callable[..., Download | None] | None = None,
    on_file: Callable[[str, int, bytes], None] | None = None,
    on_drawn: Callable[[], None] | None = None,
) -> Any:
    """`on_action(name, *arguments)` may return a file for the browser to save.

    `on_file(name, size, data)` gets a chosen or dropped file; `data` is empty if `size` is past the limit.
    `on_drawn()` is called when the browser has taken in a change.
    """
    download, set_download = solara.use_state(dict[str, Any](serial=0))
    chunks: list[bytes] = solara.use_memo(list, [])

    def act(action: list[Any]) -> None:
        file = on_action(*action) if on_action else None
        if isinstance(file, Download):
            content = {"name": file.name, "data": base64.b64encode(file.data).decode()}
            set_download(lambda last: {"serial": last["serial"] + 1, **content})

    def receive(part: dict[str, Any], buffers: Any = ()) -> None:
        if part["first"]:
            chunks.clear()
        chunks.extend(map(bytes, buffers))
        if part["last"] and on_file:
            data = b"".join(chunks)
            chunks.clear()
            on_file(part["name"], part["size"], data)

    return _Widget(
        tree=json.dumps(node, separators=(",", ":")),
        download=download,
        most_bytes=limits.FILE_BYTES if on_file else 0,
        confirms=on_drawn is not None,
        event_drawn=lambda _: on_drawn and on_drawn(),
        event_act=act,
        event_receive=receive,
    )
