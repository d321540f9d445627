"""Whatever a user's text holds, it stays text in HTML and in SVG."""

from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from bargainsim.support.markup import el, html_text, svg_file

SVG = "{http://www.w3.org/2000/svg}"
NAMES = ["Smith & Co", "<b>Café</b>", "5\" or 6' wide", "&amp;", "</p><!-- open", "]]>", "咖啡 ☕"]


class ParsedHtml(HTMLParser):
    """The start tags, with their attributes, and the text that a parser finds."""

    def __init__(self, html):
        super().__init__()
        self.tags = []
        self.text = ""
        self.feed(html)
        self.close()

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("name", NAMES)
def test_text_stays_text_in_html(name):
    parsed = ParsedHtml(html_text(el("p", name, el("i", name, title=name), name)))
    assert parsed.tags == [("p", {}), ("i", {"title": name})]
    assert parsed.text == name * 3


@pytest.mark.parametrize("name", NAMES)
def test_text_stays_text_in_svg(name):
    root = ElementTree.fromstring(svg_file(el("svg", el("text", name, aria_label=name), name)))
    assert [element.tag for element in root.iter()] == [f"{SVG}svg", f"{SVG}text"]
    assert (root[0].text, root[0].get("aria-label"), root[0].tail) == (name, name, name)


@pytest.mark.parametrize(
    ("character", "spelled"),
    [("\x00", r"\x00"), ("\x1b", r"\x1b"), ("\n", r"\n"), ("\ud800", r"\ud800"), ("\uffff", r"\uffff")],
    ids=["null", "escape", "new line", "surrogate", "non-character"],
)
def test_a_character_that_a_file_cannot_hold_is_spelled_out(character, spelled):
    node = el("svg", character, id=character)
    assert html_text(node) == f'<svg id="{spelled}">{spelled}</svg>'
    root = ElementTree.fromstring(svg_file(node))
    assert (root.text, root.get("id")) == (spelled, spelled)


def test_preformatted_text_and_styles_keep_their_lines():
    assert html_text(el("pre", "a < b\nc")) == "<pre>a &lt; b\nc</pre>"
    assert html_text(el("style", "a > b {}\nc {}")) == "<style>a > b {}\nc {}</style>"


def test_children_are_flattened_in_order_and_empty_ones_left_out():
    node = el("p", "a", None, ["b", (el("b", "c"), False)], (letter for letter in "de"), el("br"))
    assert html_text(node) == "<p>ab<b>c</b>de<br></p>"
    assert node.text() == "abcde"


def test_attributes_take_their_markup_names_and_short_numbers():
    node = el("line", class_="link", stroke_width=1 / 3, x1=0, fill=None, hidden=False)
    assert node.attributes == {"class": "link", "stroke-width": 0.33, "x1": 0}


def test_a_file_leaves_out_what_only_the_live_page_needs():
    assert html_text(el("button", "Go", action=["step"], key="go", tabindex=0)) == "<button>Go</button>"
