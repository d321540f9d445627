"""What the figures share: colours, text that fits, scales and axes.

The colours are Okabe and Ito's, which colour-blind readers can tell apart; shapes and words repeat what they say.
"""

import math
from dataclasses import dataclass
from typing import Any

from rich.cells import cell_len, set_cell_size

from ...support.markup import Node, el
from ...support.text import number_text

WIDTH, HEIGHT = 520, 236
INK, MUTED, FAINT, RULE = "#1c2733", "#586574", "#aab4bf", "#e3e8ed"
MNO_BLUE, APO_ORANGE, APO_TEXT, GREEN, WINE = "#0072b2", "#e69f00", "#8f5c00", "#009e73", "#882255"
MONEY = "money per period"
_LETTER = 0.58  # of the font's size, on average


def canvas(title: str, *children: Any, width: int = WIDTH, height: int = HEIGHT) -> Node:
    return el(
        "svg",
        el("rect", width=width, height=height, fill="white"),
        *children,
        viewBox=f"0 0 {width} {height}",
        role="img",
        aria_label=title,
        font_family="Roboto, Helvetica, Arial, sans-serif",
        font_size=12,
        fill=INK,
    )


def notice(title: str, words: str) -> Node:
    return canvas(title, text(WIDTH / 2, HEIGHT / 2, words, "middle", size=13, room=WIDTH - 20, fill=MUTED))


def text_width(words: str, size: float = 12) -> float:
    return cell_len(words) * size * _LETTER


def text(
    x: float, y: float, words: str, anchor: str = "start", *, size: float = 12, room: float = 0, **style: Any
) -> Node:
    """With `room`, words that are too wide shrink a little, and then lose their end."""
    shown = words
    if room and text_width(words, size) > room:
        size = max(size * room / text_width(words, size), min(size, 9))
        if text_width(words, size) > room + 0.01:
            shown = set_cell_size(words, max(int(room / size / _LETTER) - 1, 1)).rstrip() + "…"
    tip = None if shown == words else el("title", words)
    return el("text", shown, tip, x=x, y=y, text_anchor=anchor, font_size=size, **style)


def line(x1: float, y1: float, x2: float, y2: float, stroke: str = RULE, width: float = 1, **style: Any) -> Node:
    return el("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, stroke_width=width, **style)


def box(x1: float, y1: float, x2: float, y2: float, *children: Any, **style: Any) -> Node:
    return el("rect", *children, x=min(x1, x2), y=min(y1, y2), width=abs(x2 - x1), height=abs(y2 - y1), **style)


def polygon(*corners: tuple[float, float], **style: Any) -> Node:
    return el("polygon", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in corners), **style)


def short(value: float, digits: int = 3) -> str:
    """A number for a tight place."""
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if 10 * size <= abs(value) < 1e13:
            return number_text(value / size, digits) + letter
    return number_text(value, digits) if abs(value) >= 1e-3 else f"{value + 0.0:.{max(digits - 1, 1)}g}"


@dataclass(frozen=True)
class Scale:
    """Maps values from `low` to `high` onto pixels from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: Any) -> Any:
        return self.start + (value - self.low) / ((self.high - self.low) or 1.0) * (self.end - self.start)

    def step(self, most: int) -> float:
        """The least round length of which `most` cover the scale."""
        least = (self.high - self.low) / most
        unit = 10.0 ** math.floor(math.log10(least))
        return next((unit * factor for factor in (1, 2, 5) if unit * factor >= least), 10 * unit)

    def ticks(self, most: int = 5) -> dict[float, str]:
        """Round values, each with as many digits as it takes to tell them apart."""
        span, largest = self.high - self.low, max(abs(self.low), abs(self.high))
        if span <= 1e-13 * largest:
            return {self.low: short(self.low)}
        step = self.step(most)
        digits = max(math.floor(math.log10(largest)) - math.floor(math.log10(step)) + 1, 2)
        values = [index * step for index in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]
        return {value: short(value, digits) for value in values}


def x_axis(x: Scale, y: float, title: str, most: int = 5) -> list[Node]:
    ticks = x.ticks(most)
    return [
        line(x.start, y, x.end, y, FAINT),
        *(line(x(value), y, x(value), y + 3, FAINT) for value in ticks),
        *(text(x(value), y + 15, label, "middle", size=11, fill=MUTED) for value, label in ticks.items()),
        text((x.start + x.end) / 2, y + 30, title, "middle", size=11, room=x.end - x.start, fill=MUTED),
    ]


def y_axis(y: Scale, left: float, right: float, title: str, most: int = 5, title_x: float = 11) -> list[Node]:
    ticks, middle = y.ticks(most), (y.start + y.end) / 2
    turned = f"rotate(-90 {title_x} {middle:.1f})"
    return [
        *(line(left, y(value), right, y(value)) for value in ticks),
        *(text(left - 5, y(value) + 4, label, "end", size=11, fill=MUTED) for value, label in ticks.items()),
        text(title_x, middle, title, "middle", size=11, fill=MUTED, transform=turned),
    ]


def axis_room(y: Scale, most: int = 5) -> float:
    """The width that a vertical axis needs for its title and numbers."""
    return 24 + max((text_width(label, 11) for label in y.ticks(most).values()), default=0)
