"""Drawing from the distribution that a user states for a generator's parameter."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...support.errors import InputError, located, quoted, unknown_name
from ...support.parameters import check_keys, convert

# A number, a list to choose from, a text such as "uniform(1, 5)", a table with a `kind`, or a scipy.stats distribution.
Draw = Any

# Each kind is a method of NumPy's random generator, and takes its parameters in this order.
_PARAMETERS = {
    "uniform": ("low", "high"),
    "lognormal": ("mean", "sigma"),
    "normal": ("mean", "sigma"),
    "exponential": ("mean",),
    "gamma": ("shape", "scale"),
}
_CALL = re.compile(r"\s*(?P<kind>\w+)\s*\((?P<arguments>.*)\)\s*")


def draw(name: str, stated: Draw, count: int, rng: np.random.Generator) -> Any:
    """Draw an array of `count` values of the parameter `name`. A plain number comes back as one float."""
    if hasattr(stated, "rvs"):  # from scipy.stats
        return np.asarray(stated.rvs(size=count, random_state=rng), float)
    distribution = _kind_and_arguments(name, stated)
    if distribution is None:
        return convert(name, stated, float)
    kind, arguments = distribution
    numbers = convert(name, arguments, tuple[float, ...])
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


def _kind_and_arguments(name: str, stated: Draw) -> tuple[str, list[Any]] | None:
    """Take apart a distribution that is given as a list, a table or a text. Anything else gives None."""
    if isinstance(stated, list | tuple):
        return "choice", list(stated)
    if isinstance(stated, Mapping):
        kind = str(stated.get("kind"))
        if kind not in _PARAMETERS:
            return kind, []
        with located(repr(name)):
            check_keys(stated, ("kind", *_PARAMETERS[kind]))
        return kind, [stated[key] for key in _PARAMETERS[kind] if key in stated]
    if isinstance(stated, str) and (call := _CALL.fullmatch(stated)):
        return call["kind"], [argument.strip() for argument in call["arguments"].split(",")]
    return None
