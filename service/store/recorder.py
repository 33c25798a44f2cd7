"""Takes rows from each scan and writes them in the background, so that the database never holds up a scan."""

import asyncio
import logging
import math
from collections import deque
from contextlib import suppress
from itertools import islice

import psycopg
from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from service.plant.model import Plant
from service.scan.calculator import Scan
from service.store.database import describe
from service.store.rows import Row, write_rows

logger = logging.getLogger(__name__)

MOST_WAITING_ROWS = 200_000
_ROWS_PER_WRITE = 5000
_RETRY_DELAY = 2.0  # [s]


class Recorder:
    def __init__(self, database: Engine, plant: Plant, most_waiting: int = MOST_WAITING_ROWS) -> None:
        self.waiting: deque[Row] = deque()
        self.rows_written = 0
        self.rows_dropped = 0
        self.failure: str | None = None
        self._database = database
        self._plant = plant
        self._most_waiting = most_waiting
        self._last_slots: dict[str, int] = {}
        self._has_rows = asyncio.Event()
        self._stopping = asyncio.Event()

    def record(self, scan: Scan) -> None:
        """The first scan in each of an asset's time slots stands for the slot, so rows never overlap."""
        for asset, seconds in self._plant.scans.items():
            slot = math.floor(round(scan.time / seconds, 4))
            if self._last_slots.get(asset) == slot:
                continue
            self._last_slots[asset] = slot
            if len(self.waiting) < self._most_waiting:
                self.waiting.append(Row.of(asset, scan.results[asset], 0, round(slot * seconds, 3), seconds))
                continue
            if not self.rows_dropped:
                logger.error("Too many rows are waiting for the database; new ones are being lost")
            self.rows_dropped += 1
        self._has_rows.set()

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
            write_rows(connection, self._plant, rows)
