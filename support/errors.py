"""Errors that a user can mend, and the wording they share."""

import difflib
import importlib
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from types import ModuleType

from .text import printable


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


class StrategyError(InputError):
    """A strategy or protocol raised, or broke the rules of a talk."""


class InputWarning(UserWarning):
    """Input that was used, but not all of it."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` before the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith(f"{place}"):
            error.args = (f"{place}: {error}",)
        raise


@contextmanager
def user_code(what: str) -> Iterator[None]:
    """Report a fault in code that a user may have written, with its file and line."""
    try:
        yield
    except (InputError, InputWarning):
        raise
    except Exception as error:
        raise StrategyError(f"{what} raised {describe_fault(error)}") from error


def describe_fault(error: BaseException) -> str:
    """The error, and where it arose: in the innermost frame that is neither ours nor a library's."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = Path(__file__).parents[1]
    parts = ("agents", "economics", "protocols", "records", "scenarios", "support", "solver.py")
    internal = tuple(str(ours / part) for part in parts)
    users = [one for one in frames if "site-packages" not in one.filename and not one.filename.startswith(internal)]
    place = "".join(f" ({frame.filename}, line {frame.lineno})" for frame in (users or frames)[-1:])
    return f"{type(error).__name__}: {error}{place}"


def defined_at(function: object) -> str:
    """The file and line of a function that gave a bad answer, in brackets after a space; "" if unknown."""
    code = getattr(getattr(function, "func", function), "__code__", None)
    return f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""


def quoted(value: object) -> str:
    """A user's value for a message: quoted, on one line, and never long."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def unknown_name(what: str, name: object, valid: Iterable[str]) -> InputError:
    """The error for a name that is not among `valid`, with the nearest one and the choices."""
    choices = list(islice(valid, 5000))
    nearest = difflib.get_close_matches(str(name)[:100], choices, n=1)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    listed = printable(", ".join(choices[:24])) + (", ..." if len(choices) > 24 else "")
    return InputError(f"unknown {what} {quoted(name)}{hint}; valid: {listed or 'none'}")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra: run pip install \".[{extra}]\" in a bargainsim checkout"
        ) from error
