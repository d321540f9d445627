"""Keeps a spreadsheet from running a name such as `=1+1` as a formula, by putting an apostrophe before it."""

import re

# Text that has apostrophes before such a start gets one more, so that removing one always restores the text.
_FORMULA_START = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")  # =1+1, -x, @home, '=2, or a leading tab


def escape_formula(text: str) -> str:
    """The text with an apostrophe before it, if a spreadsheet would take it for a formula."""
    return "'" + text if _FORMULA_START.match(text) else text


def unescape_formula(text: str) -> str:
    """The text as it was before `escape_formula`. Any other leading apostrophe stays."""
    return text[1:] if text.startswith("'") and _FORMULA_START.match(text) else text
