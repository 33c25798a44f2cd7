"""The points that show a value, as opposed to a count. All are converted and screened at once."""

from collections.abc import Mapping

import numpy as np

from calc.compiled import Floats
from calc.status import MEASURED, Quality, Source, Status, absent
from connectors.base import Reading
from service.plant.feeds import PointFeed
from service.scan.freeze import FreezeWatches
from service.scan.totaliser import Sample


class Gauges:
    """`feeds` are by their index among all of the plant's."""

    def __init__(self, feeds: Mapping[int, PointFeed]) -> None:
        self._indexes = np.array(sorted(feeds, key=lambda index: feeds[index].device), np.int64)
        self._feeds = own = [feeds[index] for index in self._indexes.tolist()]
        self._points: dict[str, list[str]] = {}
        for feed in own:
            self._points.setdefault(feed.device, []).append(feed.point)
        self._scales = np.array([feed.conversion.scale for feed in own], float)
        self._offsets = np.array([feed.conversion.offset for feed in own], float)
        self._lows = np.array([feed.range.low if feed.range else -np.inf for feed in own], float)
        self._highs = np.array([feed.range.high if feed.range else np.inf for feed in own], float)
        self.watches = FreezeWatches(own)

    def read(self, readings: Mapping[str, Mapping[str, Reading]], tick: float, values: Floats) -> dict[int, Sample]:
        """Fills in their values, in SI. Returns the samples of those that are not plainly measured."""
        found: list[Reading] = []
        for device, points in self._points.items():
            is_polled = device in readings
            found += map(readings[device].__getitem__, points) if is_polled else [not_polled(device)] * len(points)
        shown = np.array([each.value for each in found], float)
        with np.errstate(over="ignore"):
            values[self._indexes] = converted = shown * self._scales + self._offsets
        statuses = {place: status_of(each) for place, each in enumerate(found) if each.reason or each.value is None}
        statuses |= self.watches.judge(shown, tick)
        for place in np.flatnonzero((converted < self._lows) | (converted > self._highs)).tolist():
            if limits := self._feeds[place].range:
                statuses[place] = absent(f"outside its range, {limits.text}")
        return {
            int(self._indexes[place]): Sample(None if status.gap else float(converted[place]), status)
            for place, status in statuses.items()
        }


def not_polled(device: str) -> Reading:
    return Reading.bad(f"device {device} was not polled")


def status_of(reading: Reading) -> Status:
    if reading.value is None:
        return absent(reading.reason or "no value")
    return Status(Quality(reading.quality), Source.MEASURED, reading.reason) if reading.reason else MEASURED
