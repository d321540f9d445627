"""Reading files within limits, and writing them whole or not at all."""

import codecs
import gzip
import io
import os
import secrets
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from . import limits
from .errors import InputError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


_inputs: ContextVar[dict[str, bool] | None] = ContextVar("inputs", default=None)


@contextmanager
def inputs_protected() -> Iterator[None]:
    """Within the block, a file that was read cannot be overwritten, unless the block itself had written it."""
    token = _inputs.set({})
    try:
        yield
    finally:
        _inputs.reset(token)


def _is_input(path: PathLike, reading: bool) -> bool:
    """Whether the first use of this file was to read it."""
    first_uses = _inputs.get()
    return first_uses is not None and first_uses.setdefault(os.path.realpath(path), reading)


def too_large(source: object, limit: int, what: str = "the file") -> InputError:
    return InputError(f"{source}: {what} is larger than the limit of {limit // 2**20} MiB")


def read_bytes(path: PathLike) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        if os.path.getsize(path) > limits.FILE_BYTES:
            raise too_large(path, limits.FILE_BYTES)
        with open(path, "rb") as file:
            data = _read_within_limit(file, path, "the file")
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read: {getattr(error, 'strerror', None) or error}") from error
    _is_input(path, reading=True)
    return unpack(data, path)


def unpack(data: bytes, source: object) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            return _read_within_limit(file, source, "the unpacked file")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{source}: the gzip file is damaged or cut off ({error})") from error


def _read_within_limit(file: io.BufferedIOBase, source: object, what: str) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(2**22):
        size += len(chunk)
        if size > limits.FILE_BYTES:
            raise too_large(source, limits.FILE_BYTES, what)
        chunks.append(chunk)
    return b"".join(chunks)


def decode(data: bytes, source: object) -> str:
    """Text from Unicode with or without a byte-order mark, or else from Windows' Western code page."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        with suppress(UnicodeDecodeError):
            return data.decode(encoding)
    raise InputError(f"{source}: not a text file in a known encoding; save it as UTF-8")


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A temporary path that replaces `path` only if the block ends without an error."""
    if _is_input(path, reading=False):
        raise InputError(f"{path}: this is an input, and would be overwritten; choose another file")
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{secrets.token_hex(6)}{''.join(target.suffixes[-2:])}"
    try:
        if Path(path).exists() and not Path(path).is_file():
            yield Path(path)  # a pipe or device cannot be replaced, and a folder fails with its own cause
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with open(draft, "rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: PathLike, text: str) -> None:
    with atomic_path(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")
