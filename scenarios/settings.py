"""Groups, orders and strategies, from any of the forms in which users give them."""

import csv
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ..economics.offloading.market import MNO
from ..economics.offloading.parties import Group
from ..support.errors import InputError, located, quoted, unknown_name
from ..support.parameters import check_keys, convert

EVERYONE = "*"


def split_names(text: str, known: Collection[str]) -> list[str]:
    """Names parted by commas. A known name may hold commas itself; quoting it as in CSV works too."""
    pieces = text.split(",")
    longest = 1 + max((name.count(",") for name in known), default=0)
    # For each piece, where a name that starts there ends, such that the rest can be read as well.
    ends: dict[int, tuple[int, str]] = {len(pieces): (0, "")}
    for start in reversed(range(len(pieces))):
        for end in range(start + 1, min(start + longest, len(pieces)) + 1):
            written = ",".join(pieces[start:end])
            name = written if written in known else written.strip()
            if end in ends and name in known:
                ends.setdefault(start, (end, name))
    if 0 not in ends:
        return [name.strip() for name in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))]
    names, start = [], 0
    while start < len(pieces):
        start, name = ends[start]
        names.append(name)
    return names


def name_list(key: str, given: Any, known: Collection[str]) -> tuple[str, ...]:
    if isinstance(given, str):
        return tuple(split_names(given, known))
    return tuple(map(str, convert(key, given, tuple[str | int, ...])))


def read_groups(
    given: Any, apos: Collection[str], labelled: Mapping[str, list[str]] | None = None
) -> tuple[Group, ...]:
    """Checked groups from tables, lists of members or "a,b" texts, joined with the APOs' own `group` labels."""
    if isinstance(given, Mapping):
        given = [{"name": name, "members": members} for name, members in given.items()]
    entries = [given] if isinstance(given, str | Group) else given
    if not isinstance(entries, list | tuple):
        raise InputError(f"'groups' must be a list, not {quoted(given)}")
    if len(entries) > 1 and all(isinstance(entry, str) and entry in apos for entry in entries):
        entries = [entries]  # bare names are one group's members, not groups of one
    labelled = dict(labelled or {})
    groups = []
    for number, entry in enumerate(entries, start=1):
        with located(f"groups, entry {number}"):
            groups.append(_read_group(entry, apos, labelled))
    groups += [Group(name, tuple(members)) for name, members in labelled.items()]
    _check_groups(groups, apos)
    return tuple(groups)


def _read_group(entry: Any, apos: Collection[str], labelled: dict[str, list[str]]) -> Group:
    if isinstance(entry, Group):
        entry = entry._asdict()
    if not isinstance(entry, Mapping):
        entry = {"members": entry}
    check_keys(entry, Group._fields)
    members = name_list("members", entry.get("members", ()), apos)
    name = str(convert("name", entry.get("name", ""), str | int)) or _default_name(members, apos)
    stated = set(members)
    members += tuple(member for member in labelled.pop(name, ()) if member not in stated)
    if not members:
        raise InputError(f"the group {quoted(name)} needs one or more 'members'")
    power = convert("power", entry.get("power"), float | None)
    if power is not None and not 0 < power < 1:
        raise InputError(f"'power' must be strictly between 0 and 1, not {power:g}")
    return Group(name, members, power, convert("split", entry.get("split"), str | None))


def _default_name(members: Sequence[str], taken: Collection[str]) -> str:
    name = "+".join(members) if len(members) <= 4 else f"{members[0]}+{len(members) - 1} more"
    while name in taken:
        name += " (group)"
    return name


def _check_groups(groups: Sequence[Group], apos: Collection[str]) -> None:
    home: dict[str, str] = {}
    names = {MNO}
    for group in groups:
        for member in group.members:
            if member not in apos:
                raise InputError(f"group {quoted(group.name)}: {unknown_name('member', member, apos)}")
            if home.get(member) == group.name:
                raise InputError(f"{quoted(member)} is repeated in the group {quoted(group.name)}")
            if member in home:
                raise InputError(
                    f"{quoted(member)} is listed twice, in the groups {quoted(home[member])} and "
                    f"{quoted(group.name)}; an APO can be in one group only, not two"
                )
            home[member] = group.name
        if group.name in names or group.name in apos:
            cause = "reserved for the operator" if group.name == MNO else "repeated; names must be unique"
            raise InputError(f"the group name {quoted(group.name)} is {cause}")
        names.add(group.name)


def read_strategies(given: Any, known: Collection[str]) -> dict[str, Any]:
    """Strategies by name, from a table, or from one or a list of `[NAME=]STRATEGY`. `*` stands for everyone."""
    if isinstance(given, Mapping):
        return {EVERYONE if name == "default" and name not in known else name: spec for name, spec in given.items()}
    entries = given if isinstance(given, list | tuple) else [given]
    return dict(_assignment(entry, known) if isinstance(entry, str) else (EVERYONE, entry) for entry in entries)


def _assignment(text: str, known: Collection[str]) -> tuple[str, str]:
    # Names and parameters may both hold "=", so a known name decides.
    for cut in reversed([index for index, letter in enumerate(text) if letter == "="]):
        if text[:cut] in known:
            return text[:cut], text[cut + 1 :]
    name, equals, spec = text.partition("=")
    return (name.strip(), spec) if equals and ":" not in name else (EVERYONE, text)
