"""The lock that lets one batch at a time add to a store, while anyone may read it."""

# Why not filelock: its `flock` and SQLite's lock do not see each other on Linux, so it would let a batch into a store
# that a batch of release 0.1.0 is writing. It also leaves its file behind, and removing that safely is half of the
# code here.

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ....support.errors import InputError
from ....support.files import PathLike

_WAIT_SECONDS = 0.2  # long enough for a batch that is just ending to let go


@contextmanager
def writer_lock(store: PathLike) -> Iterator[None]:
    """Hold the right to write the store, or raise an InputError if another batch has it.

    This is SQLite's own lock, taken on the empty file `.NAME.lock` beside the store. The operating system frees it
    however the process ends, so a file that a crash leaves behind does no harm.
    """
    real_store = Path(os.path.realpath(store))
    lock_file = real_store.with_name(f".{real_store.name}.lock")
    connection = None
    try:
        lock_file.parent.mkdir(parents=True, exist_ok=True)
        while connection is None:
            connection = _try_to_lock(lock_file)
    except OSError as error:
        raise InputError(f"{store}: cannot write: {error.strerror or error}") from error
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(f"{store}: the store is busy; another batch is running on it") from None
        raise InputError(f"{store}: cannot write in its folder: {error}") from error
    try:
        yield
    finally:
        _unlock(connection, lock_file)


def _try_to_lock(lock_file: Path) -> sqlite3.Connection | None:
    """The connection that holds the lock, or None if the last holder removed the file while we waited for it."""
    connection = sqlite3.connect(lock_file, timeout=_WAIT_SECONDS, isolation_level=None)
    try:
        opened_file = lock_file.stat()
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("BEGIN IMMEDIATE")
        if os.path.samestat(opened_file, lock_file.stat()):
            return connection
    except FileNotFoundError:
        pass
    except BaseException:
        connection.close()
        raise
    connection.close()
    return None


def _unlock(connection: sqlite3.Connection, lock_file: Path) -> None:
    try:
        # Remove the file while it is still locked, so that the next holder can tell that it locked a removed file.
        with suppress(OSError):
            lock_file.unlink()
    finally:
        connection.close()
    if os.name == "nt":  # Windows removes no file that is open
        with suppress(OSError):
            lock_file.unlink()
