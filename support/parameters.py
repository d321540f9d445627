"""Building a dataclass from a user's keys and values, and the `name:key=value` form."""

import dataclasses
import re
import sys
import tomllib
import typing
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any, TypeVar

from . import limits
from .errors import InputError, located, quoted, unknown_name

Built = TypeVar("Built")


def build_checked(kind: type[Built], values: Mapping[str, Any], what: str = "key") -> Built:
    """`kind(**values)`, each value checked against the annotation of its field."""
    fields = fields_of(kind)
    check_keys(values, fields, what)
    for name, field in fields.items():
        if name not in values and field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"missing {what} {name!r}")
    hints = hints_of(kind)
    return kind(**{name: convert(name, value, hints[name]) for name, value in values.items()})


def _once_per_class(function: typing.Callable[[Any], Built]) -> typing.Callable[[Any], Built]:
    """functools.cache, whose own annotations refuse a class as an argument."""
    return cache(function)


@_once_per_class
def fields_of(kind: type) -> dict[str, dataclasses.Field[Any]]:
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return {field.name: field for field in fields if field.init}


def check_keys(values: object, known: Collection[str], what: str = "key") -> None:
    if not isinstance(values, Mapping):
        raise InputError(f"expected keys and values, not {quoted(values)}")
    for key in values:
        if key not in known:
            raise unknown_name(what, key, known)


def convert(name: str, value: Any, annotation: Any) -> Any:
    """`value` as the type `annotation`. Numbers must be finite, and true and false are not numbers."""
    if annotation is Any or (type(value) is annotation and annotation in (str, int, bool)):
        return value
    if annotation is float and type(value) in (int, float) and abs(value) <= limits.MAGNITUDE:
        return float(value)
    from pydantic import ValidationError

    try:
        result = _adapter(annotation).validate_python(value)
    except ValidationError as error:
        first = error.errors()[0]
        rule = first["msg"].removeprefix("Input ").replace("should", "must").replace("valid tuple", "list")
        rule = rule if rule.startswith("must") else f"is not valid: {rule}"
        raise InputError(f"{name!r} {rule}, not {quoted(first['input'])}") from None
    _check_numbers(name, value, result)
    return result


def _check_numbers(name: str, given: Any, result: Any) -> None:
    if isinstance(result, tuple | list) and isinstance(given, Collection):
        for item, converted in zip(given, result, strict=True):
            _check_numbers(name, item, converted)
    elif isinstance(result, dict):
        for key, converted in result.items():
            _check_numbers(name, given[key], converted)
    elif type(result) in (int, float):
        if isinstance(given, bool):
            raise InputError(f"{name!r} must be a number, not {str(given).lower()}")
        if isinstance(result, float) and not abs(result) <= limits.MAGNITUDE:
            raise InputError(f"{name!r} must be finite and at most {limits.MAGNITUDE:g}, not {quoted(given)}")


def check_range(
    owner: object,
    *names: str,
    least: float | None = 0,
    above: float | None = None,
    most: float | None = None,
    below: float | None = None,
) -> None:
    """Refuse any of `owner`'s attributes `names` that is out of range; by default, negative."""
    for name in names:
        value = getattr(owner, name)
        rules = [
            (f"at least {least} (not negative)" if least == 0 else f"at least {least}", value >= least)
            if above is None and least is not None
            else None,
            (f"above {above}", value > above) if above is not None else None,
            (f"at most {most}", value <= most) if most is not None else None,
            (f"below {below}", value < below) if below is not None else None,
        ]
        stated = [rule for rule in rules if rule]
        if not all(holds for _, holds in stated):
            raise InputError(f"{name!r} must be {' and '.join(text for text, _ in stated)}, not {value!r}")


def build_from_spec(find: typing.Callable[[str], type[Built]], what: str, text: str) -> Built:
    """An instance from `name` or `name:key=value,key=value`."""
    name, values = parse_spec(text)
    kind = find(name)
    with located(f"{what} {name!r}"):
        return build_checked(kind, values, "parameter")


def parse_spec(text: str) -> tuple[str, dict[str, Any]]:
    name, _, rest = text.partition(":")
    # Only a comma before `key=` starts a new parameter, so lists and uniform(1, 5) stay whole.
    pairs = re.split(r",(?=\s*[\w.*]+\s*=)(?![^{]*\})", rest) if rest.strip() else []
    return name.strip(), dict(parse_assignment(pair) for pair in pairs)


def parse_assignment(text: str) -> tuple[str, Any]:
    """`key=value`, the value read as TOML if it is TOML and as plain text otherwise."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"expected key=value, not {quoted(text)}")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key.strip(), value.strip()


def spec_text(name: str, instance: object) -> str:
    """The `name:key=value` text that `build_named` reads back, with defaults left out."""
    changed = [
        f"{key}={str(value).lower() if isinstance(value, bool) else value}"
        for key, field in fields_of(type(instance)).items()
        if (value := getattr(instance, key)) != field.default
    ]
    return f"{name}:{','.join(changed)}" if changed else name


@_once_per_class
def hints_of(kind: type) -> dict[str, Any]:
    return typing.get_type_hints(kind, None if kind.__module__ in sys.modules else vars(typing))


@cache
def _adapter(annotation: Any) -> Any:
    from pydantic import ConfigDict, TypeAdapter

    return TypeAdapter(annotation, config=ConfigDict(arbitrary_types_allowed=True))
