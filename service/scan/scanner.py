"""The scan loop."""

import asyncio
import math
import time
from collections.abc import Callable, Sequence

from service.plant.model import Plant
from service.scan.calculator import Calculator, Scan
from service.scan.poller import Poller

_POLLING_SHARE = 0.8  # Of a tick; the rest is for the engine and the listeners.
_CONNECTING_TIME = 2.0  # [s]
_RETRY_PATIENCE = 0.5  # [s]: a long wait for a device that is down would only make the others' values older.


class Scanner:
    """Ticks fall on multiples of the plant's tick on the wall clock, so that restarts line up."""

    def __init__(self, plant: Plant, listeners: Sequence[Callable[[Scan], None]]) -> None:
        self.pollers = [Poller(device, max(2 * plant.tick, 0.5)) for device in plant.devices]
        self.scans = 0
        self.missed_scans = 0
        self._tick = plant.tick
        self._calculator = Calculator(plant)
        self._listeners = listeners

    async def run(self) -> None:
        try:
            await self._poll(_CONNECTING_TIME)  # Connecting can take longer than a tick.
            number = math.floor(time.time() / self._tick)
            while True:
                await self._scan(round(number * self._tick, 3))
                number = await self._wait_for_tick_after(number)
        finally:
            await asyncio.gather(*(poller.close() for poller in self.pollers))

    async def _scan(self, moment: float) -> None:
        await self._poll(_POLLING_SHARE * self._tick)
        scan = self._calculator.scan(moment, {poller.device.name: poller.collect() for poller in self.pollers})
        self.scans += 1
        for listener in self._listeners:
            listener(scan)

    async def _poll(self, patience: float) -> None:
        reads = {poller: read for poller in self.pollers if (read := poller.poll())}
        waits = [
            asyncio.wait([read], timeout=min(patience, _RETRY_PATIENCE) if poller.is_down else patience)
            for poller, read in reads.items()
        ]
        await asyncio.gather(*waits)

    async def _wait_for_tick_after(self, last: int) -> int:
        """Follows the clock if it steps, either way. Ticks that it or an overrun passed over are counted."""
        await asyncio.sleep(0)
        while (number := math.floor((now := time.time()) / self._tick)) == last:  # noqa: ASYNC110
            await asyncio.sleep(max((last + 1) * self._tick - now, 0.001))
        self.missed_scans += max(number - last - 1, 0)
        return number
