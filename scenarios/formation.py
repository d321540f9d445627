"""The setting under which APOs choose their own groups before the talks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..support.errors import InputError, located, quoted
from ..support.parameters import build_checked, check_range, fields_of, parse_spec

_ON_OFF_WORDS = {"on": True, "true": True, "yes": True, "off": False, "false": False, "no": False, "none": False}


@dataclass(frozen=True)
class Formation:
    """The rules under which APOs choose their own groups before the talks. Give it as the setting `formation`.

    Attributes:
        pair_cost: What each pair of APOs in a group spends on coordinating. The two bear half each.
        size_limit: The most members that a group may have, or None for no limit.
        move_limit: The number of moves after which the APOs stop looking for better groups.

    Examples:
        >>> import bargainsim as bs
        >>> outcome = bs.negotiate("example", formation=bs.Formation(size_limit=2))
        >>> [len(members) for members in outcome.parties.members]
        [2, 2]
    """

    pair_cost: float = 0.0
    size_limit: int | None = None
    move_limit: int = 1000

    def __post_init__(self) -> None:
        check_range(self, "pair_cost", "move_limit")
        if self.size_limit is not None:
            check_range(self, "size_limit", least=1)

    def cost(self, size: int) -> float:
        """What each member bears in a group of `size`: half of `pair_cost` for each other member."""
        return self.pair_cost * (size - 1) / 2

    def table(self) -> dict[str, Any]:
        """The keys and values by which a scenario file states these rules."""
        return {key: value for key in fields_of(Formation) if (value := getattr(self, key)) is not None}


def read_formation(given: object) -> Formation | None:
    """Read the setting `formation`: on or off, a table of parameters, or `key=value,key=value`. Off gives None."""
    if isinstance(given, str):
        given = _ON_OFF_WORDS.get(given.strip().lower(), given)
    if isinstance(given, bool):
        return Formation() if given else None
    if isinstance(given, Formation):
        return given
    with located("formation"):
        if isinstance(given, str) and "=" in given:
            spec = given if given.startswith("on:") else f"on:{given}"
            _, given = parse_spec(spec)
        if not isinstance(given, Mapping):
            raise InputError(f"expected on, off, or parameters such as pair_cost=0.5,size_limit=3, not {quoted(given)}")
        return build_checked(Formation, given, "parameter")
