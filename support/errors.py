"""Errors that a user can mend, and the wording they share."""

import difflib
import importlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from types import ModuleType


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


class StrategyError(InputError):
    """A strategy or protocol raised, or broke the rules of a talk."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` before the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith(f"{place}"):
            error.args = (f"{place}: {error}",)
        raise


def quoted(value: object) -> str:
    """A user's value for a message: quoted, on one line, and never long."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def unknown(what: str, name: object, valid: Iterable[str]) -> InputError:
    """The error for a name that is not among `valid`, with the nearest one and the choices."""
    choices = list(islice(valid, 5000))
    nearest = difflib.get_close_matches(str(name)[:100], choices, n=1)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    listed = ", ".join(choices[:24]) + (", ..." if len(choices) > 24 else "")
    return InputError(f"unknown {what} {quoted(name)}{hint}; valid: {listed or 'none'}")


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra: run pip install \".[{extra}]\" in a bargainsim checkout"
        ) from error
