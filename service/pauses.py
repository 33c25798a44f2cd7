"""Keeps Python's garbage collector from pausing a scan, as a full collection visits all of a large plant's plans."""

import asyncio
import gc
from collections.abc import Callable

_YOUNG_OBJECTS = 20_000  # More than a large scan leaves, so that its readings are gone before any collection sees them.
_LOOK_EVERY = 3.0  # [s], by which the rules of a new plant file have been made too.


def collect_seldom() -> None:
    gc.set_threshold(_YOUNG_OBJECTS)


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
