"""The `method` option that the searches for an order and for a partition share: exact, heuristic or auto."""

import warnings

from ..support.errors import InputError, InputWarning, unknown_name

METHODS = ("auto", "exact", "heuristic")


def check_method(method: str) -> None:
    if method not in METHODS:
        raise unknown_name("method", method, METHODS)


def report_too_large_for_exact(method: str, cause: str, heuristic: str) -> None:
    """Tell the user that an exact search is out of reach: an error under "exact", and a warning under "auto".

    `cause` says which limit is passed, and `heuristic` describes the search that can take over.
    """
    if method == "exact":
        raise InputError(f"too large for an exact search: {cause}; the method 'heuristic' ({heuristic}) can take it")
    if method == "auto":
        message = f"too large for an exact search: {cause}; using the heuristic ({heuristic})"
        warnings.warn(message, InputWarning, stacklevel=4)
