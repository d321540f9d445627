"""The report's HTML. Every text passes through `escape`, and the page allows itself no script or request."""

import base64
import html
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ....support.text import printable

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


class Number(NamedTuple):
    """A table's cell that goes to the right, with a smaller second line."""

    text: str
    below: str = ""
    strong: bool = False


def escape(text: object) -> str:
    return html.escape(printable(str(text)).encode(errors="backslashreplace").decode())


class Page:
    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._sections: list[str] = []
        self._parts: list[str] = []

    def section(self, heading: str) -> None:
        self._sections.append(escape(heading))
        self._parts.append(f'<h2 id="part{len(self._sections)}">{escape(heading)}</h2>')

    def heading(self, text: str) -> None:
        self._parts.append(f"<h3>{escape(text)}</h3>")

    def say(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def warn(self, text: str) -> None:
        self._parts.append(f'<p class="warning">{escape(text)}</p>')

    def items(self, texts: Iterable[str]) -> None:
        self._parts.append("<ul>" + "".join(f"<li>{escape(text)}</li>" for text in texts) + "</ul>")

    def code(self, text: str) -> None:
        self._parts.append("<pre>" + "\n".join(map(escape, text.split("\n"))) + "</pre>")

    def table(self, headers: Sequence[str], rows: Sequence[Sequence[object]], folded: str = "") -> None:
        """With `folded`, the table is hidden behind those words until it is asked for."""
        if not rows:
            return
        kinds = [' class="number"' if isinstance(cell, Number) else "" for cell in rows[0]]
        head = "".join(f"<th{kind}>{escape(header)}</th>" for kind, header in zip(kinds, headers, strict=True))
        body = "\n".join("<tr>" + "".join(map(_cell, row)) + "</tr>" for row in rows)
        table = f'<div class="wide"><table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>'
        self._parts.append(f"<details><summary>{escape(folded)}</summary>{table}</details>" if folded else table)

    def image(self, svg: bytes, caption: str) -> None:
        source, text = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}", escape(caption)
        self._parts.append(f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>')

    def html(self) -> str:
        links = " ".join(f'<a href="#part{number}">{text}</a>' for number, text in enumerate(self._sections, start=1))
        policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
        return "\n".join(
            [
                '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
                f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
                '<meta name="viewport" content="width=device-width, initial-scale=1">',
                f"<title>{self._title}</title><style>{_STYLE}</style></head>",
                f"<body><h1>{self._title}</h1><nav>{links}</nav><main>",
                *self._parts,
                "</main></body></html>\n",
            ]
        )


def _cell(cell: object) -> str:
    if not isinstance(cell, Number):
        return f"<td>{escape(cell)}</td>"
    text = f"<strong>{escape(cell.text)}</strong>" if cell.strong else escape(cell.text)
    return f'<td class="number">{text}' + (f" <small>{escape(cell.below)}</small>" if cell.below else "") + "</td>"
