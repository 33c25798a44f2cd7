"""The queue on disk between the scan and the database, and the little that the scan must remember over a restart."""

import json
import os
import sqlite3
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any

from service.errors import StartError
from service.store.embedded import unusable_folder
from service.store.entries import Entry
from service.store.reserve import Reserve

FORMAT = 1
USUAL_LIMIT = 2_000_000_000  # bytes

_COLUMNS = ", ".join(Entry._fields)
_ENTRY = "asset TEXT, time REAL, seconds REAL, numbers BLOB, layout TEXT, status TEXT, version TEXT, fill REAL"
_SCHEMA = f"""
    BEGIN;
    CREATE TABLE queue (id INTEGER PRIMARY KEY AUTOINCREMENT, {_ENTRY});
    CREATE TABLE open_rows ({_ENTRY}, PRIMARY KEY (asset));
    CREATE TABLE set_aside (id INTEGER PRIMARY KEY, {_ENTRY}, error TEXT);
    CREATE TABLE texts (key TEXT PRIMARY KEY, text TEXT);
    CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT);
    PRAGMA user_version = {FORMAT};
    COMMIT;
"""
# What the last run left: its open rows reach to its last scan, and what it set aside gets another try, in its place.
_RECOVERY = f"""
    BEGIN;
    UPDATE open_rows SET seconds = round((SELECT value FROM state WHERE key = 'until') - time, 3);
    INSERT INTO queue ({_COLUMNS}) SELECT {_COLUMNS} FROM open_rows;
    DELETE FROM open_rows;
    INSERT INTO queue SELECT id, {_COLUMNS} FROM set_aside;
    DELETE FROM set_aside;
    DELETE FROM texts WHERE key NOT IN
        (SELECT layout FROM queue UNION SELECT status FROM queue UNION SELECT version FROM queue);
    COMMIT;
"""
# On a full disk the log must fit into the reserve, so it is kept short.
_PRAGMAS = ("journal_mode = WAL", "synchronous = FULL", "wal_autocheckpoint = 100", "journal_size_limit = 1000000")
_CACHE = "cache_size = -16000"  # [kB]. A batch that was read is still there when it is deleted.
_FEW_ROWS = 100
_ROWS_AT_ONCE = 120  # Within the 999 parameters that older releases of SQLite take.
_DAMAGED = ("SQLITE_CORRUPT", "SQLITE_NOTADB")


class Spool:
    """With no path it is in memory. Any thread may use it. A method that writes may raise sqlite3.Error."""

    def __init__(self, path: Path | None = None, limit: int = USUAL_LIMIT) -> None:
        self.path = path
        self.limit = limit
        self.mishap: str | None = None  # Why this is not the spool that the last run left.
        self._lock = threading.Lock()
        self._taken = 0  # The last id that has left the queue, though a full disk may have kept it from being deleted.
        self._reserve = Reserve(path.with_suffix(".reserve")) if path else None
        self._db = sqlite3.connect(path or ":memory:", isolation_level=None, check_same_thread=False, timeout=0.2)
        try:
            try:
                self._set_up()
            except sqlite3.OperationalError:
                self._db.rollback()
                self._spend_reserve()
                self._set_up()
        except BaseException:
            self._db.close()
            raise
        self.known_texts = {key for (key,) in self._db.execute("SELECT key FROM texts")}
        self.state = {key: json.loads(value) for key, value in self._db.execute("SELECT key, value FROM state")}
        self.waiting: int = self._number("SELECT count(*) FROM queue")
        self.set_aside = 0
        self.oldest: float | None = None  # The time of the first row in the queue.
        self.size = 0  # bytes
        self._measure()

    @property
    def is_disk_full(self) -> bool:
        return bool(self._reserve and self._reserve.is_spent)

    def add(
        self,
        entries: Sequence[Entry],
        open_rows: Mapping[str, Entry | None],
        texts: Mapping[str, str],
        state: Mapping[str, Any],
    ) -> None:
        """All or nothing, and safe from a power cut when it returns."""
        changed = [(key, json.dumps(value)) for key, value in state.items() if self.state.get(key) != value]
        with self._lock:
            with self._transaction() as db:
                db.executemany("INSERT OR IGNORE INTO texts VALUES (?, ?)", texts.items())
                _for_all(db, f"INSERT INTO queue ({_COLUMNS}) VALUES {{}}", entries)
                _for_all(db, "DELETE FROM open_rows WHERE asset IN (VALUES {})", list(zip(open_rows)))
                _for_all(db, "INSERT INTO open_rows VALUES {}", list(filter(None, open_rows.values())))
                db.executemany("INSERT OR REPLACE INTO state VALUES (?, ?)", changed)
            self.known_texts.update(texts)
            self.state = {**self.state, **state}
            self.waiting += len(entries)
            self._measure()

    def peek(self, most: int) -> dict[int, Entry]:
        """The oldest entries, by id. They are read a few at a time, so that a scan can add its own in between."""
        query = f"SELECT {_COLUMNS}, id FROM queue WHERE id > ? ORDER BY id LIMIT ?"
        found: dict[int, Entry] = {}
        while (wanted := min(most - len(found), _ROWS_AT_ONCE)) > 0:
            with self._lock:
                rows = self._db.execute(query, (next(reversed(found), self._taken), wanted)).fetchall()
            found.update({row[-1]: Entry._make(row[:-1]) for row in rows})
            if len(rows) < wanted:
                break
        return found

    def text(self, key: str) -> str:
        with self._lock:
            if not (found := self._db.execute("SELECT text FROM texts WHERE key = ?", (key,)).fetchone()):
                raise ValueError(f"the spool has lost its {key}")
            return str(found[0])

    def remove(self, keys: Sequence[int]) -> None:
        """The oldest entries, once the database has committed them."""
        with self._lock:
            self._taken, self.waiting = keys[-1], self.waiting - len(keys)
            self._delete_taken()

    def make_room(self) -> None:
        """After a write has failed. With no backlog, the reserve is all the room that rows need on their way."""
        with self._lock:
            if not self.waiting:
                self._spend_reserve()
            self._delete_taken()

    def put_aside(self, key: int, error: str) -> None:
        """The oldest entry, which the database will not take."""
        with self._lock:
            with self._transaction() as db:
                db.execute("INSERT INTO set_aside SELECT *, ? FROM queue WHERE id = ?", (error, key))
                db.execute("DELETE FROM queue WHERE id = ?", (key,))
            self.waiting, self.set_aside = self.waiting - 1, self.set_aside + 1
            self._measure()

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def _set_up(self) -> None:
        found = self._number("PRAGMA user_version")
        if found > FORMAT:
            raise StartError(f"The spool {self.path} was written by a newer steamledger; upgrade this one")
        if not found:
            self._db.execute("PRAGMA auto_vacuum = FULL")  # A drained backlog gives its space back.
        for pragma in (*_PRAGMAS, _CACHE):
            self._db.execute(f"PRAGMA {pragma}")
        if (verdict := self._db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise _DamageError(verdict)
        self._db.executescript(_RECOVERY if found else _SCHEMA)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield self._db

    def _delete_taken(self) -> None:
        delete = "DELETE FROM queue WHERE id IN (SELECT id FROM queue WHERE id <= ? ORDER BY id LIMIT ?)"
        try:
            self._db.execute("DELETE FROM queue WHERE id <= ?", (self._taken,))
        except sqlite3.Error:
            self._spend_reserve()
            with suppress(sqlite3.Error):  # A few at a time need little room, and make more.
                while self._db.execute(delete, (self._taken, _FEW_ROWS)).rowcount:
                    self._db.execute("PRAGMA wal_checkpoint")
        self._measure()

    def _spend_reserve(self) -> None:
        if self._reserve:
            self._reserve.spend()
        with suppress(sqlite3.Error):  # The log then starts again in the space that it has.
            self._db.execute("PRAGMA wal_checkpoint")

    def _measure(self) -> None:
        if self._reserve:
            self._reserve.refill()
        with suppress(sqlite3.Error):
            self.size = self._number("PRAGMA page_count") * self._number("PRAGMA page_size")
            query = "SELECT time FROM queue WHERE id > ? ORDER BY id LIMIT 1"
            self.oldest = (self._db.execute(query, (self._taken,)).fetchone() or [None])[0]

    def _number(self, query: str) -> int:
        return int(self._db.execute(query).fetchone()[0])


def _for_all(db: sqlite3.Connection, statement: str, rows: Sequence[tuple[Any, ...]]) -> None:
    """`executemany` gives the GIL up at each row, and behind a busy thread, getting it back each time takes long."""
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        some = rows[first : first + _ROWS_AT_ONCE]
        slots = f"({', '.join('?' * len(some[0]))})"
        db.execute(statement.format(", ".join([slots] * len(some))), list(chain.from_iterable(some)))


class _DamageError(sqlite3.DatabaseError):
    sqlite_errorname = "SQLITE_CORRUPT"


def open_spool(data_folder: Path, plant_id: str, limit: int = USUAL_LIMIT) -> Spool:
    """Neither a damaged spool nor a full disk keeps the plant from being watched; the spool's `mishap` tells."""
    path = data_folder.expanduser() / "spool" / f"{plant_id}.sqlite"
    try:
        try:
            return _open_private(path, limit)
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorname not in _DAMAGED:
                raise
            kept = path.with_name(f"{plant_id}.damaged-{time.time():.0f}.sqlite")
            for suffix in ("", "-wal"):
                with suppress(FileNotFoundError):
                    Path(f"{path}{suffix}").rename(f"{kept}{suffix}")
            spool = _open_private(path, limit)
            spool.mishap = f"The spool was damaged, and any rows in it were not stored; it is kept as {kept}"
    except PermissionError as error:
        raise unusable_folder(error) from error
    except (OSError, sqlite3.Error) as error:
        spool = Spool(None, min(limit, 200_000_000))
        spool.mishap = f"Cannot open {path} ({error}). Rows wait in memory only; free the disk and restart"
    return spool


def _open_private(path: Path, limit: int) -> Spool:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    path.parent.chmod(0o700)
    os.close(os.open(path, os.O_CREAT | os.O_RDWR, 0o600))  # SQLite gives its other files the same mode.
    return Spool(path, limit)
