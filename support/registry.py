"""Named kinds of things that users can add to: protocols, strategies, order rules, splits and costs."""

import importlib
import pkgutil
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, NamedTuple, TypeVar

from .errors import InputError, quoted, unknown_name
from .plugins import load_installed

Entry = TypeVar("Entry")
Added = TypeVar("Added", bound=Callable[..., Any])


class Origin(NamedTuple):
    """Where an entry was registered."""

    module: str
    file: str
    line: int

    @property
    def built_in(self) -> bool:
        return self.module.startswith("bargainsim.") and ".tests." not in self.module

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


class Registry(Mapping[str, Entry], Generic[Entry]):
    """A read-only mapping of names to entries, filled by its `register` decorator.

    The modules of the package `built_in` are imported on first use, so no list of them is kept by hand.
    Installed plug-ins are looked for only when the built-in names do not suffice. With `base`, entries must be
    its subclasses.
    """

    def __init__(
        self, what: str, built_in: str | None = None, first: tuple[str, ...] = (), base: type | None = None
    ) -> None:
        self.what = what
        self.origins: dict[str, Origin] = {}
        self._built_in = built_in
        self._first, self._base = first, base
        self._entries: dict[str, Any] = {}

    def register(self, name: str) -> Callable[[Added], Added]:
        """Decorate a class or function to make it known by `name`."""
        if not isinstance(name, str) or not name or name != name.strip() or set(name) & set(":,="):
            raise InputError(f"register(...) needs a name with no ':', ',' or '=', not {quoted(name)}")
        caller = sys._getframe(1)
        origin = Origin(caller.f_globals.get("__name__", ""), caller.f_code.co_filename, caller.f_lineno)

        def add(entry: Added) -> Added:
            self._load()
            if not callable(entry):
                raise InputError(f"the {self.what} {name!r} must be a class or a function, not {quoted(entry)}")
            if self._base and not (isinstance(entry, type) and issubclass(entry, self._base)):
                raise InputError(f"the {self.what} {name!r} must be a subclass of {self._base.__name__}")
            known = self.origins.get(name)
            # A notebook cell or a plug-in that is run again may replace its own entry.
            if known is not None and known.module != origin.module:
                owner = "a built-in one" if known.built_in else known
                raise InputError(f"the {self.what} name {name!r} is already taken by {owner}")
            self._entries[name], self.origins[name] = entry, origin
            return entry

        return add

    def find(self, name: object) -> Entry:
        """The entry called `name`, or an InputError that lists the valid names."""
        if not isinstance(name, str) or name not in self:
            raise unknown_name(self.what, name, self)
        return self[name]

    def name_of(self, entry: object) -> str | None:
        return next((name for name, known in self._entries.items() if known is entry), None)

    def __getitem__(self, name: str) -> Entry:
        self._load()
        if name not in self._entries:
            load_installed()
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        self._load()
        leading = [name for name in self._first if name in self._entries]
        ours = leading + sorted(name for name, at in self.origins.items() if at.built_in and name not in leading)
        yield from ours
        load_installed()
        yield from sorted(self._entries.keys() - set(ours))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _load(self) -> None:
        package, self._built_in = self._built_in, None
        if package:
            for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
                importlib.import_module(f"{package}.{module.name}")
