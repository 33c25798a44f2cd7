"""The compiled steps on either side of a kernel. They work on any kind's rows as plain floats.

Inner loops have no branch, so that they become vector instructions. An unsigned index spares numba's test for a
negative one.
"""

import math

import numpy as np
from numpy.typing import NDArray

from calc.compiled import Floats, compiled

Indexes = NDArray[np.int64]
Flags = NDArray[np.bool_]

_TICKS_AT_ONCE = 16  # Their rows stay in the nearest cache while each wire in turn is laid in or taken out.


@compiled
def fill(
    rows: Floats, start: Floats, wires: Indexes, bus: Floats, low: Floats, high: Floats, whole: Flags, clock: Floats
) -> None:
    """Lay constants, the clock and wired values into rows[asset, tick]. An implausible value goes in as NaN."""
    assets, ticks, columns = rows.shape
    for asset in range(assets):
        own, constants, wired = rows[asset], start[asset], np.flatnonzero(wires[asset] >= 0)
        for first in range(0, ticks, _TICKS_AT_ONCE):
            part = range(np.uint64(first), np.uint64(min(first + _TICKS_AT_ONCE, ticks)))
            for tick in part:
                for column in range(columns):
                    own[tick, column] = constants[column]
                own[tick, columns - 2], own[tick, columns - 1] = clock[0, tick], clock[1, tick]
            for place in wired:
                wire, own_column = np.uint64(wires[asset, place]), np.uint64(place)
                least, most, is_whole = low[asset, place], high[place], whole[place]
                for tick in part:
                    value = bus[wire, tick]
                    fits = (least <= value) & (value <= most) & (not is_whole or value == np.floor(value))
                    own[tick, own_column] = value if fits else math.nan


@compiled
def screen(rows: Floats, wires: Indexes, codes: NDArray[np.int32], low: Floats, high: Floats) -> Flags:
    """Blank whatever is implausible or unplanned, and mark each row whose state differs from the row before."""
    assets, ticks, columns = rows.shape
    changed, was_present = np.empty((assets, ticks), np.bool_), np.zeros(columns, np.int64)
    one = columns / columns  # With a plain 1 the store below is compiled to a masked one, which AMD's cores do slowly.
    for asset in range(assets):
        own, least, marks = rows[asset], low[asset], changed[asset]
        for tick in range(ticks):
            differs = 0
            for column in range(columns):
                value = own[tick, column]
                present = (least[column] <= value) & (value <= high[column])
                own[tick, column] = value * (one if present else math.nan)
                differs |= (-1 if present else 0) ^ was_present[column]
            if differs:
                for column in range(columns):
                    was_present[column] = 0 if math.isnan(own[tick, column]) else -1
            marks[tick] = differs != 0 or tick == 0
        for wire in wires[asset]:
            if wire >= 0:
                for tick in range(ticks - 1):
                    marks[tick + 1] |= codes[wire, tick + 1] != codes[wire, tick]
    return changed


@compiled
def export(rows: Floats, links: Indexes, first_codes: NDArray[np.int32], bus: Floats, codes: NDArray[np.int32]) -> None:
    """Put fields on the wires that other assets read. Each link is an asset, a column and a wire."""
    ticks = rows.shape[1]
    for first in range(0, ticks, _TICKS_AT_ONCE):
        for link in range(len(links)):
            asset, column, wire = np.uint64(links[link, 0]), np.uint64(links[link, 1]), np.uint64(links[link, 2])
            for tick in range(np.uint64(first), np.uint64(min(first + _TICKS_AT_ONCE, ticks))):
                bus[wire, tick] = rows[asset, tick, column]
    for link in range(len(links)):
        codes[links[link, 2]] = first_codes[link]


@compiled
def note_states(rows: Floats, wires: Indexes, codes: NDArray[np.int32], states: Indexes) -> Indexes:
    """Note which values each asset's first row has, and its wires' codes. Returns the assets for which that is new."""
    is_new = np.zeros(len(rows), np.bool_)
    for asset in range(len(rows)):
        for column in range(rows.shape[2]):
            wire = wires[asset, column]
            state = 2 * (codes[wire, 0] if wire >= 0 else 0) + math.isnan(rows[asset, 0, column])
            is_new[asset] |= state != states[asset, column]
            states[asset, column] = state
    return np.flatnonzero(is_new)
