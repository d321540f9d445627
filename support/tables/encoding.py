"""Turns a table's bytes into text, guessing the encoding if neither the user nor the file states it."""

import codecs
import re
import warnings
from collections.abc import Collection
from contextlib import suppress

from ..errors import InputError, InputWarning, quoted
from ..files import decode

# The mark of UTF-32-LE starts with that of UTF-16-LE.
_BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
# What spreadsheets and databases really write, the commonest first. Rarer ones only add wrong guesses.
_LEGACY_ENCODINGS = (
    *("cp1252", "gb18030", "cp932", "cp949", "cp950", "euc_jp", "cp1251", "cp1250"),
    *("cp1254", "cp1253", "cp1255", "cp1256", "cp1257", "cp874", "koi8_r", "mac_roman", "cp850"),
)
_WESTERN_ENCODING = "cp1252"
_WESTERN_LETTERS = frozenset("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜŒ")
_WESTERN_SIGNS = frozenset("€£°ºª«»‘’“”–—…·´®©™µ²\xa0")

_HEAD_BYTES = 4096  # the start of a file, which holds its header
_SAMPLE_BYTES = 2**20
_MOST_CHAOS = 0.5  # charset-normalizer's measure of implausible text, above which it drops an encoding

_NON_ASCII_BYTE = re.compile(rb"[\x80-\xff]")
_THREE_NON_ASCII_IN_A_ROW = re.compile(r"[^\0-\x7f]{3}")
_BYTES_OF_CONTEXT = 40
_NON_ASCII_CELL = re.compile(
    rb"""
    [^,;\t\r\n"\x80-\xff]{0,%d}  # some of the cell before
    [\x80-\xff]                  # its first byte outside ASCII
    [^,;\t\r\n"]*                # and the rest of it
    """
    % _BYTES_OF_CONTEXT,
    re.VERBOSE,
)
# A letter of one code page is often a sign in another, as when Łódź is misread as £ódŸ.
_SIGN_BEFORE_LETTER = re.compile(r"[¡-©¬®¯±³¶¸¹¼-¿×÷ƒ†‡ˆ‰‹›˜─-▓][^\W\d]")


def decode_table(data: bytes, source: object, known: Collection[str] = (), encoding: str | None = None) -> str:
    """The text of a file: in the given `encoding`, or else in Unicode, or else, with a warning, in a code page.

    `known` are words that the file may hold, which tell code pages apart.
    """
    if encoding:
        return _decode_as(encoding, data, source)
    if data.startswith(_BYTE_ORDER_MARKS):
        return decode(data, source)
    if utf16 := _unmarked_utf16(data):
        return _decode_as(utf16, data, source)
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        # Earlier characters outside ASCII were valid UTF-8, so that is the encoding and only the end is wrong.
        if error.reason == "unexpected end of data" and not data[: error.start].isascii():
            raise InputError(f"{source}: the file is cut off inside a character; get it again") from error
    for guess in _rank_legacy_encodings(data, known):
        with suppress(UnicodeDecodeError):
            text = data.decode(guess)
            message = f"{source}: not UTF-8, so read as {guess}; if names look wrong, save it as UTF-8"
            warnings.warn(f"{message} (import also takes --encoding)", InputWarning, stacklevel=2)
            return text
    raise InputError(f"{source}: not a text file in a known encoding; save it as CSV in UTF-8")


def _decode_as(encoding: str, data: bytes, source: object) -> str:
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise InputError(f"{source}: unknown encoding {quoted(encoding)}") from None
    except ValueError as error:
        raise InputError(f"{source}: not text in the encoding {quoted(encoding)}: {error}") from error


def _unmarked_utf16(data: bytes) -> str | None:
    """The kind of UTF-16 that the data is in, if any. Each digit and separator there has one zero byte."""
    head = data[:_HEAD_BYTES]
    if head.count(0) <= len(head) / 5:
        return None
    zeros_come_second = head[1::2].count(0) > head[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"


def _rank_legacy_encodings(data: bytes, known: Collection[str]) -> list[str]:
    """The code pages to try, the likeliest first."""
    candidates = _encodings_with_most_known_words(data[:_HEAD_BYTES], known)
    sample = _non_ascii_cells(data)
    if _WESTERN_ENCODING in candidates and _looks_western(sample.decode(_WESTERN_ENCODING, "replace")):
        return [_WESTERN_ENCODING, *candidates]

    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=candidates, threshold=_MOST_CHAOS, preemptive_behaviour=False)
    ranked = sorted(matches, key=lambda match: len(_SIGN_BEFORE_LETTER.findall(str(match))))
    return [match.encoding for match in ranked] + candidates


def _encodings_with_most_known_words(head: bytes, known: Collection[str]) -> list[str]:
    """A header such as "широта" appears only under the right encoding. With no such word, all of them tie."""
    words = [word for word in known if not word.isascii()]
    counts = {}
    for encoding in _LEGACY_ENCODINGS:
        text = head.decode(encoding, "replace").casefold()
        counts[encoding] = sum(word in text for word in words)
    most = max(counts.values())
    return [encoding for encoding, count in counts.items() if count == most]


def _non_ascii_cells(data: bytes) -> bytes:
    """A sample of the distinct cells that say something of the encoding. Numbers and ASCII would drown them."""
    first = _NON_ASCII_BYTE.search(data)
    start = max(0, first.start() - _BYTES_OF_CONTEXT) if first else 0
    cells = _NON_ASCII_CELL.findall(data[start : start + _SAMPLE_BYTES])
    if len(cells) > 1000:
        cells.pop()  # among so many, the last is not needed, and the sample may end inside one of its characters
    return b"\n".join(dict.fromkeys(cells))


def _looks_western(text: str) -> bool:
    """Whether the text reads as a Western European language, which detectors misjudge when there is little of it.

    Such text is at least half ASCII. Its other letters are familiar accents, seldom side by side, so at most
    one in twenty may be odd.
    """
    letters = [character for character in text if not character.isascii() and character not in _WESTERN_SIGNS]
    unfamiliar = sum(letter not in _WESTERN_LETTERS for letter in letters)
    side_by_side = 3 * len(_THREE_NON_ASCII_IN_A_ROW.findall(text))
    return unfamiliar + side_by_side <= len(letters) / 20 and len(letters) <= len(text) / 2
