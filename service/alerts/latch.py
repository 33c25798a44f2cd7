"""Delays and latches, on arrays of [signal, row]. One row at a time or many at once gives the same result."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from calc.compiled import Floats
from calc.engine.rows import Flags

Held = TypeVar("Held", np.float64, np.bool_)
_ROUNDING = 1e-3  # [s]
_FORGETS_AFTER = 3600.0  # [s] with no verdict


def carried(values: NDArray[Held], is_set: Flags, before: NDArray[Held]) -> NDArray[Held]:
    """In each row, the value of the last row that was set."""
    if values.shape[1] == 1:
        return np.where(is_set, values, before[:, None])
    last = np.maximum.accumulate(np.where(is_set, np.arange(values.shape[1]), -1), axis=1)
    return np.where(last >= 0, np.take_along_axis(values, last, axis=1), before[:, None])


def timed(seconds: Floats, runs: Flags, restarts: Flags, before: Floats) -> Floats:
    """A stopwatch at the end of each row. It restarts at the start of a row, and stands still where it does not run."""
    steps = np.where(runs, seconds, 0.0)
    totals: Floats = steps.cumsum(axis=1)
    return totals - carried(totals - steps, restarts, -before)


def exceeds(watch: Floats | float, delay: Floats | float) -> Any:
    """Flags, or a flag."""
    return watch > delay + _ROUNDING


class Latches:
    """Each is set once its signal has been bad for its delay, and reset once it has been well for its own.

    A signal that is neither restarts both delays. One that is not known holds them, and changes nothing.
    """

    def __init__(self, delays: Sequence[float], clear_delays: Sequence[float]) -> None:
        self._delays = np.array([clear_delays, delays], np.float64)
        self.is_set = np.zeros(len(delays), np.bool_)
        self.held = np.zeros((2, len(delays)))  # [s] for which each has been well, and bad.
        self.known_until = np.full(len(delays), -np.inf)

    def take(
        self, time: Floats, seconds: Floats, is_known: Flags, is_bad: Flags, is_well: Flags
    ) -> Iterator[tuple[int, int, float, bool]]:
        """Each change: the latch, the row, the moment at which its delay ran out, and whether it is now set."""
        until = carried(np.broadcast_to(time + seconds, is_known.shape), is_known, self.known_until)
        is_afresh = time - np.column_stack([self.known_until, until[:, :-1]]) > _FORGETS_AFTER
        held, is_due = [], []
        for side, holds in enumerate((is_well & is_known, is_bad & is_known)):
            held.append(timed(seconds, holds, is_known & (is_afresh | ~holds), self.held[side]))
            is_due.append(holds & exceeds(held[side], self._delays[side, :, None]))
        states = carried(is_due[1], is_due[0] | is_due[1], self.is_set)
        changes = np.argwhere(states != np.column_stack([self.is_set, states[:, :-1]])).tolist()
        self.is_set, self.known_until = states[:, -1].copy(), until[:, -1].copy()
        self.held = np.array([each[:, -1] for each in held])

        def change(latch: int, row: int) -> tuple[int, int, float, bool]:
            side = int(states[latch, row])
            into_row = max(seconds[row] - (held[side][latch, row] - self._delays[side, latch]), 0.0)
            return latch, row, round(float(time[row] + into_row), 3), bool(side)

        return (change(*each) for each in changes)
