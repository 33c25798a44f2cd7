"""From points' readings to inputs in SI, each with its status. Holds what must be remembered of each point."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from calc.compiled import Floats
from calc.status import MEASURED, Gap, absent
from connectors.base import Reading
from service.plant.feeds import LoggedFeed, PointFeed, SilentFeed
from service.scan.gauges import Gauges, not_polled, status_of
from service.scan.totaliser import Sample, Totaliser

Readings = Mapping[str, Mapping[str, Reading]]  # By device, then by point.
Memory = Mapping[str, Any]  # As JSON can hold it.
Held = Mapping[str, Sequence[tuple[float, float, Sample]]]  # By a logged feed's key: samples, each from and until [s].


class Inputs(NamedTuple):
    values: Floats  # [feed], NaN where there is none.
    remarks: dict[int, Sample]  # By feed. Any other is plainly measured.


class Sensors:
    def __init__(self, feeds: Sequence[PointFeed | SilentFeed]) -> None:
        self.totalisers: dict[str, Totaliser] = {}
        self.held: Held = {}
        self.has_new_entry = False
        self._entered: list[Sample] = []
        self._count = len(feeds)
        self._silent = [(index, feed) for index, feed in enumerate(feeds) if isinstance(feed, SilentFeed)]
        points = [(index, feed) for index, feed in enumerate(feeds) if isinstance(feed, PointFeed)]
        self._counters = [(index, feed, _key(feed)) for index, feed in points if feed.counting]
        self._gauges = Gauges({index: feed for index, feed in points if not feed.counting})
        for _, feed, key in self._counters:
            assert feed.counting
            # Inputs of two kinds may read one totaliser, and must agree on it.
            shared = self.totalisers.setdefault(key, Totaliser(feed.name, feed.counting))
            shared.rules = min(shared.rules, feed.counting, key=lambda rules: rules.max_rate)

    def read(self, time: float, tick: float, readings: Readings, began: float | None) -> list[Sample]:
        """As `take`, with one sample for each feed."""
        values, remarks = self.take(time, tick, readings, began)
        return [remarks.get(index) or Sample(value, MEASURED) for index, value in enumerate(values.tolist())]

    def take(self, time: float, tick: float, readings: Readings, began: float | None) -> Inputs:
        """`began` is the tick's start by the readings' clock."""
        values = np.empty(self._count)
        remarks = self._gauges.read(readings, tick, values) | self._counted(time, tick, readings, began)
        entered = []
        for index, feed in self._silent:
            if isinstance(feed, LoggedFeed):
                valid = (sample for since, until, sample in self.held.get(feed.key, ()) if since <= time < until)
                entered.append(found := next(valid, None) or Sample(None, absent(feed.reason)))
                remarks[index] = found
            else:
                remarks[index] = Sample(None, absent(feed.reason, Gap.NOT_CONFIGURED))
        self.has_new_entry, self._entered = entered != self._entered, entered
        values[list(remarks)] = np.array([each.value for each in remarks.values()], float)
        return Inputs(values, remarks)

    def memory(self) -> dict[str, Any]:
        """What should outlast a restart: counts, and which points are frozen."""
        counts = {key: memory for key, each in self.totalisers.items() if (memory := each.memory())}
        watches = self._gauges.watches
        frozen = np.flatnonzero(~np.isnan(watches.frozen_at)).tolist()
        return counts | {_frozen_key(watches.feeds[index]): float(watches.frozen_at[index]) for index in frozen}

    def recall(self, memory: Memory) -> None:
        for key, totaliser in self.totalisers.items():
            totaliser.recall(memory.get(key))
        watches = self._gauges.watches
        for index, feed in enumerate(watches.feeds if memory else ()):
            watches.frozen_at[index] = memory.get(_frozen_key(feed), watches.frozen_at[index])

    def shift(self, seconds: float, slip: float = 0.0) -> None:
        for totaliser in self.totalisers.values():
            totaliser.shift(seconds, slip)

    def inherit(self, previous: "Sensors") -> None:
        self.held = previous.held
        for key in self.totalisers.keys() & previous.totalisers.keys():
            self.totalisers[key].recall(previous.totalisers[key].memory())
            self.totalisers[key].events = previous.totalisers[key].events
        self._gauges.watches.inherit(previous._gauges.watches)

    def _counted(self, time: float, tick: float, readings: Readings, began: float | None) -> dict[int, Sample]:
        rates: dict[str, Sample] = {}
        for _, feed, key in self._counters:
            if key in rates:
                continue
            reading = readings[feed.device][feed.point] if feed.device in readings else not_polled(feed.device)
            if reading.value is None:
                rates[key] = Sample(None, status_of(reading))
            else:
                lag = 0.0 if began is None else reading.time - began
                rate = self.totalisers[key].take(feed.conversion.to_si(reading.value), time, tick, lag)
                rates[key] = rate._replace(status=status_of(reading)) if rate.status is MEASURED else rate
        return {index: rates[key] for index, _, key in self._counters}


def _key(feed: PointFeed) -> str:
    return f"{feed.name} {feed.origin}"


def _frozen_key(feed: PointFeed) -> str:
    return f"{_key(feed)} frozen {feed.frozen_after}"
