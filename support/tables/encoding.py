"""Telling a file's encoding from its bytes."""

import codecs
import re
import warnings
from collections.abc import Collection
from contextlib import suppress

from ..errors import InputError, InputWarning, quoted
from ..files import decode

_SAMPLE_BYTES = 2**20
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
# What spreadsheets and databases really write, the commonest first. Rarer ones only add wrong guesses.
_LEGACY = (
    *("cp1252", "gb18030", "cp932", "cp949", "cp950", "euc_jp", "cp1251", "cp1250"),
    *("cp1254", "cp1253", "cp1255", "cp1256", "cp1257", "cp874", "koi8_r", "mac_roman", "cp850"),
)
_WESTERN = frozenset("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜŒ")
_WESTERN_SIGNS = frozenset("€£°ºª«»‘’“”–—…·´®©™µ²\xa0")
# What a letter of one code page often is in another.
_SIGN_IN_WORD = re.compile(r"[¡-©¬®¯±³¶¸¹¼-¿×÷ƒ†‡ˆ‰‹›˜─-▓][^\W\d]")
_FOREIGN_CELL = re.compile(rb"[^,;\t\r\n\"\x80-\xff]{0,40}[\x80-\xff][^,;\t\r\n\"]*")


def decode_table(data: bytes, source: object, known: Collection[str] = (), encoding: str | None = None) -> str:
    """The text of a file. `known` are words that it may hold, which tell legacy encodings apart."""
    if encoding:
        try:
            return data.decode(encoding).lstrip("\ufeff")
        except LookupError:
            raise InputError(f"{source}: unknown encoding {quoted(encoding)}") from None
        except ValueError as error:
            raise InputError(f"{source}: not text in the encoding {quoted(encoding)}: {error}") from error
    if data.startswith(_MARKS):
        return decode(data, source)
    head = data[:4096]
    if head.count(0) > len(head) / 5:
        order = "le" if head[1::2].count(0) > head[::2].count(0) else "be"
        return decode_table(data, source, encoding=f"utf-16-{order}")
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        if error.reason == "unexpected end of data" and not data[: error.start].isascii():
            raise InputError(f"{source}: the file is cut off inside a character; get it again") from error
    for guess in _guesses(data, known):
        with suppress(UnicodeDecodeError):
            text = data.decode(guess)
            message = f"{source}: not UTF-8, so read as {guess}; if names look wrong, save it as UTF-8"
            warnings.warn(f"{message} (import also takes --encoding)", InputWarning, stacklevel=2)
            return text
    raise InputError(f"{source}: not a text file in a known encoding; save it as CSV in UTF-8")


def _guesses(data: bytes, known: Collection[str]) -> list[str]:
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 40) if first else 0
    cells = _FOREIGN_CELL.findall(data[start : start + _SAMPLE_BYTES])
    # Numbers and ASCII words say nothing of the encoding, and would drown the cells that do.
    sample = b"\n".join(dict.fromkeys(cells[:-1] if len(cells) > 1000 else cells))
    words = [word for word in known if not word.isascii()]
    heads = {name: data[:4096].decode(name, "replace").casefold() for name in _LEGACY}
    hits = {name: sum(word in head for word in words) for name, head in heads.items()}
    likeliest = [name for name in _LEGACY if hits[name] == max(hits.values())]
    if "cp1252" in likeliest and _looks_western(sample.decode("cp1252", "replace")):
        return ["cp1252", *likeliest]

    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=likeliest, threshold=0.5, preemptive_behaviour=False)
    ranked = sorted(matches, key=lambda match: len(_SIGN_IN_WORD.findall(str(match))))
    return [match.encoding for match in ranked] + likeliest


def _looks_western(text: str) -> bool:
    """Western text has few accents, seldom side by side. Detectors misjudge it when it is short."""
    others = [letter for letter in text if not letter.isascii() and letter not in _WESTERN_SIGNS]
    odd = sum(letter not in _WESTERN for letter in others) + 3 * len(re.findall(r"[^\0-\x7f]{3}", text))
    return odd <= len(others) / 20 and len(others) <= len(text) / 2
