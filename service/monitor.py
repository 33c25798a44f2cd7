"""One plant being watched: its scan, its live state and its recorder."""

import asyncio

from sqlalchemy import Engine

from service.plant.model import Plant
from service.scan.calculator import Scan
from service.scan.live import LiveState
from service.scan.scanner import Scanner
from service.store.recorder import Recorder

_STALLED_AFTER_TICKS, _STALLED_AFTER_SECONDS = 3, 5.0


class Monitor:
    def __init__(self, plant: Plant, database: Engine) -> None:
        self.plant = plant
        self.database = database
        self.live = LiveState()
        self.recorder = Recorder(database, plant)
        self.scanner = Scanner(plant, [self.recorder.record, self.live.publish])

    @property
    def is_stalled(self) -> bool:
        return self.live.age > max(_STALLED_AFTER_TICKS * self.plant.tick, _STALLED_AFTER_SECONDS)

    @property
    def recent_scan(self) -> Scan | None:
        return None if self.is_stalled else self.live.scan

    async def run(self, stop: asyncio.Event) -> None:
        """Until stopped, and then until the last rows are written. If scanning or recording fails, so does this."""
        try:
            async with asyncio.TaskGroup() as tasks:
                scanning = tasks.create_task(self.scanner.run())
                tasks.create_task(self.recorder.run())
                await stop.wait()
                scanning.cancel()
                self.recorder.stop()
        finally:
            self.live.close()
