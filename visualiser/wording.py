"""Small pieces of wording that several parts of the page share."""

import inspect
from collections.abc import Sequence


def summary_of(protocol_or_strategy: object) -> str:
    """The first paragraph of its class's docstring, as one line of plain text."""
    if not protocol_or_strategy:
        return ""
    docstring = inspect.getdoc(type(protocol_or_strategy)) or ""
    first_paragraph, _, _ = docstring.partition("\n\n")
    return " ".join(first_paragraph.replace("`", "").split())


def assumptions_note(assumptions: Sequence[str]) -> str:
    """The small print under a table of money."""
    return "Money is per period. " + " ".join(assumptions)
