"""Keeps the heap small, and Python's garbage collector from pausing a scan to visit all of a large plant's plans."""

import asyncio
import ctypes
import gc
from collections.abc import Callable

_YOUNG_OBJECTS = 20_000  # More than a large scan leaves, so that its readings are gone before any collection sees them.
_LOOK_EVERY = 3.0  # [s], by which the rules of a new plant file have been made too.
_MOST_ARENAS = -8  # glibc's M_ARENA_MAX. Each thread would otherwise hold on to the most that it ever used.


def tune_heap() -> None:
    gc.set_threshold(_YOUNG_OBJECTS)
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_MOST_ARENAS, 1)


async def set_plans_aside(reloads: Callable[[], int]) -> None:
    """Until cancelled. What is there once a plant runs is left out of collections, up to the next reload."""
    gc.freeze()
    seen = 0
    await asyncio.sleep(_LOOK_EVERY)
    gc.freeze()
    while True:
        now = reloads()
        await asyncio.sleep(_LOOK_EVERY)
        if now != seen:
            seen = now
            gc.unfreeze()
            gc.collect()
            gc.freeze()
