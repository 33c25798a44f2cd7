"""From one tick's readings to every asset's results."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calc.engine.engine import Engine
from calc.engine.group import Results
from calc.status import MEASURED, Gap, Quality, Source, Status, absent
from connectors.base import Reading
from service.plant.model import Plant, PointFeed, SilentFeed

Readings = Mapping[str, Mapping[str, Reading]]  # By device, then by point.


@dataclass(frozen=True, eq=False)
class Scan:
    plant: Plant
    time: float  # [s] since 1970
    results: Mapping[str, Results]


class Calculator:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._engine = Engine(plant.plans, len(plant.feeds))

    def scan(self, time: float, readings: Readings) -> Scan:
        feeds = self._plant.feeds
        values, codes = np.empty((len(feeds), 1)), np.empty((len(feeds), 1), np.int32)
        for index, feed in enumerate(feeds):
            values[index], status = _convert(feed, readings)
            codes[index] = self._engine.statuses.code(status)
        return Scan(self._plant, time, self._engine.run(np.array([time]), np.array([self._plant.tick]), values, codes))


def _convert(feed: PointFeed | SilentFeed, readings: Readings) -> tuple[float, Status]:
    if isinstance(feed, SilentFeed):
        return np.nan, absent(feed.reason, Gap.NOT_CONFIGURED)
    if feed.device not in readings:
        return np.nan, absent(f"device {feed.device} was not polled")
    reading = readings[feed.device][feed.point]
    if reading.value is None:
        return np.nan, absent(reading.reason or "no value")
    status = Status(Quality(reading.quality), Source.MEASURED, reading.reason) if reading.reason else MEASURED
    return feed.conversion.to_si(reading.value), status
