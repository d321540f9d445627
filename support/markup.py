"""The one builder of HTML and SVG, for the browser page, reports and notebooks.

Markup is a tree of `Node`s. Text is only ever a leaf of it, so a user's name can never become markup.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from xml.etree import ElementTree

from .text import printable

_ONLY_FOR_THE_LIVE_PAGE = ("action", "key", "tabindex")  # attributes that mean nothing in a file
_NOT_CHARACTERS = re.compile("[\ud800-\udfff\ufffe\uffff]")  # lone surrogates, and two non-characters


class Node(NamedTuple):
    """One element of HTML or SVG. Make it with `el`."""

    tag: str
    attributes: dict[str, Any]
    children: list["Node | str"]

    def text(self) -> str:
        """All the text inside the element, with no markup."""
        return "".join(child if isinstance(child, str) else child.text() for child in self.children)


def el(tag: str, *children: Any, **attributes: Any) -> Node:
    """Make an element. Children may be nested in lists. None and False are left out, as children and as attributes.

    `class_` and `stroke_width` stand for `class` and `stroke-width`. On the browser page, a click sends
    `action=[name, *arguments]` back to Python, and a field or form adds its value to that list.
    """
    markup_attributes = {
        name.rstrip("_").replace("_", "-"): round(float(value), 2) if isinstance(value, float) else value
        for name, value in attributes.items()
        if value is not None and value is not False
    }
    return Node(tag, markup_attributes, list(_flattened(children)))


def _flattened(children: Iterable[Any]) -> Iterator[Node | str]:
    for child in children:
        if isinstance(child, Node | str):
            yield child
        elif child:
            yield from _flattened(child)


def html_text(node: Node) -> str:
    """The element as HTML. The text of a `style` element is not escaped, so it must never come from a user."""
    return ElementTree.tostring(_element(node), encoding="unicode", method="html")


def svg_file(figure: Node) -> bytes:
    """The content of a file that holds this `svg` element alone."""
    root = _element(figure)
    root.set("xmlns", "http://www.w3.org/2000/svg")
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)


def _element(node: Node) -> ElementTree.Element:
    attributes = {
        name: _writable(str(value)) for name, value in node.attributes.items() if name not in _ONLY_FOR_THE_LIVE_PAGE
    }
    element = ElementTree.Element(node.tag, attributes)
    for child in node.children:
        if isinstance(child, Node):
            element.append(_element(child))
            continue
        text = _writable(child, keep_lines=node.tag in ("pre", "style"))
        if len(element):
            element[-1].tail = (element[-1].tail or "") + text
        else:
            element.text = (element.text or "") + text
    return element


def _writable(text: str, keep_lines: bool = False) -> str:
    """Spell out control characters, and any others that XML or UTF-8 cannot hold."""
    lines = text.split("\n") if keep_lines else [text]
    text = "\n".join(map(printable, lines))
    return _NOT_CHARACTERS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
