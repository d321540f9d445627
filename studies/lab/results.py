"""What the laboratory's results share: tables as columns, and the choice between exact and heuristic search."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...support.errors import InputError, InputWarning, unknown

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, list[Any]]
METHODS = ("auto", "exact", "heuristic")


def frame(columns: Mapping[Any, Any]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns)


def records(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def check_method(method: str) -> None:
    if method not in METHODS:
        raise unknown("method", method, METHODS)


def too_large_to_be_exact(method: str, cause: str, heuristic: str) -> None:
    """Refuse an exact search, or say that the heuristic takes over, before any work is done."""
    if method == "exact":
        raise InputError(f"too large for an exact search: {cause}; the method 'heuristic' ({heuristic}) can take it")
    if method == "auto":
        message = f"too large for an exact search: {cause}; using the heuristic ({heuristic})"
        warnings.warn(message, InputWarning, stacklevel=4)
