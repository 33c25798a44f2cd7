"""Polls one device in the background, so that a slow or dead one never holds up a scan."""

import asyncio
import logging
import time
from collections.abc import Mapping
from contextlib import suppress

from connectors.base import DeviceDownError, Reading
from service.plant.model import Device

logger = logging.getLogger(__name__)

_FIRST_RETRY, _LONGEST_RETRY = 0.25, 5.0  # [s]


class Poller:
    """The only owner of reconnection. A reading is handed out once, and not at all if it is older than `oldest` [s]."""

    def __init__(self, device: Device, oldest: float) -> None:
        self.device = device
        self.is_up = False
        self._oldest = oldest
        self._connector = device.connect()
        self._task: asyncio.Task[None] | None = None
        self._fresh: Mapping[str, Reading] | None = None
        self._failure: str | None = None
        self._retry_delay = 0.0
        self._retry_at = 0.0

    @property
    def is_down(self) -> bool:
        """Before its first read, a device is neither up nor down."""
        return self._failure is not None

    def poll(self) -> "asyncio.Task[None] | None":
        """Start a read, unless one is under way or the device is being left alone. Returns the read to wait for."""
        if self._task and self._task.done():
            self._task = None
        if not self._task and time.monotonic() >= self._retry_at:
            self._task = asyncio.create_task(self._read())
        return self._task

    def collect(self) -> Mapping[str, Reading]:
        """The readings that arrived since the last call, or else why there are none."""
        fresh, self._fresh = self._fresh, None
        if fresh is None:
            reason = f"device {self.device.name} {self._failure or 'did not answer within the scan'}"
            return dict.fromkeys(self.device.points, Reading.bad(reason))
        too_old = Reading.bad(f"device {self.device.name} is too slow for the scan; make the scan longer")
        return {name: each if too_old.time - each.time <= self._oldest else too_old for name, each in fresh.items()}

    async def close(self) -> None:
        if self._task:
            self._task.cancel()
            with suppress(asyncio.CancelledError):
                await self._task
        await self._connector.close()

    async def _read(self) -> None:
        try:
            self._fresh = await self._read_or_reconnect()
        except DeviceDownError as error:
            self._fail(str(error))
        except Exception as error:  # Whatever one device provokes in a library, the others must go on.
            self._fail(f"could not be read: {type(error).__name__}", with_traceback=True)
            await self._connector.close()
        else:
            if self._failure:
                logger.info("Device %s answers again", self.device.name)
            self.is_up, self._failure, self._retry_delay = True, None, 0.0

    async def _read_or_reconnect(self) -> Mapping[str, Reading]:
        """A gateway drops idle connections and a PLC restarts, so a device is down only if a new connection fails."""
        if self.is_up:
            with suppress(DeviceDownError):
                return await self._connector.read()
        return await self._connector.read()

    def _fail(self, reason: str, with_traceback: bool = False) -> None:
        if reason != self._failure:
            logger.warning("Device %s %s; retrying", self.device.name, reason, exc_info=with_traceback)
        self.is_up, self._failure, self._fresh = False, reason, None
        self._retry_at = time.monotonic() + self._retry_delay
        self._retry_delay = min(max(2 * self._retry_delay, _FIRST_RETRY), _LONGEST_RETRY)
