"""What alerts must remember, on the local disk, so that neither a dead database nor a kill loses it."""

import asyncio
import json
import logging
import os
import sqlite3
import time
from collections.abc import Mapping
from contextlib import closing, suppress
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from service.alerts.waiting import off_loop

logger = logging.getLogger(__name__)

_SCHEMA = """CREATE TABLE IF NOT EXISTS records
    (kind TEXT, key TEXT, text TEXT, is_last INTEGER, is_mirrored INTEGER, PRIMARY KEY (kind, key))"""
_DISK_PATIENCE = 2.0  # [s]


class Topic(StrEnum):
    """The kinds of record."""

    ALERT = "alert"
    NOTICE = "notice"
    BASELINE = "baseline"
    RULES = "rules"


Address = tuple[str, str]  # A kind and a key.


class Record(NamedTuple):
    text: str | None  # JSON; None once it is deleted.
    is_last: bool = False  # Nothing more will come of it, so only the database need keep it.


class Journal:
    """Memory is the master: if the disk fails, alerts go on. With no path there is no disk. For one event loop."""

    def __init__(self, path: Path | None) -> None:
        self.failure: str | None = None
        self.unmirrored: dict[Address, Record] = {}
        self._path = path
        self._records: dict[Address, Record] = {}
        self._unsaved: set[Address] = set()
        self._saving: asyncio.Task[None] | None = None
        if path:
            self._load(path)

    def read(self, kind: Topic) -> dict[str, Any]:
        return {key: json.loads(text) for (of, key), (text, _) in self._records.items() if of == kind and text}

    def get(self, kind: Topic, key: str) -> Any:
        return json.loads(self._records[kind, key].text or "null")

    def put(self, kind: Topic, key: str, value: Any, is_last: bool = False) -> None:
        """None deletes. It is safe once `save` has returned."""
        record = Record(None, True) if value is None else Record(json.dumps(value), is_last)
        if self._records.get((kind, key)) != record:
            self._records[kind, key] = self.unmirrored[kind, key] = record
            self._unsaved.add((kind, key))

    def forget(self, kind: Topic, key: str) -> None:
        """Unlike deleting, this leaves the database's record as it is."""
        self._records.pop((kind, key), None)
        self.unmirrored.pop((kind, key), None)
        self._unsaved.add((kind, key))

    def mark_mirrored(self, records: Mapping[Address, Record]) -> None:
        for address, record in records.items():
            if self.unmirrored.get(address) is record:
                del self.unmirrored[address]
                self._unsaved.add(address)
                if record.is_last:
                    del self._records[address]

    async def save(self) -> None:
        """All that was put so far, in one transaction. It waits only so long for a disk that hangs."""
        if not self._path:
            self._unsaved.clear()
            return
        if self._unsaved and (not self._saving or self._saving.done()):
            self._saving = asyncio.create_task(self._save_all(self._path))
        if self._saving and not self._saving.done():
            await asyncio.wait([self._saving], timeout=_DISK_PATIENCE)

    async def _save_all(self, path: Path) -> None:
        while addresses := self._unsaved:
            self._unsaved = set()
            rows = [(*at, *self._records[at], at not in self.unmirrored) for at in addresses if at in self._records]
            gone = [at for at in addresses if at not in self._records]
            try:
                await off_loop(partial(_write, path, rows, gone))
            except (sqlite3.Error, OSError) as error:
                self._unsaved |= addresses
                return self._fail(f"The journal of alerts cannot be written ({error}), so a restart may repeat some")
            self.failure = None
        return None

    def _load(self, path: Path) -> None:
        try:
            with closing(_connect(path)) as db:
                for kind, key, text, is_last, is_mirrored in db.execute("SELECT * FROM records").fetchall():
                    self._records[kind, key] = record = Record(text, bool(is_last))
                    if not is_mirrored:
                        self.unmirrored[kind, key] = record
        except (sqlite3.OperationalError, OSError) as error:
            self._fail(f"The journal of alerts cannot be opened ({error})")
        except sqlite3.DatabaseError:
            kept = path.with_suffix(f".damaged-{time.time():.0f}")
            logger.error("The journal of alerts was damaged, and is kept as %s; the database's copy stands in", kept)
            with suppress(OSError):
                path.rename(kept)

    def _fail(self, message: str) -> None:
        if message != self.failure:
            logger.error("%s", message)
        self.failure = message


def _connect(path: Path) -> sqlite3.Connection:
    with suppress(FileExistsError):
        os.close(os.open(path, os.O_CREAT | os.O_EXCL, 0o600))
    db = sqlite3.connect(path, timeout=1)
    try:
        db.execute("PRAGMA synchronous = FULL")
        db.execute(_SCHEMA)
    except BaseException:
        db.close()
        raise
    return db


def _write(path: Path, rows: list[tuple[Any, ...]], gone: list[Address]) -> None:
    with closing(_connect(path)) as db, db:
        db.executemany("DELETE FROM records WHERE kind = ? AND key = ?", gone)
        db.executemany("INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?, ?)", rows)
