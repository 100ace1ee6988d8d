"""The SQLite file in which a study's runs are kept. docs/formats.md describes it."""

import json
import math
import os
import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from soc_core._engine.record import Limits
from soc_core._studies.runs.table import Heading, Stopping
from soc_core._studies.runs.task import Finished, Outcome

VERSION = 1
SQLITE_HEADER = b"SQLite format 3\0"
_APPLICATION_ID = 0x534F4353  # "SOCS"
_WAIT_SECONDS = 60  # for another process that writes to the same store
_FLOATS = "<f8"
_MEASURES = ", ".join(f'"{name}"' for name in Outcome._fields)
_TABLES = {
    "studies": "number INTEGER PRIMARY KEY, begun TEXT, max_iterations INTEGER, time_limit REAL, "
    "common_tol REAL, repeats INTEGER, is_set_aside INTEGER DEFAULT 0",
    "methods": "method_id TEXT PRIMARY KEY, settings TEXT",
    "environments": "number INTEGER PRIMARY KEY, description TEXT UNIQUE",
    "entries": "key TEXT PRIMARY KEY, study INTEGER, place INTEGER, problem TEXT, method TEXT, "
    "start TEXT, facts TEXT, problem_id TEXT, start_id TEXT, method_id TEXT",
    "runs": f"key TEXT, repeat INTEGER, {_MEASURES}, is_settled INTEGER, environment INTEGER, "
    "x BLOB, PRIMARY KEY (key, repeat)",
}


class Entry(NamedTuple):
    """A row of a study's table, apart from its runs."""

    key: str
    heading: Heading
    method_id: str
    settings: str


class StoredEntry(NamedTuple):
    entry: Entry
    study: int  # the last that asked for it
    repeats: int
    is_set_aside: bool


class Store:
    def __init__(self, connection: sqlite3.Connection, name: str) -> None:
        self._connection, self._name = connection, name
        self._environment_numbers: dict[str, int] = {}
        self._is_for_writing = False

    @classmethod
    def for_writing(cls, path: str | os.PathLike[str]) -> Self:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise ValueError(f'store must be the path of a file, such as "runs.db", not {path!r}.')
        file = Path(path).expanduser().absolute()
        if not file.parent.is_dir():
            raise ValueError(f"The store cannot be made, since there is no folder {file.parent}.")
        return cls._opened(file, os.fspath(path), may_create=True)

    @classmethod
    def for_reading(cls, source: Path | bytes, name: str) -> Self:
        return cls._opened(source, name, may_create=False)

    @classmethod
    def _opened(cls, source: Path | bytes, name: str, may_create: bool) -> Self:
        store = None
        try:
            store = cls(_connect(source), name)
            if may_create and not store._one("SELECT count(*) FROM sqlite_master"):
                store._create()
            store._check()
        except (sqlite3.Error, ValueError) as error:
            if store is not None:
                store.close()
            if isinstance(error, ValueError):
                raise
            raise ValueError(
                f"The store {name} cannot be opened: {error}. Check the path and the room on "
                "the disk, or give another name for a new store."
            ) from error
        return store

    def _one(self, query: str, *values: Any) -> Any:
        return self._connection.execute(query, values).fetchone()[0]

    def _create(self) -> None:
        with self._connection as connection:
            connection.execute("BEGIN IMMEDIATE")
            for table, columns in _TABLES.items():
                connection.execute(f"CREATE TABLE IF NOT EXISTS {table} ({columns})")
            connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {VERSION}")

    def _check(self) -> None:
        if self._one("PRAGMA application_id") != _APPLICATION_ID:
            raise ValueError(f"{self._name} is a database, but no store of runs. Choose another.")
        if (version := self._one("PRAGMA user_version")) > VERSION:
            raise ValueError(
                f"The store {self._name} has version {version}, and this release reads up to "
                f"{VERSION}. Upgrade SOC Lab."
            )
        listed = self._connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        if missing := set(_TABLES) - {name for (name,) in listed}:
            raise ValueError(f"The store {self._name} is damaged: it has no table {min(missing)}.")

    def close(self) -> None:
        if self._is_for_writing:
            # Back to one file, which can be copied or read from a folder that is read-only.
            with suppress(sqlite3.Error):
                self._connection.execute("PRAGMA busy_timeout = 0")
                self._connection.execute("PRAGMA journal_mode = DELETE")
        self._connection.close()

    # Writing.

    def begin_study(self, entries: list[Entry], limits: Limits, repeats: int) -> None:
        # With a write-ahead log a commit need not wait for the disk. It still outlives the process,
        # and a loss of power can cost the last runs but cannot damage the store.
        self._connection.execute("PRAGMA journal_mode = WAL")
        self._connection.execute("PRAGMA synchronous = NORMAL")
        self._is_for_writing = True
        time_limit = limits.seconds if math.isfinite(limits.seconds) else None
        with self._connection as connection:
            study = connection.execute(
                "INSERT INTO studies VALUES (NULL, datetime('now'), ?, ?, ?, ?, 0)",
                (limits.iterations, time_limit, limits.tol, repeats),
            ).lastrowid
            methods = {entry.method_id: _text(entry.settings) for entry in entries}
            connection.executemany("INSERT OR REPLACE INTO methods VALUES (?, ?)", methods.items())
            connection.executemany(
                "INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (_entry_row(entry, study, place) for place, entry in enumerate(entries)),
            )

    def set_aside_all(self) -> None:
        """Their runs can still be reused, but are read only once a new study has asked for them."""
        with self._connection as connection:
            connection.execute("UPDATE studies SET is_set_aside = 1")

    def add(self, key: str, repeat: int, run: Finished) -> None:
        outcome = run.outcome._replace(message=_text(run.outcome.message))
        measures = [value.item() if isinstance(value, np.generic) else value for value in outcome]
        x = None if run.x is None else np.asarray(run.x, _FLOATS).tobytes()
        environment = self._environment_number(run.environment)
        values = key, repeat, *measures, run.is_settled, environment, x
        with self._connection as connection:
            places = ", ".join("?" * len(values))
            connection.execute(f"INSERT OR REPLACE INTO runs VALUES ({places})", values)

    def _environment_number(self, description: str) -> int:
        if description not in self._environment_numbers:
            with self._connection as connection:
                connection.execute(
                    "INSERT OR IGNORE INTO environments VALUES (NULL, ?)", (description,)
                )
            number = self._one("SELECT number FROM environments WHERE description = ?", description)
            self._environment_numbers[description] = number
        return self._environment_numbers[description]

    # Reading.

    def settled_runs(self, key: str, repeats: int) -> Iterator[tuple[int, Finished]]:
        return ((repeat, run) for repeat, run in self.runs(key, repeats) if run.is_settled)

    def runs(self, key: str, repeats: int, with_x: bool = False) -> list[tuple[int, Finished]]:
        """Those among the first so many repeats of an entry."""
        rows = self._rows(
            f"SELECT repeat, is_settled, description, {'x' if with_x else 'NULL'}, {_MEASURES} "
            "FROM runs JOIN environments ON environment = number "
            "WHERE key = ? AND repeat < ? ORDER BY repeat",
            key,
            repeats,
        )
        found = []
        for repeat, is_settled, environment, x, *measures in rows:
            point = None if x is None else np.frombuffer(x, _FLOATS).copy()
            run = Finished(_outcome(measures), environment, point, bool(is_settled))
            found.append((repeat, run))
        return found

    def entries(self) -> Iterator[StoredEntry]:
        """In the order in which they were last asked for."""
        rows = self._rows(
            "SELECT key, study, repeats, is_set_aside, problem, method, start, facts, problem_id, "
            "start_id, method_id, settings, common_tol, max_iterations, time_limit "
            "FROM entries JOIN methods USING (method_id) "
            "JOIN studies ON study = number ORDER BY study, place"
        )
        read_facts = cache(json.loads)  # the rows of a problem share them
        for key, study, repeats, is_set_aside, problem, method, start, facts, *rest in rows:
            problem_id, start_id, method_id, settings, *limits = rest
            stopping = Stopping._make(map(_number, limits))
            heading = Heading(
                problem, method, start, stopping, read_facts(facts), problem_id, start_id
            )
            entry = Entry(key, heading, method_id, settings)
            yield StoredEntry(entry, study, repeats, bool(is_set_aside))

    def _rows(self, query: str, *values: Any) -> Iterator[tuple[Any, ...]]:
        try:
            yield from self._connection.execute(query, values)
        except sqlite3.Error as error:
            raise ValueError(
                f"The store {self._name} is damaged: {error}. Use a copy of it, or a new store."
            ) from error


def _connect(source: Path | bytes) -> sqlite3.Connection:
    if isinstance(source, Path):
        connection = sqlite3.connect(source, timeout=_WAIT_SECONDS)
    else:
        connection = sqlite3.connect(":memory:")
        # These two bytes announce a write-ahead log, which a database in memory cannot have.
        connection.deserialize(source[:18] + b"\1\1" + source[20:])
    connection.execute("PRAGMA trusted_schema = OFF")  # a store may come from anyone
    return connection


def _text(value: Any) -> str:
    return str(value).encode(errors="replace").decode()


def _entry_row(entry: Entry, study: int | None, place: int) -> tuple[Any, ...]:
    heading = entry.heading
    labels = map(_text, (heading.problem, heading.method, heading.start))
    identities = heading.problem_id, heading.start_id, entry.method_id
    return entry.key, study, place, *labels, json.dumps(heading.facts), *identities


def _number(value: Any) -> Any:
    """SQLite keeps nan as NULL."""
    return math.nan if value is None else value


def _outcome(measures: list[Any]) -> Outcome:
    outcome = Outcome._make(map(_number, measures))
    return outcome._replace(success=bool(outcome.success), rotated=bool(outcome.rotated))
