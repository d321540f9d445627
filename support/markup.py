"""HTML and SVG as a tree. Text is only ever a leaf of it, so a user's name can never become markup."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from xml.etree import ElementTree

from .text import printable

_FOR_THE_PAGE = ("action", "key", "tabindex")


class Node(NamedTuple):
    tag: str
    attributes: dict[str, Any]
    children: list["Node | str"]

    def text(self) -> str:
        return "".join(child if isinstance(child, str) else child.text() for child in self.children)


def el(tag: str, *children: Any, **attributes: Any) -> Node:
    """Children may be nested in lists; None and False are left out, as children and as attributes.

    `class_` and `stroke_width` stand for `class` and `stroke-width`. `action=[name, *arguments]` is sent back on
    a click; a field or form adds its value.
    """
    kept = {
        name.rstrip("_").replace("_", "-"): round(float(value), 2) if isinstance(value, float) else value
        for name, value in attributes.items()
        if value is not None and value is not False
    }
    return Node(tag, kept, list(_flattened(children)))


def _flattened(children: Iterable[Any]) -> Iterator[Node | str]:
    for child in children:
        if isinstance(child, Node | str):
            yield child
        elif child:
            yield from _flattened(child)


def svg_file(figure: Node) -> bytes:
    root = _element(figure)
    root.set("xmlns", "http://www.w3.org/2000/svg")
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)


def _element(node: Node) -> ElementTree.Element:
    attributes = {name: _xml(value) for name, value in node.attributes.items() if name not in _FOR_THE_PAGE}
    element = ElementTree.Element(node.tag, attributes)
    for child in node.children:
        if isinstance(child, Node):
            element.append(_element(child))
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + _xml(child)
        else:
            element.text = (element.text or "") + _xml(child)
    return element


def _xml(value: object) -> str:
    return printable(str(value))  # XML cannot hold control characters
