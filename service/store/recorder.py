"""Takes rows from each scan and writes them in the background, so that the database never holds up a scan."""

import asyncio
import logging
import math
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import psycopg
from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from service.plant.model import Plant
from service.scan.calculator import Scan
from service.store.database import describe, limit_waiting
from service.store.rows import Row, write_rows

logger = logging.getLogger(__name__)

MOST_WAITING_ROWS = 200_000
_ROWS_PER_WRITE = 5000
_RETRY_DELAY = 2.0  # [s]


@dataclass
class _OpenRow:
    """A row stands until its asset's interval ends, a status changes, or a scan is missed."""

    row: Row
    slot: int
    seconds: float


class Recorder:
    def __init__(self, database: Engine, plant: Plant, most_waiting: int = MOST_WAITING_ROWS) -> None:
        self.waiting: deque[Row] = deque()
        self.rows_written = 0
        self.rows_dropped = 0
        self.failure: str | None = None
        self._database = database
        self._plant = plant
        self._most_waiting = most_waiting
        self._open: dict[str, _OpenRow] = {}
        self._has_rows = asyncio.Event()
        self._stopping = asyncio.Event()

    def record(self, scan: Scan) -> None:
        """A row claims only time that was scanned: one tick at first, and its full length once it is closed."""
        tick = self._plant.tick
        for asset, interval in self._plant.scans.items():
            results, slot = scan.results[asset], math.floor(round(scan.time / interval, 4))
            if current := self._open.get(asset):
                is_unbroken = abs(current.row.time + current.seconds - scan.time) < tick / 2
                if is_unbroken and current.slot == slot and current.row.status is results.row_status(0):
                    current.seconds = round(current.seconds + tick, 3)
                    continue
                self._close(current)
            row = Row.of(asset, results, 0, scan.time, tick)
            self._open[asset] = _OpenRow(row, slot, tick)
            self._queue(row)
        self._has_rows.set()

    def close_rows(self) -> None:
        while self._open:
            self._close(self._open.popitem()[1])

    def _close(self, current: _OpenRow) -> None:
        if current.seconds > current.row.seconds:
            self._queue(replace(current.row, seconds=current.seconds))

    def _queue(self, row: Row) -> None:
        if len(self.waiting) < self._most_waiting:
            self.waiting.append(row)
            return
        if not self.rows_dropped:
            logger.error("Too many rows are waiting for the database; new ones are being lost")
        self.rows_dropped += 1

    async def run(self) -> None:
        """Until stopped, and then once more."""
        while not self._stopping.is_set():
            await self._has_rows.wait()
            self._has_rows.clear()
            if not await self._flush():
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._stopping.wait(), _RETRY_DELAY)
                self._has_rows.set()
        if not await self._flush():
            logger.error("Stopping with %d rows that the database did not take; they are lost", len(self.waiting))

    def stop(self) -> None:
        self.close_rows()
        self._stopping.set()
        self._has_rows.set()

    async def _flush(self) -> bool:
        while rows := list(islice(self.waiting, _ROWS_PER_WRITE)):
            try:
                await asyncio.to_thread(self._write, rows)
            except (SQLAlchemyError, psycopg.Error) as error:
                if not self.failure:
                    logger.warning("The database does not take rows; holding them in memory: %s", describe(error))
                self.failure = describe(error)
                return False
            if self.failure:
                logger.info("The database takes rows again")
            self.failure = None
            self.rows_written += len(rows)
            for _ in rows:
                self.waiting.popleft()
        return True

    def _write(self, rows: list[Row]) -> None:
        with self._database.begin() as connection:
            limit_waiting(connection)
            write_rows(connection, self._plant, rows)
