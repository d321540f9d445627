"""Named kinds of things that users can add to: protocols, strategies, order rules, splits and costs."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, TypeVar

from .errors import InputError, unknown

Entry = TypeVar("Entry")
Added = TypeVar("Added", bound=Callable[..., Any])


class Registry(Mapping[str, Entry], Generic[Entry]):
    """A read-only mapping of names to entries, filled by its `register` decorator.

    The modules of the package `built_in` are imported on first use, so no list of them is kept by hand.
    """

    def __init__(self, what: str, built_in: str | None = None, first: tuple[str, ...] = ()) -> None:
        self.what = what
        self._built_in = built_in
        self._first = first
        self._entries: dict[str, Any] = {}

    def register(self, name: str) -> Callable[[Added], Added]:
        """Decorate a class or function to make it known by `name`."""

        def add(entry: Added) -> Added:
            self._load()
            known = self._entries.get(name)
            # A notebook cell that is run again may replace its own entry.
            if known is not None and _origin(known) != _origin(entry):
                raise InputError(f"the {self.what} name {name!r} is already taken by {_origin(known)}")
            self._entries[name] = entry
            return entry

        return add

    def find(self, name: object) -> Entry:
        """The entry called `name`, or an InputError that lists the valid names."""
        if not isinstance(name, str) or name not in self:
            raise unknown(self.what, name, self)
        return self[name]

    def name_of(self, entry: object) -> str | None:
        return next((name for name, known in self._entries.items() if known is entry), None)

    def __getitem__(self, name: str) -> Entry:
        self._load()
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        self._load()
        leading = [name for name in self._first if name in self._entries]
        return iter(leading + sorted(self._entries.keys() - set(leading)))

    def __len__(self) -> int:
        self._load()
        return len(self._entries)

    def _load(self) -> None:
        package, self._built_in = self._built_in, None
        if package:
            for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
                importlib.import_module(f"{package}.{module.name}")


def _origin(entry: Any) -> str:
    return f"{entry.__module__}.{getattr(entry, '__qualname__', entry)}"
