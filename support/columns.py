"""Tables held as columns, and the two forms in which users take them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, list[Any]]


def data_frame(columns: Mapping[Any, Any]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns)


def row_dicts(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def with_headers(columns: Columns, **headers: str) -> Columns:
    return {header: columns[key] for key, header in headers.items()}
