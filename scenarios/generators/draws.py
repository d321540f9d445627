"""Distributions that a user states for a generator's parameter."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...support.errors import InputError, located, quoted, unknown_name
from ...support.parameters import check_keys, convert

Draw = Any  # a number, a list to choose from, "uniform(1, 5)", a table with a `kind`, or a scipy.stats object

_PARAMETERS = {
    "uniform": ("low", "high"),
    "lognormal": ("mean", "sigma"),
    "normal": ("mean", "sigma"),
    "exponential": ("mean",),
    "gamma": ("shape", "scale"),
}


def draw(name: str, stated: Draw, count: int, rng: np.random.Generator) -> Any:
    """`count` values from the distribution `stated`; a plain number comes back as it is."""
    if hasattr(stated, "rvs"):
        return np.asarray(stated.rvs(size=count, random_state=rng), float)
    if isinstance(stated, list | tuple):
        kind, values = "choice", list(stated)
    elif isinstance(stated, Mapping):
        kind = str(stated.get("kind"))
        with located(repr(name)):
            check_keys(stated, ("kind", *_PARAMETERS.get(kind, stated)))
        values = [stated[key] for key in _PARAMETERS.get(kind, ()) if key in stated]
    elif isinstance(stated, str) and (call := re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", stated)):
        kind, values = call[1], [part.strip() for part in call[2].split(",")]
    else:
        return convert(name, stated, float)
    numbers = convert(name, values, tuple[float, ...])
    if kind == "choice" and numbers:
        return rng.choice(numbers, count)
    if kind not in _PARAMETERS:
        raise unknown_name(f"distribution for {name!r}:", kind, ["choice", *_PARAMETERS])
    if len(numbers) != len(_PARAMETERS[kind]):
        raise InputError(f"{name!r}: {kind} takes {' and '.join(_PARAMETERS[kind])}, not {quoted(stated)}")
    try:
        return getattr(rng, kind)(*numbers, size=count)
    except ValueError as error:
        raise InputError(f"{name!r}: {quoted(stated)} is not a distribution: {error}") from None
