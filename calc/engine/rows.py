"""The compiled steps on either side of a kernel. They work on any kind's rows as plain floats."""

import math

import numpy as np
from numpy.typing import NDArray

from calc.compiled import Floats, compiled

Indexes = NDArray[np.int64]
Flags = NDArray[np.bool_]


@compiled
def fill(
    rows: Floats, start: Floats, wires: Indexes, bus: Floats, low: Floats, high: Floats, whole: Flags, clock: Floats
) -> None:
    """Lay constants, the clock and wired values into rows[asset, tick]. An implausible value goes in as NaN."""
    assets, ticks, columns = rows.shape
    for asset in range(assets):
        wired = np.flatnonzero(wires[asset] >= 0)
        for tick in range(ticks):
            for column in range(columns):
                rows[asset, tick, column] = start[asset, column]
            rows[asset, tick, columns - 2] = clock[0, tick]
            rows[asset, tick, columns - 1] = clock[1, tick]
            for place in wired:
                value = bus[wires[asset, place], tick]
                if low[asset, place] <= value <= high[place] and (not whole[place] or value == math.floor(value)):
                    rows[asset, tick, place] = value


@compiled
def screen(rows: Floats, wires: Indexes, codes: NDArray[np.int32], low: Floats, high: Floats) -> Flags:
    """Blank whatever is implausible or unplanned, and mark each row whose state differs from the row before."""
    assets, ticks, columns = rows.shape
    changed = np.empty((assets, ticks), np.bool_)
    for asset in range(assets):
        wired = wires[asset][wires[asset] >= 0]
        was_present = np.zeros(columns, np.bool_)
        for tick in range(ticks):
            differs = tick == 0
            for column in range(columns):
                value = rows[asset, tick, column]
                present = (low[asset, column] <= value) & (value <= high[column])
                rows[asset, tick, column] = value if present else math.nan
                differs |= present != was_present[column]
                was_present[column] = present
            for wire in wired:
                differs = differs or codes[wire, tick] != codes[wire, tick - 1]
            changed[asset, tick] = differs
    return changed
