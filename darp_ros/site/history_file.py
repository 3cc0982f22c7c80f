"""The history as an SQLite file. Every call here may wait for the disk."""

from __future__ import annotations

import json
import sqlite3
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from darp_ros.model.errors import DarpError, InputError
from darp_ros.site.history_records import (
    Claim,
    Entry,
    Event,
    LastDone,
    MissionRecord,
    Period,
    RecordState,
    RoomRecord,
    Skip,
    Watched,
)

FORMAT = 1
_KIND = int.from_bytes(b"DARP", "big")
_RESERVE = 1_000_000  # bytes that are taken from the disk ahead of need
_TABLES = {Skip: "skips", Claim: "claims", Watched: "watched"}
_SCHEMA = f"""
BEGIN;
CREATE TABLE missions (
    id INTEGER PRIMARY KEY, simulated INTEGER NOT NULL, started REAL NOT NULL, updated REAL NOT NULL,
    state TEXT NOT NULL, job TEXT NOT NULL, is_field INTEGER NOT NULL, elapsed REAL NOT NULL, covered REAL NOT NULL,
    floor_covered REAL NOT NULL, area REAL NOT NULL, follows INTEGER, elapsed_before REAL NOT NULL,
    area_before REAL NOT NULL, robots TEXT NOT NULL, left_by_cause TEXT NOT NULL
);
CREATE TABLE rooms (
    mission INTEGER, number INTEGER, name TEXT NOT NULL, area REAL NOT NULL, covered REAL NOT NULL, done REAL,
    PRIMARY KEY (mission, number)
) WITHOUT ROWID;
CREATE TABLE events (
    mission INTEGER, number INTEGER, time REAL NOT NULL, kind TEXT NOT NULL, robot TEXT NOT NULL, message TEXT NOT NULL,
    PRIMARY KEY (mission, number)
) WITHOUT ROWID;
CREATE TABLE skips (
    job TEXT, due REAL, simulated INTEGER, reason TEXT NOT NULL, after_mission INTEGER NOT NULL,
    PRIMARY KEY (due, job, simulated)
) WITHOUT ROWID;
CREATE TABLE claims (slot TEXT PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE watched (simulated INTEGER PRIMARY KEY, until REAL NOT NULL);
CREATE TABLE reserve (filler BLOB);
PRAGMA application_id = {_KIND};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class HistoryFile:
    """The tables of one site, for any thread. With no path they are in memory.

    A file that is only read belongs to another process. It is opened for each question, and may not be there yet.
    """

    def __init__(self, path: Path | None, read_only: bool = False) -> None:
        self._path = path
        self._read_only = read_only
        self._lock = threading.Lock()
        try:
            self._own = self._open() if path and not read_only else _empty_tables()
            with self._reading():
                pass
        except sqlite3.Error as error:
            raise _unusable(path, error) from None

    def close(self) -> None:
        """Let go of the file."""
        with self._lock:
            self._own.close()

    def write(self, entries: Iterable[Entry]) -> None:
        """Store all of these or none. Each replaces the one that has its key."""
        with self._lock:
            try:
                with self._own:
                    for entry in entries:
                        if isinstance(entry, MissionRecord):
                            _write_mission(self._own, entry)
                        else:
                            _insert(self._own, _TABLES[type(entry)], [entry])
            except sqlite3.Error as error:
                raise DarpError(f"cannot write {self._path}: {error}") from None
        self.keep_reserve()

    def keep_reserve(self) -> None:
        """Take room on the disk ahead of need."""
        if self._path and not self._read_only:
            with self._lock:
                _keep_reserve(self._own)

    def missions(self, period: Period, before: int, limit: int, simulated: bool | None) -> list[MissionRecord]:
        """Those that began in the period and have a lower id, the newest first, without their events."""
        chosen = "FROM missions WHERE started >= ? AND started < ? AND id < ? AND simulated = ifnull(?, simulated)"
        chosen += " ORDER BY id DESC LIMIT ?"
        with self._reading() as database:
            return _read_missions(database, chosen, (*period, before, simulated, limit))

    def mission(self, number: int) -> MissionRecord | None:
        """One with its events."""
        with self._reading() as database:
            found = _read_missions(database, "FROM missions WHERE id = ?", (number,))
            query = "SELECT time, kind, robot, message FROM events WHERE mission = ? ORDER BY number"
            events = tuple(map(Event._make, database.execute(query, (number,))))
        return replace(found[0], events=events) if found else None

    def last_done(self) -> list[LastDone]:
        """For each room, the newest real mission and the newest simulated one that got it done."""
        # Beside max(), SQLite takes the other columns from the row that has the maximum.
        query = """SELECT name, simulated, max(mission), done, rooms.covered FROM rooms JOIN missions ON id = mission
            WHERE done IS NOT NULL GROUP BY name, simulated"""
        return [LastDone(name, bool(simulated), *rest) for name, simulated, *rest in self._rows(query)]

    def skips(self, period: Period) -> list[Skip]:
        """Those that were due in the period."""
        rows = self._rows("SELECT * FROM skips WHERE due >= ? AND due < ?", *period)
        return [Skip(job, due, bool(simulated), *rest) for job, due, simulated, *rest in rows]

    def claims(self) -> set[str]:
        """The scheduled starts that have been taken."""
        return {slot for (slot,) in self._rows("SELECT slot FROM claims")}

    def watched(self) -> dict[bool, float]:
        """Up to when the schedule has been followed, for real and in simulation."""
        return {bool(simulated): until for simulated, until in self._rows("SELECT * FROM watched")}

    def runs(self) -> dict[tuple[str, bool], int]:
        """How often each job has been begun, for real and in simulation."""
        query = "SELECT job, simulated, count(*) FROM missions WHERE follows IS NULL GROUP BY job, simulated"
        return {(job, bool(simulated)): count for job, simulated, count in self._rows(query)}

    def _rows(self, query: str, *values: Any) -> list[Any]:
        with self._reading() as database:
            return database.execute(query, values).fetchall()

    def _open(self) -> sqlite3.Connection:
        assert self._path is not None
        database = sqlite3.connect(self._path, check_same_thread=False)
        try:
            has_tables = self._check_format(database)
            # A write to a damaged file may destroy what could still be saved from it.
            if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise sqlite3.DatabaseError("it is malformed")
            # The journal keeps its room on the disk between writes. Unlike a log, it is not needed in a copy.
            database.execute("PRAGMA journal_mode = PERSIST")
            if not has_tables:
                database.executescript(_SCHEMA)
        except BaseException:
            database.close()
            raise
        return database

    def _check_format(self, database: sqlite3.Connection) -> bool:
        """Refuse a file that is not ours, or too new. Returns whether it has its tables yet."""
        query = "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        kind, version, tables = database.execute(query).fetchone()
        if tables and kind != _KIND:
            raise InputError(f"{self._path}: it is not a history of missions")
        if version > FORMAT:
            raise InputError(f"{self._path}: it has format {version}, and this darp_ros reads format {FORMAT}")
        return bool(tables)

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        try:
            if self._read_only and self._path and self._path.exists():
                # Not mode=ro, in which SQLite could not undo the half of a write that a killed planner has left.
                with closing(sqlite3.connect(f"{self._path.absolute().as_uri()}?mode=rw", uri=True)) as database:
                    database.execute("PRAGMA query_only = ON")
                    database.execute("BEGIN")
                    if self._check_format(database):
                        yield database
                        return
            with self._lock:
                yield self._own
        except (sqlite3.Error, OSError, ValueError, TypeError) as error:
            raise _unusable(self._path, error) from None


def _unusable(path: Path | None, error: Exception) -> InputError:
    """A file that is locked, or on a failing disk, may be whole, and nobody should be told to move that away."""
    is_damaged = not isinstance(error, sqlite3.OperationalError | OSError)
    advice = "; put a copy in its place, or move it away to begin a new history" * is_damaged
    return InputError(f"{path}: it cannot be used as a history: {error}{advice}")


def _empty_tables() -> sqlite3.Connection:
    database = sqlite3.connect(":memory:", check_same_thread=False)
    database.executescript(_SCHEMA)
    return database


def _keep_reserve(database: sqlite3.Connection) -> None:
    """Leave empty pages in the file, and as much room in its journal, so that a full disk still takes records."""
    with suppress(sqlite3.Error):  # the disk is full now, and the next write tries again
        (free,) = database.execute("SELECT * FROM pragma_freelist_count").fetchone()
        (page,) = database.execute("SELECT * FROM pragma_page_size").fetchone()
        if free * page >= _RESERVE / 2:
            return
        with database:
            database.execute("INSERT INTO reserve VALUES (randomblob(?))", (_RESERVE,))
        with database:
            database.execute("UPDATE reserve SET filler = zeroblob(?)", (_RESERVE,))  # the old one goes to the journal
            database.execute("DELETE FROM reserve")


def _insert(database: sqlite3.Connection, table: str, rows: Iterable[Sequence[Any]]) -> None:
    for row in rows:
        # A file's name in a message may not be valid Unicode, and must not keep every record from being written.
        values = [value.encode(errors="replace").decode() if isinstance(value, str) else value for value in row]
        database.execute(f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(row))})", values)


def _write_mission(database: sqlite3.Connection, one: MissionRecord) -> None:
    head = (one.id, one.simulated, one.started, one.updated, one.state.value, one.job, one.is_field)
    figures = (one.elapsed, one.covered, one.floor_covered, one.area, one.follows, one.elapsed_before, one.area_before)
    _insert(database, "missions", [(*head, *figures, json.dumps(one.robots), json.dumps(one.left))])
    for table, entries in (("rooms", one.rooms), ("events", one.events)):
        database.execute(f"DELETE FROM {table} WHERE mission = ?", (one.id,))
        _insert(database, table, [(one.id, number, *entry) for number, entry in enumerate(entries)])


def _read_missions(database: sqlite3.Connection, chosen: str, values: Sequence[Any]) -> list[MissionRecord]:
    rooms = defaultdict(list)
    query = f"SELECT * FROM rooms WHERE mission IN (SELECT id {chosen}) ORDER BY mission, number"
    for row in database.execute(query, values):
        rooms[row[0]].append(RoomRecord._make(row[2:]))
    missions = []
    for row in database.execute(f"SELECT * {chosen}", values):
        number, simulated, started, updated, state, job, is_field, *figures, robots, left = row
        head = (number, bool(simulated), started, updated, RecordState(state), job, bool(is_field))
        parts = {"robots": tuple(json.loads(robots)), "left": json.loads(left), "rooms": tuple(rooms[number])}
        missions.append(MissionRecord(*head, *figures, **parts))
    return missions
