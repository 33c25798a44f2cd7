"""Notices a reading that has stopped moving."""

from array import array
from itertools import pairwise

from calc.status import Quality, Source, Status, absent
from service.plant.feeds import PointFeed

_USUAL_PATIENCE, _FEWEST_REPEATS = 900.0, 30  # [s], and readings
_CHANGES = 30
_AT_REST = 0.02  # Of the largest recent reading.

_SUSPECT = Status(Quality.UNCERTAIN, Source.MEASURED, "may be frozen: it used to move at every scan, and has stopped")


def frozen_for(seconds: float) -> Status:
    return absent(f"frozen: it has not changed for {seconds:g} s")


class FreezeWatch:
    """Unless the plant file sets a time, only a reading that was noisy is expected to stay so.

    That leaves out setpoints and coarse integers. Zero, as the device shows it, is a meter at rest.
    """

    def __init__(self, feed: PointFeed) -> None:
        self.frozen_at: float | None = None
        self._feed = feed
        self._value: float | None = None
        self._repeats = 0
        self._held = 0.0
        self._changes = 0
        self._earlier = array("d", bytes(16 * _CHANGES))  # A ring of values, each with how often it was repeated.

    def judge(self, value: float, tick: float) -> Status | None:
        """A status for a reading in the device's unit, if it is frozen."""
        if value != self._value:
            if self._value is not None:
                place = 2 * (self._changes % _CHANGES)
                self._earlier[place], self._earlier[place + 1] = self._value, self._repeats
                self._changes += 1
            if value != self.frozen_at:
                self.frozen_at = None
            self._value, self._repeats, self._held = value, 0, 0.0
        else:
            self._repeats += 1
            was_held, self._held = self._held, self._held + tick
            patience = self._feed.frozen_after or max(_USUAL_PATIENCE, _FEWEST_REPEATS * tick)
            if was_held < patience <= self._held and value != 0 and self._should_move(value):
                self.frozen_at = value
        if self.frozen_at is None:
            return None
        limit = self._feed.frozen_after
        return frozen_for(limit) if limit else _SUSPECT

    def _should_move(self, value: float) -> bool:
        if self._feed.frozen_after:
            return True
        if self._changes < _CHANGES or self._feed.conversion.to_si(value) >= self._feed.pegged_above:
            return False
        oldest = 2 * (self._changes % _CHANGES)
        values = (self._earlier[oldest:] + self._earlier[:oldest])[::2]
        rises = [after > before for before, after in pairwise(values)]
        return (
            sum(self._earlier[1::2]) <= _CHANGES
            and len(set(values)) >= _CHANGES / 3
            and sum(before != after for before, after in pairwise(rises)) >= _CHANGES / 6
            and abs(value) > _AT_REST * max(map(abs, values))
        )
