"""Numbers as people write them: either decimal mark, marks between thousands, and other minus signs."""

import math
import re
import unicodedata

_SIGN = r"(?:^|(?<=\0))\s*[-+−(]?"
_END = r"(?:[eE][-+]?\d+)?[-)]?\s*(?=\0|$)"


def _proof_of(decimal: str, other: str) -> re.Pattern[str]:
    """Matches a cell, among cells joined by NUL, that only this decimal mark explains."""
    forms = (
        rf"\d*{decimal}(?:\d{{1,2}}|\d{{4,}})",
        rf"(?:0|\d{{4,}}){decimal}\d+",
        rf"\d{{1,3}}(?:(?:{other}|[ '’\xa0\u202f])\d{{3}})+{decimal}\d+",
        rf"\d{{1,3}}(?:{other}\d{{3}}){{2,}}",
        rf"\d{decimal}\d+[eE][-+]?\d+",
    )
    return re.compile(f"{_SIGN}(?:{'|'.join(forms)}){_END}")


_PROOFS = {".": _proof_of(r"\.", ","), ",": _proof_of(",", r"\.")}
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")


class AmbiguousNumber(ValueError):
    """A number such as 1,234, with nothing beside it to show what its mark means."""


def decimal_marks(joined_cells: str) -> set[str]:
    """The decimal marks that some cell proves."""
    return {mark for mark, proof in _PROOFS.items() if mark in joined_cells and proof.search(joined_cells)}


def parse_number(text: str, decimals: str) -> float:
    """A finite number, or a ValueError. `decimals` holds the marks that are decimal in 1,234 or 1.234.

    Any other mark there parts thousands, and with no `decimals` such a number is ambiguous.
    """
    if not text.isascii():
        if any(unicodedata.category(letter) == "No" for letter in text):
            raise ValueError(text)  # normalising would turn 10² into 102
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    two_ways = _TWO_WAYS.fullmatch(text)
    if two_ways and not decimals:
        raise AmbiguousNumber(text)
    if not (two_ways and two_ways[1] in decimals) and (grouped := _GROUPED.fullmatch(text)):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    value = float(text.replace(",", "."))
    if "_" in text or not math.isfinite(value):
        raise ValueError(text)
    return value
