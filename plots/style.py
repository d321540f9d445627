"""The look that all figures share, and saving them.

Draw inside `styled()`, which also decorates a function: matplotlib reads its settings as each part is made.
"""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import matplotlib
from cycler import cycler
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, StrMethodFormatter

from ..support.errors import InputError, InputWarning
from ..support.files import PathLike, atomic_path
from ..support.text import printable

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C8C8C")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
LINES = ("-", "--", "-.", ":")
SEQUENTIAL = "viridis"
FORMATS = ("pdf", "svg", "png")

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a name with dollar signs is text
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "font.size": 9,
    "grid.color": "#E3E3E3",
    "image.cmap": SEQUENTIAL,
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "bargainsim",
}
# Without a date, the same figure is the same file.
_NO_GLYPH = r"Glyph \d+ .*missing from|Matplotlib currently does not support"
_METADATA: dict[str, dict[str, Any]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {},
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS):
        yield


def new_figure(width: float = 6.4, height: float = 3.6) -> Figure:
    """A figure of this size in inches that needs no display and that pyplot does not keep."""
    return Figure(figsize=(width, height), layout="constrained")


def series_style(index: int) -> dict[str, Any]:
    """Colour, marker and line of the series `index`, so that series differ in print without colour too."""
    return {
        "color": PALETTE[index % len(PALETTE)],
        "marker": MARKERS[index % len(MARKERS)],
        "linestyle": LINES[index % len(LINES)],
    }


def plain_log(axis: Axis) -> None:
    """Label an axis that has a log scale with plain numbers: matplotlib's own labels are mathtext."""
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(LogFormatter())


def label(text: object, longest: int = 40) -> str:
    """A user's text, on one line and short enough for an axis or a legend."""
    shown = printable(str(text))
    shown = shown if len(shown) <= longest else f"{shown[: longest - longest // 3 - 1]}…{shown[-(longest // 3) :]}"
    # A legend leaves out labels that start with an underscore.
    return f" {shown}" if shown.startswith("_") else shown


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write the whole figure or nothing, as .pdf, .svg or .png by the file's suffix."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(f"{path}: a figure's name must end in .pdf, .svg or .png")
    with atomic_path(path) as draft, open(draft, "wb") as file:
        _render(figure, file, kind)


def figure_bytes(figure: Figure, kind: str = "svg") -> bytes:
    """The content of the file that `save_figure` would write."""
    file = io.BytesIO()
    _render(figure, file, kind)
    return file.getvalue()


def _render(figure: Figure, file: IO[bytes], kind: str) -> None:
    with styled(), warnings.catch_warnings(record=True) as notes:
        warnings.filterwarnings("always", _NO_GLYPH)
        figure.savefig(file, format=kind, dpi=200, metadata=_METADATA[kind])
    others = [note for note in notes if not re.match(_NO_GLYPH, str(note.message))]
    for note in others:
        warnings.warn(note.message, stacklevel=2)
    if len(others) < len(notes):
        warnings.warn(
            "the font lacks some letters, which show as boxes; set font.family in your matplotlibrc", InputWarning, 2
        )
