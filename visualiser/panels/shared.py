"""What the Orders and Coalitions tabs share: cards, tables, figures, and results that belong to one scenario."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import solara

from ...scenarios.scenario import Scenario
from ...support.columns import Columns
from ...support.errors import InputError, InputWarning
from ...support.markup import Node, el
from ...support.text import number_text
from ..figures import drawing
from ..figures.drawing import APO_ORANGE, FAINT, GREEN, INK, MNO_BLUE, MONEY, MUTED, WIDTH, Scale, line, text

_TABLE_ROWS = 200
_FIGURE_ROWS = 12
_ROW, _TOP, _NAMES = 17, 24, 104


def attempted(job: Callable[[], Any]) -> Any:
    """The result, or the InputError to show in its stead. The verdicts say what the warnings would."""
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return job()
    except InputError as error:
        return error


def use_result(*inputs: Any) -> tuple[Any, Callable[[Callable[[], Any]], None]]:
    """The result of the last job that was asked for, for as long as `inputs` stay what they were then."""
    held, hold = solara.use_state(((), None), eq=lambda old, new: old is new)
    asked, result = held
    # The job waits for an effect, so that the page can first say that it is working.
    solara.use_effect(lambda: hold((asked, attempted(result))) if callable(result) else None, [id(held)])
    return result if asked == inputs else None, lambda job: hold((inputs, job))


def shown(result: Any, view: Callable[[Any], Any]) -> Any:
    if isinstance(result, InputError):
        return el("p", str(result), class_="problem", role="alert")
    return None if result is None else hint("Working…") if callable(result) else view(result)


def side_by_side(name: str, scenario: Scenario, *columns: list[Node]) -> Node:
    stacks = [el("div", cards, style="display: grid; gap: 0.6em; grid-template-columns: 100%") for cards in columns]
    layout = "display: grid; gap: 0.6em; align-items: start; grid-template-columns: repeat(auto-fit, minmax(34em, 1fr))"
    note = hint("Money is per period. " + " ".join(scenario.assumptions))
    return el("div", el("div", stacks, style=f"{layout}; margin-bottom: 0.4em"), note, class_=name)


def card(title: str, *body: Any) -> Node:
    return el("section", el("header", el("h2", title)), *body, class_="card", aria_label=title)


def hint(words: str) -> Node:
    return el("p", words, class_="hint")


def verdict(words: str) -> Node:
    return el("p", words, class_="verdict", role="status", style="font-weight: 500; overflow-wrap: anywhere")


def _wrapping(words: str) -> str | None:
    return "white-space: nowrap" if len(words) <= 14 else None


def table(columns: Columns) -> Node:
    kinds = ["text" if any(isinstance(value, str) for value in values) else None for values in columns.values()]
    rows = list(zip(*columns.values(), strict=True))

    def row(tag: str, values: Any) -> Node:
        words = (
            number_text(value) if isinstance(value, float) else "" if value is None else str(value) for value in values
        )
        cells = (el(tag, word, class_=kind, style=_wrapping(word)) for word, kind in zip(words, kinds, strict=True))
        return el("tr", cells)

    body = el("tbody", [row("td", values) for values in rows[:_TABLE_ROWS]])
    cut = len(rows) > _TABLE_ROWS and hint(f"These are the first {_TABLE_ROWS} of {len(rows):,} rows.")
    whole = el("table", el("thead", row("th", columns)), body, class_="numbers")
    return el("div", whole, cut, class_="scroll", style="max-height: 22em", tabindex=0)


def _rows_figure(
    title: str, names: list[str], sizes: Any, reach: Any, legend: dict[str, Any], marks: Callable[..., Any]
) -> Node:
    """A row for each of the largest `sizes`. `marks(index, x, y)` draws one, and `legend` maps words to a mark."""
    rows = np.sort(np.argsort(-np.asarray(sizes), kind="stable")[:_FIGURE_ROWS]).tolist()
    low, high = min([0.0, *(min(reach(row)) for row in rows)]), max([0.0, *(max(reach(row)) for row in rows)])
    x, bottom = Scale(low, high, _NAMES + 14, WIDTH - 20), _TOP + _ROW * len(rows) + 4
    parts = [line(x(0.0), _TOP, x(0.0), bottom, FAINT)]
    for number, (words, mark) in enumerate(legend.items()):
        left = _NAMES + 14 + 95 * number
        parts += [mark(left, 10), text(left + 10, 14, words, size=11, fill=MUTED)]
    for position, row in enumerate(rows):
        y = _TOP + _ROW * (position + 0.5)
        parts += [text(_NAMES, y + 4, names[row], "end", size=11, room=_NAMES - 4), *marks(row, x, y)]
    part = f"; the {len(rows)} largest of {len(names):,}" if len(rows) < len(names) else ""
    return drawing.canvas(title, parts, drawing.x_axis(x, bottom, f"{title} ({MONEY}){part}"), height=bottom + 36)


def place_ranges(columns: Columns) -> Node:
    """Each party's payoff from last place to first."""

    def pointer(tip: int, colour: str) -> Callable[[float, float], Node]:
        return lambda x, y: drawing.polygon((x + tip, y), (x - tip, y - 5), (x - tip, y + 5), fill=colour)

    marks = {
        "last": pointer(-4, APO_ORANGE),
        "random": lambda x, y: drawing.polygon((x - 4, y), (x, y - 4), (x + 4, y), (x, y + 4), fill=GREEN),
        "first": pointer(4, MNO_BLUE),
        "present": lambda x, y: el("circle", cx=x, cy=y, r=7, fill="none", stroke=INK),
    }

    def row(index: int, x: Scale, y: float) -> list[Node]:
        span = line(x(columns["last"][index]), y, x(columns["first"][index]), y, FAINT, 2)
        return [span, *(mark(x(columns[key][index]), y) for key, mark in marks.items())]

    first = columns["first"]
    return _rows_figure("Payoff", columns["name"], first, lambda index: [first[index]], marks, row)


def change_bars(columns: Columns) -> Node:
    """Each APO's and the MNO's net change from everyone alone."""
    colours, change = {"member": APO_ORANGE, "outsider": FAINT, "operator": MNO_BLUE}, columns["change"]

    def swatch(colour: str) -> Callable[[float, float], Node]:
        return lambda x, y: drawing.box(x - 5, y - 5, x + 5, y + 5, fill=colour)

    def row(index: int, x: Scale, y: float) -> list[Node]:
        return [drawing.box(x(0.0), y - 6, x(change[index]), y + 6, fill=colours[columns["role"][index]])]

    sizes, legend = np.append(np.abs(change[:-1]), np.inf), {role: swatch(colour) for role, colour in colours.items()}
    return _rows_figure("Net change", columns["name"], sizes, lambda index: [change[index]], legend, row)
