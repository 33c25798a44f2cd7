"""Notices a reading that has stopped moving."""

from collections.abc import Sequence

import numpy as np

from calc.compiled import Floats
from calc.status import Quality, Source, Status, absent
from service.plant.feeds import PointFeed

_USUAL_PATIENCE, _FEWEST_REPEATS = 900.0, 30  # [s], and readings
_CHANGES = 30
_AT_REST = 0.02  # Of the largest recent reading.
_STATE = np.dtype([("value", float), ("repeats", int), ("held", float), ("changes", int), ("frozen_at", float)])

_SUSPECT = Status(Quality.UNCERTAIN, Source.MEASURED, "may be frozen: it used to move at every scan, and has stopped")


def frozen_for(seconds: float) -> Status:
    return absent(f"frozen: it has not changed for {seconds:g} s")


class FreezeWatches:
    """Unless the plant file sets a time, only a reading that was noisy is expected to stay so.

    That leaves out setpoints and coarse integers. Zero, as the device shows it, is a meter at rest.
    """

    def __init__(self, feeds: Sequence[PointFeed]) -> None:
        self.feeds = feeds
        self._limits = np.array([feed.frozen_after or np.nan for feed in feeds], float)
        self._state = np.zeros(len(feeds), _STATE)
        self._state["value"] = self._state["frozen_at"] = np.nan
        self._earlier = np.zeros((len(feeds), _CHANGES, 2))  # A ring of values, each with how often it was repeated.

    @property
    def frozen_at(self) -> Floats:
        """NaN where a point is not frozen."""
        return self._state["frozen_at"]

    def judge(self, shown: Floats, tick: float) -> dict[int, Status]:
        """A status for each of these readings, in the devices' units, that is frozen. NaN is no reading."""
        last, repeats, held, changes, frozen_at = (self._state[name] for name in _STATE.names or ())
        is_read, is_same = ~np.isnan(shown), shown == last
        has_moved = is_read & ~is_same
        noted = np.flatnonzero(has_moved & ~np.isnan(last))
        self._earlier[noted, changes[noted] % _CHANGES] = np.column_stack([last[noted], repeats[noted]])
        changes[noted] += 1
        frozen_at[has_moved & (shown != frozen_at)] = np.nan
        last[has_moved], repeats[has_moved], held[has_moved] = shown[has_moved], 0, 0.0

        patience = np.where(np.isnan(self._limits), max(_USUAL_PATIENCE, _FEWEST_REPEATS * tick), self._limits)
        is_due = is_same & (held < patience) & (patience <= held + tick) & (shown != 0)
        repeats[is_same] += 1
        held[is_same] += tick
        for index in filter(self._should_move, np.flatnonzero(is_due).tolist()):
            frozen_at[index] = shown[index]
        frozen = np.flatnonzero(is_read & ~np.isnan(frozen_at)).tolist()
        return {index: frozen_for(limit) if (limit := self.feeds[index].frozen_after) else _SUSPECT for index in frozen}

    def inherit(self, previous: "FreezeWatches") -> None:
        places = {feed: index for index, feed in enumerate(previous.feeds)}
        for index, feed in enumerate(self.feeds):
            if (place := places.get(feed)) is not None:
                self._state[index], self._earlier[index] = previous._state[place], previous._earlier[place]

    def _should_move(self, index: int) -> bool:
        feed, value, changes = self.feeds[index], self._state["value"][index], self._state["changes"][index]
        if feed.frozen_after:
            return True
        if changes < _CHANGES or feed.conversion.to_si(value) >= feed.pegged_above:
            return False
        values, repeats = np.roll(self._earlier[index], -changes, axis=0).T
        rises = values[1:] > values[:-1]
        return bool(
            repeats.sum() <= _CHANGES
            and len(np.unique(values)) >= _CHANGES / 3
            and np.count_nonzero(rises[1:] != rises[:-1]) >= _CHANGES / 6
            and abs(value) > _AT_REST * np.abs(values).max()
        )


class FreezeWatch:
    """The same, for one point."""

    def __init__(self, feed: PointFeed) -> None:
        self._watches = FreezeWatches([feed])

    @property
    def frozen_at(self) -> float | None:
        return None if np.isnan(value := self._watches.frozen_at[0]) else float(value)

    @frozen_at.setter
    def frozen_at(self, value: float | None) -> None:
        self._watches.frozen_at[0] = np.nan if value is None else value

    def judge(self, value: float, tick: float) -> Status | None:
        return self._watches.judge(np.array([value], float), tick).get(0)
