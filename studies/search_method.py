"""The choice between exact and heuristic search."""

import warnings

from ..support.errors import InputError, InputWarning, unknown_name

METHODS = ("auto", "exact", "heuristic")


def check_method(method: str) -> None:
    if method not in METHODS:
        raise unknown_name("method", method, METHODS)


def too_large_to_be_exact(method: str, cause: str, heuristic: str) -> None:
    """Refuse an exact search, or say that the heuristic takes over, before any work is done."""
    if method == "exact":
        raise InputError(f"too large for an exact search: {cause}; the method 'heuristic' ({heuristic}) can take it")
    if method == "auto":
        message = f"too large for an exact search: {cause}; using the heuristic ({heuristic})"
        warnings.warn(message, InputWarning, stacklevel=4)
