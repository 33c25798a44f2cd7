"""Integrals over a trailing window, in fixed memory, the same whether rows come singly or in batches.

The memory holds each channel's running total, and that total as it stood when each of the last slots began. So a
window starts on a slot's edge, and is up to one slot (1/90 of its length) short.
"""

import math

import numpy as np

from calc.compiled import Floats, borrowing

_SLOTS = 90
_TOTALS, _CLOCK = _SLOTS, _SLOTS + 1


def memory_shape(channels: int) -> tuple[int, int]:
    return _SLOTS + 2, max(channels, 2)


@borrowing
def advance(memory: Floats, time: float, length: float) -> None:
    """Move the window of a length [s] up to a time [s]. After a long gap or a step back, it starts afresh."""
    slot = math.floor(time * _SLOTS / length)
    last = int(memory[_CLOCK, 0])
    if not last <= slot < last + _SLOTS:
        for place in np.ndindex(memory.shape):
            memory[place] = 0.0
        last = slot
    oldest = int(memory[_CLOCK, 1])
    for _ in range(slot - last):
        for channel in range(memory.shape[1]):
            memory[np.uint64(oldest), channel] = memory[_TOTALS, channel]
        oldest = oldest + 1 if oldest + 1 < _SLOTS else 0
    memory[_CLOCK, 0] = slot
    memory[_CLOCK, 1] = oldest


@borrowing
def forget_totals(memory: Floats) -> None:
    """Empties a window that has never advanced."""
    for channel in range(memory.shape[1]):
        memory[_TOTALS, channel] = 0.0


@borrowing
def total(memory: Floats, channel: int) -> float:
    inside: float = memory[_TOTALS, channel] - memory[np.uint64(int(memory[_CLOCK, 1])), channel]
    return inside


@borrowing
def ratio(memory: Floats, channel: int, numerator: float, denominator: float) -> float:
    """Add to a channel and the next, unless either term is NaN, and give the ratio of their totals."""
    if math.isfinite(numerator + denominator):
        memory[_TOTALS, channel] += numerator
        memory[_TOTALS, channel + 1] += denominator
    return total(memory, channel) / total(memory, channel + 1)
