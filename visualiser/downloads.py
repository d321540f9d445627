"""The files that the page gives out."""

import io
import json
import zipfile
from collections.abc import Callable
from pathlib import PurePath

from ..scenarios.files.saving import scenario_text, to_document
from ..support.markup import svg_file
from ..support.tables import csv_text
from .markup_widget import Download
from .session import Session
from .views.negotiation_tab import FIGURES


def _figures(session: Session) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, draw in FIGURES.items():
            if figure := draw(session):
                archive.writestr(f"{name}.svg", svg_file(figure))
    return buffer.getvalue()


_FILES: dict[str, tuple[str, Callable[[Session], bytes]]] = {
    "scenario": (".toml", lambda session: scenario_text(to_document(session.scenario)).encode()),
    "trace": (".jsonl", lambda session: session.playback.trace()),
    "results": ("-results.json", lambda session: json.dumps(session.playback.outcome().to_dict()).encode()),
    "table": ("-apos.csv", lambda session: csv_text(session.playback.outcome().apo_columns()).encode()),
    "figures": ("-figures.zip", _figures),
}


def download(session: Session, what: str) -> Download | None:
    """One of `_FILES`, or one figure by its name."""
    stem = PurePath(session.scenario.source).name.partition(".")[0] or "scenario"
    if what in FIGURES:
        figure = FIGURES[what](session)
        return figure and Download(f"{stem}-{what}.svg", svg_file(figure))
    ending, content = _FILES[what]
    return Download(stem + ending, content(session))
