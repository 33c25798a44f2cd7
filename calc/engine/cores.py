"""Shares a large batch's assets among the machine's cores. An asset's rows stay together, as each rests on the last."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

_FEWEST_ROWS_A_CORE = 4000  # About a millisecond, against a tenth of that for a thread.


def share_out(work: Callable[[slice], None], assets: int, ticks: int) -> None:
    parts = min(assets, assets * ticks // _FEWEST_ROWS_A_CORE)
    parts = min(parts, _usable_cores()) if parts > 1 else 1
    own, *rest = (slice(*ends) for ends in pairwise(assets * part // parts for part in range(parts + 1)))
    pending = [_threads(os.getpid()).submit(work, each) for each in rest]
    try:
        work(own)
    finally:
        for each in pending:
            each.result()


@cache
def _threads(process: int) -> ThreadPoolExecutor:
    """A forked child has none of its parent's threads."""
    return ThreadPoolExecutor(os.cpu_count(), "engine")


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
