"""Letting one batch at a time add to a store, while anyone may read it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ....support.errors import InputError
from ....support.files import PathLike


@contextmanager
def sole_writer(store: PathLike) -> Iterator[None]:
    """Hold SQLite's lock on an empty file beside the store. The system frees it however the process ends."""
    target = Path(os.path.realpath(store))
    path = target.with_name(f".{target.name}.lock")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        while not (holder := _acquire(path)):
            pass
    except OSError as error:
        raise InputError(f"{store}: cannot write: {error.strerror or error}") from error
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(f"{store}: the store is busy; another batch is running on it") from None
        raise InputError(f"{store}: cannot write in its folder: {error}") from error
    try:
        with closing(holder):
            try:
                yield
            finally:
                with suppress(OSError):
                    path.unlink()  # while still locked, so that `_acquire` can tell
    finally:
        if os.name == "nt":  # which removes no open file
            with suppress(OSError):
                path.unlink()


def _acquire(path: Path) -> sqlite3.Connection | None:
    """The connection that holds the lock, or None if the last holder removed the file meanwhile."""
    holder = sqlite3.connect(path, timeout=0.2, isolation_level=None)
    try:
        opened = path.stat()
        holder.execute("PRAGMA journal_mode = OFF")
        holder.execute("BEGIN IMMEDIATE")
        if os.path.samestat(opened, path.stat()):
            return holder
    except FileNotFoundError:
        pass
    except BaseException:
        holder.close()
        raise
    holder.close()
    return None
