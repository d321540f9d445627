"""The store: one SQLite file with a study, its scenario and its rows. docs/studies.md describes the tables."""

import json
import os
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ....support.documents import check_format
from ....support.errors import InputError, located
from ....support.files import PathLike, atomic_path
from ..planning.bundle import Bundle
from ..planning.plan import Plan
from ..planning.study import read_study
from .blobs import pack, unpack

FORMAT = 1
APPLICATION_ID = b"Brgn"
_PAGE = 500  # rows read at a time, so that a reader never keeps a running batch waiting

_SCHEMA = f"""
PRAGMA application_id = {int.from_bytes(APPLICATION_ID)};
PRAGMA user_version = {FORMAT};
BEGIN;
CREATE TABLE documents (name TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE tables (name TEXT PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE batches (started TEXT NOT NULL, environment TEXT NOT NULL);
CREATE TABLE runs (
    run INTEGER PRIMARY KEY, protocol TEXT NOT NULL, replication INTEGER NOT NULL, seed INTEGER NOT NULL,
    point TEXT NOT NULL, figures TEXT, error TEXT, CHECK ((figures IS NULL) != (error IS NULL))
);
CREATE TABLE details (run INTEGER PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE traces (run INTEGER PRIMARY KEY, content BLOB NOT NULL);
COMMIT;
"""


class Row(NamedTuple):
    """A run's result as the store keeps it. It has `figures` (JSON) or an `error`, never both."""

    run: int
    figures: str | None = None
    error: str | None = None
    details: bytes | None = None
    trace: bytes | None = None


class Store:
    """An open store. It has no write-ahead log, so the one file is whole after every transaction."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection

    def document(self, name: str) -> Any:
        found = self._sql.execute("SELECT json FROM documents WHERE name = ?", [name]).fetchone()
        if found is None:
            raise sqlite3.DatabaseError(f"its {name} is missing")
        return json.loads(found[0])

    def put_document(self, name: str, document: Any) -> None:
        with self._sql:
            self._sql.execute("REPLACE INTO documents VALUES (?, ?)", [name, json.dumps(document)])

    def plan(self) -> Plan:
        study, scenario = self.document("study"), self.document("scenario")
        tables = {name: unpack(content) for name, content in self._sql.execute("SELECT name, content FROM tables")}
        return Plan(read_study(study), Bundle(scenario["name"], scenario["document"], tables))

    def environments(self) -> list[dict[str, Any]]:
        """The versions and plug-ins of each batch that added rows, oldest first."""
        found = self._sql.execute("SELECT started, environment FROM batches ORDER BY rowid").fetchall()
        return [{"started": started, **json.loads(environment)} for started, environment in found]

    def add_environment(self, environment: Mapping[str, Any]) -> None:
        with self._sql:
            self._sql.execute("INSERT INTO batches VALUES (datetime('now'), ?)", [json.dumps(environment)])

    def add(self, plan: Plan, rows: Sequence[Row]) -> None:
        """All of the rows or none. A row takes the place of an earlier failure."""
        with self._sql:
            for row in rows:
                run = plan.run(row.run)
                values = [*run[:4], json.dumps(run.point), row.figures, row.error]
                self._sql.execute("REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?)", values)
                if row.details is not None:
                    self._sql.execute("REPLACE INTO details VALUES (?, ?)", [row.run, row.details])
                if row.trace is not None:
                    self._sql.execute("REPLACE INTO traces VALUES (?, ?)", [row.run, row.trace])
                else:
                    self._sql.execute("DELETE FROM traces WHERE run = ?", [row.run])

    def counts(self, below: int = 2**62) -> tuple[int, int]:
        """How many runs are done, and how many failed."""
        return self._sql.execute("SELECT count(figures), count(error) FROM runs WHERE run < ?", [below]).fetchone()

    def replications(self) -> int:
        """How many have begun."""
        last = self._sql.execute("SELECT replication FROM runs ORDER BY run DESC LIMIT 1").fetchone()
        return last[0] + 1 if last else 0

    def missing(self, runs: int, with_failed: bool) -> Iterator[int]:
        """The numbers below `runs` that have no row yet."""
        query = "SELECT run FROM runs WHERE run >= ? AND run < ?" + (" AND error IS NULL" if with_failed else "")
        for start in range(0, runs, _PAGE):
            kept = {run for (run,) in self._sql.execute(query, [start, start + _PAGE])}
            yield from (run for run in range(start, min(start + _PAGE, runs)) if run not in kept)

    def row(self, run: int) -> Row | None:
        query = "SELECT run, figures, error, NULL, content FROM runs LEFT JOIN traces USING (run) WHERE run = ?"
        found = self._sql.execute(query, [run]).fetchone()
        return found and Row(*found)

    def rows(self, only_failed: bool = False) -> Iterator[Row]:
        condition = "error IS NOT NULL AND" if only_failed else ""
        return (Row(*found) for found in self._paged(f"SELECT run, figures, error FROM runs WHERE {condition}"))

    def details(self) -> Iterator[tuple[int, bytes]]:
        return self._paged("SELECT run, content FROM details WHERE")

    def _paged(self, query: str) -> Iterator[Any]:
        last = -1
        while page := self._sql.execute(f"{query} run > ? ORDER BY run LIMIT {_PAGE}", [last]).fetchall():
            yield from page
            last = page[-1][0]


def create_store(path: PathLike, plan: Plan, documents: Iterable[tuple[str, Any]]) -> None:
    """The file appears whole or not at all."""
    with atomic_path(path) as draft, _reported(path), closing(sqlite3.connect(draft)) as connection:
        connection.execute("PRAGMA journal_mode = MEMORY")
        connection.executescript(_SCHEMA)
        tables = [(name, pack(content)) for name, content in plan.bundle.tables.items()]
        connection.executemany("INSERT INTO tables VALUES (?, ?)", tables)
        scenario = {"name": plan.bundle.name, "document": plan.bundle.document}
        for name, document in [("study", plan.study.document()), ("scenario", scenario), *documents]:
            Store(connection).put_document(name, document)


def is_store(path: PathLike) -> bool:
    """Told from the first bytes, because SQLite may change a database just by opening it."""
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            header = file.read(72)
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror or error}") from error
    return header.startswith(b"SQLite format 3\0") and header[68:] == APPLICATION_ID


@contextmanager
def open_store(path: PathLike) -> Iterator[Store]:
    if not os.path.exists(path):
        raise InputError(f"{path}: no such file; batch makes a store")
    if not is_store(path):
        raise InputError(f"{path}: not a bargainsim store; it was left as it is")
    # Even a reader must be able to undo the half-written transaction of a batch that was killed.
    address = f"{Path(path).absolute().as_uri()}?mode=rw"
    with _reported(path), closing(sqlite3.connect(address, timeout=60, uri=True)) as connection:
        connection.execute("PRAGMA trusted_schema = OFF")
        with located(path):
            check_format(connection.execute("PRAGMA user_version").fetchone()[0], FORMAT, "store")
        yield Store(connection)


@contextmanager
def reading(path: PathLike) -> Iterator[Store]:
    """For a block that only decodes what is stored: any surprise there means damage."""
    with open_store(path) as store:
        try:
            with located(path):
                yield store
        except InputError:
            raise
        except (
            ValueError,
            TypeError,
            LookupError,
            AttributeError,
            ArithmeticError,
            RecursionError,
            zlib.error,
        ) as error:
            raise InputError(f"{path}: the store is damaged ({error})") from error


def failure_causes(path: PathLike) -> dict[str, list[int]]:
    """The numbers of the failed runs by their cause, commonest first."""
    causes: dict[str, list[int]] = {}
    with reading(path) as store:
        for row in store.rows(only_failed=True):
            causes.setdefault(str(row.error), []).append(row.run)
    return dict(sorted(causes.items(), key=lambda item: -len(item[1])))


@contextmanager
def _reported(path: PathLike) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
            raise InputError(f"{path}: cannot write: {error}; the runs stored so far are kept") from error
        if code == sqlite3.SQLITE_BUSY:
            raise InputError(f"{path}: the store is busy; another program has kept it locked") from error
        raise InputError(f"{path}: the store is damaged ({error})") from error
