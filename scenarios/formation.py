"""The setting under which APOs choose their own groups before the talks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..support.errors import InputError, located, quoted
from ..support.parameters import build_checked, check_range, fields_of, parse_spec

_SWITCH = {"on": True, "true": True, "yes": True, "off": False, "false": False, "no": False, "none": False}


@dataclass(frozen=True)
class Formation:
    """Each pair in a group costs `pair_cost` to coordinate, and its two APOs bear half each.

    No group grows past `size_limit` members, and the search stops after `move_limit` moves.
    """

    pair_cost: float = 0.0
    size_limit: int | None = None
    move_limit: int = 1000

    def __post_init__(self) -> None:
        check_range(self, "pair_cost", "move_limit")
        if self.size_limit is not None:
            check_range(self, "size_limit", least=1)

    def cost(self, size: int) -> float:
        """What each member bears in a group of this size."""
        return self.pair_cost * (size - 1) / 2

    def table(self) -> dict[str, Any]:
        """As a scenario file states it."""
        return {key: value for key in fields_of(Formation) if (value := getattr(self, key)) is not None}


def read_formation(given: Any) -> Formation | None:
    """From on or off, a table of parameters, or `key=value,key=value`."""
    if isinstance(given, str):
        given = _SWITCH.get(given.strip().lower(), given)
    if isinstance(given, bool):
        return Formation() if given else None
    if isinstance(given, Formation):
        return given
    with located("formation"):
        if isinstance(given, str) and "=" in given:
            given = parse_spec(f"on:{given.removeprefix('on:')}")[1]
        if not isinstance(given, Mapping):
            raise InputError(f"expected on, off, or parameters such as pair_cost=0.5,size_limit=3, not {quoted(given)}")
        return build_checked(Formation, given, "parameter")
