"""The report's HTML page, built up from headings, paragraphs, tables and plots."""

import base64
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from ....plots.style import figure_bytes
from ....support.markup import Node, el, html_text

# The page may run no script and make no request, so that a report of someone else's store is safe to open.
_CONTENT_SECURITY_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MAX_PLOT_NAME_LENGTH = 80

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1b1f24; background: #fff; max-width: 66rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.7rem; margin-bottom: .3rem; }
h2 { font-size: 1.25rem; margin-top: 2.4rem; padding-bottom: .2rem; border-bottom: 1px solid #d5d9de; }
h3 { font-size: 1rem; margin-bottom: .3rem; }
p, li { max-width: 50rem; }
a, summary { color: #005a8e; }
nav a { margin-right: 1rem; }
summary { cursor: pointer; margin: .5rem 0; }
.warning { background: #fff4e0; border-left: 4px solid #d55e00; padding: .5rem .8rem; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; margin: .6rem 0; font-size: .9rem; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .6rem; text-align: left; vertical-align: top; border-bottom: 1px solid #e4e7ea; }
th { border-bottom: 2px solid #1b1f24; vertical-align: bottom; }
.number { text-align: right; }
td.number { white-space: nowrap; }
small { color: #57606a; }
td small { display: block; }
figure { margin: 1rem 0; }
img { max-width: 100%; }
figcaption { color: #57606a; font-size: .9rem; }
pre { background: #f4f6f8; padding: .8rem; overflow-x: auto; }
@media print { nav { display: none; } figure, table { break-inside: avoid; } }
"""


class NumberCell(NamedTuple):
    """A cell of a table that is aligned to the right, and may have a smaller second line."""

    text: str
    second_line: str = ""
    bold: bool = False


class Page:
    """A report that is being written, from top to bottom. `plots` holds its plots, by a name that is fit for a file."""

    def __init__(self, title: str) -> None:
        self.plots: dict[str, Figure] = {}
        self._title = title
        self._section_links: list[Node] = []
        self._content: list[Node] = []

    def add_section(self, heading: str) -> None:
        """Start a section, which gets a link at the top of the page."""
        anchor = f"part{len(self._section_links) + 1}"
        self._section_links.append(el("a", heading, href=f"#{anchor}"))
        self._content.append(el("h2", heading, id=anchor))

    def add_subheading(self, text: str) -> None:
        self._content.append(el("h3", text))

    def add_paragraph(self, text: str) -> None:
        self._content.append(el("p", text))

    def add_warning(self, text: str) -> None:
        self._content.append(el("p", text, class_="warning"))

    def add_list(self, items: Iterable[object]) -> None:
        self._content.append(el("ul", [el("li", str(item)) for item in items]))

    def add_code(self, text: str) -> None:
        self._content.append(el("pre", text))

    def add_table(self, headers: Sequence[str], rows: Sequence[Sequence[object]], folded_under: str = "") -> None:
        """Add a table, unless it has no rows. With `folded_under`, it is hidden until those words are clicked."""
        if not rows:
            return
        header_cells = [
            el("th", header, class_="number" if isinstance(first_cell, NumberCell) else None)
            for header, first_cell in zip(headers, rows[0], strict=True)
        ]
        body_rows = [el("tr", map(_table_cell, row)) for row in rows]
        table = el("table", el("thead", el("tr", header_cells)), el("tbody", body_rows))
        block = el("div", table, class_="wide")
        if folded_under:
            block = el("details", el("summary", folded_under), block)
        self._content.append(block)

    def add_plot(self, name: str, plot: Figure, caption: str) -> None:
        """Embed a plot as SVG, and keep it in `plots`."""
        file_name = re.sub(r"[^\w.-]+", "_", name.lower(), flags=re.ASCII)[:_MAX_PLOT_NAME_LENGTH]
        while file_name in self.plots:
            file_name += "_"
        self.plots[file_name] = plot
        source = f"data:image/svg+xml;base64,{base64.b64encode(figure_bytes(plot)).decode()}"
        self._content.append(el("figure", el("img", src=source, alt=caption), el("figcaption", caption)))

    def html(self) -> str:
        head = el(
            "head",
            el("meta", charset="utf-8"),
            el("meta", http_equiv="Content-Security-Policy", content=_CONTENT_SECURITY_POLICY),
            el("meta", name="viewport", content="width=device-width, initial-scale=1"),
            el("title", self._title),
            el("style", _STYLE),
        )
        navigation = el("nav", [[link, " "] for link in self._section_links])  # a line may break at the spaces
        body = el("body", el("h1", self._title), navigation, el("main", self._content))
        return f"<!DOCTYPE html>\n{html_text(el('html', head, body, lang='en'))}\n"


def _table_cell(cell: object) -> Node:
    if not isinstance(cell, NumberCell):
        return el("td", str(cell))
    content: list[Node | str] = [el("strong", cell.text) if cell.bold else cell.text]
    if cell.second_line:
        content += [" ", el("small", cell.second_line)]
    return el("td", content, class_="number")
