"""Moves the spool's rows into the database, oldest first. Nothing leaves the spool before it is committed there."""

import sqlite3
from collections import defaultdict
from collections.abc import Callable
from itertools import groupby
from operator import attrgetter
from typing import cast

import psycopg
from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from service.errors import StartError
from service.store.backfill import write_fill
from service.store.database import describe, limit_waiting
from service.store.entries import Decoder, Entry
from service.store.fills import Fill
from service.store.locks import BusyError
from service.store.rows import write_lots
from service.store.spool import Spool

OUTAGES = (SQLAlchemyError, psycopg.Error, sqlite3.Error, StartError, OSError)
_ROWS_PER_WRITE = 8000
_REFUSALS = (psycopg.DataError, psycopg.IntegrityError, psycopg.errors.RaiseException)


class Drain:
    """`prepare` makes the database ready for rows; it is called until it has worked."""

    def __init__(self, spool: Spool, database: Engine, prepare: Callable[[], None] | None) -> None:
        self.rows_written = 0
        self.refusal: str | None = None  # Why the last row that was set aside was.
        self.with_rows: Callable[[Connection], None] = lambda connection: None
        self._spool = spool
        self._database = database
        self._prepare = prepare
        self._is_prepared = False
        self._decoder = Decoder(spool.text)

    def write_batch(self) -> None:
        """Blocks. Raises one of OUTAGES if the database takes nothing."""
        if self._prepare and not self._is_prepared:
            self._prepare()
        self._is_prepared = True
        try:
            if batch := list(self._spool.peek(_ROWS_PER_WRITE).items()):
                self._write_or_split(batch)
        except BusyError:
            pass  # An import holds this time. The rows wait, and the caller tries again.
        except OUTAGES as error:
            # The server may have come back empty.
            self._is_prepared = not isinstance(_cause(error), psycopg.errors.UndefinedTable)
            raise

    def _write_or_split(self, batch: list[tuple[int, Entry]]) -> None:
        try:
            self._write([entry for _, entry in batch])
        except Exception as error:  # A row that trips our own code must not block the queue either.
            if isinstance(error, (*OUTAGES, BusyError)) and not isinstance(_cause(error), _REFUSALS):
                raise
            if len(batch) > 1:
                self._write_or_split(batch[: len(batch) // 2])
                self._write_or_split(batch[len(batch) // 2 :])
            else:
                self.refusal = describe(error)
                self._spool.put_aside(batch[0][0], self.refusal)
        else:
            self._spool.remove([key for key, _ in batch])
            self.rows_written += len(batch)

    def _write(self, entries: list[Entry]) -> None:
        for _, same_file in groupby(entries, attrgetter("version")):
            run = list(same_file)
            by_layout: dict[str | None, list[Entry]] = defaultdict(list)
            for entry in run:
                by_layout[None if entry.fill else entry.layout].append(entry)
            plant, fills = self._decoder.plant(run[0]), list(map(self._decoder.row, by_layout.pop(None, ())))
            lots = list(map(self._decoder.lot, by_layout.values()))
            with self._database.begin() as connection:
                limit_waiting(connection)
                # A fill is for time before every row that follows it, so it can wait for those.
                write_lots(connection, plant, lots)
                for fill in fills:
                    write_fill(connection, plant, cast(Fill, fill))
                self.with_rows(connection)


def _cause(error: Exception) -> BaseException | None:
    return error.orig if isinstance(error, DBAPIError) else error
