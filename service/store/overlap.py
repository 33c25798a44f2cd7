"""Finds rows whose time is partly stored already, as when two collectors have scanned one plant at once."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from psycopg import sql
from sqlalchemy import Connection

from calc.engine.rows import Indexes
from calc.kinds.declaration import Kind
from service.store.late import make_room
from service.store.lots import Lot
from service.store.stored import LONGEST_ROW, driver, milliseconds, moment

if TYPE_CHECKING:
    from service.store.rows import Row

Stored = tuple[int, int, int, str]  # A row's start and end [ms], its status and its version.

_OWN = "SELECT time, seconds, status, version FROM {table} WHERE plant = %(plant)s AND asset = wanted.asset"
_NEAR = sql.SQL(f"""
    SELECT wanted.asset, near.*
    FROM unnest(%(assets)s::text[], %(starts)s::timestamptz[], %(ends)s::timestamptz[]) AS wanted (asset, since, until),
    LATERAL (
        ({_OWN} AND time < since AND time > %(earliest)s AND time < %(latest)s ORDER BY time DESC LIMIT 1)
        UNION ALL {_OWN} AND time >= since AND time < until AND time > %(earliest)s AND time < %(latest)s
    ) AS near
    ORDER BY near.time
""")
_LAST = sql.SQL(f"""
    SELECT place, time, seconds FROM unnest(%(assets)b::text[]) WITH ORDINALITY AS wanted (asset, place),
    LATERAL ({_OWN} AND time > %(earliest)s AND time < %(latest)s ORDER BY time DESC LIMIT 1) AS last
    WHERE time + seconds * interval '1 s' > %(start)s OR time >= %(start)s
""")


def stored_until(connection: Connection, plant_id: str, lot: Lot) -> Indexes:
    """For each of a lot's assets, the time [ms] from which to the lot's end it has no stored row."""
    start, end = int(lot.begin.min()), int(lot.end.max())
    wanted = {"plant": plant_id, "assets": list(lot.assets), "start": moment(start)}
    bounds = {"earliest": moment(start - LONGEST_ROW), "latest": moment(end + 1)}
    until, query = np.full(len(lot.assets), start), _LAST.format(table=sql.Identifier(lot.kind.name))
    for place, time, seconds in driver(connection).execute(query, wanted | bounds, prepare=False):
        until[place - 1] = milliseconds(time) + max(round(seconds * 1000), 1)
    return until


def without_overlaps(
    connection: Connection, plant_id: str, version: str, rows: Sequence["Row"], status_of: Callable[["Row"], int]
) -> list["Row"]:
    """What was stored first stays. A row that meets nothing but its own shorter self is left whole, to replace that."""
    whole: list[Row] = []
    clashing: list[Row] = []
    for kind in dict.fromkeys(row.kind for row in rows):
        own = [row for row in rows if row.kind is kind]
        stored = _stored_near(connection, plant_id, kind, own)
        for row in own:
            near, (start, end) = stored[row.asset], row.reach
            around = near[max(bisect_left(near, (start,)) - 1, 0) : bisect_left(near, (end,))]
            met = [(since, *rest) for since, until, *rest in around if until > start]
            (whole if met in ([], [(start, status_of(row), version)]) else clashing).append(row)
    return [*whole, *make_room(connection, plant_id, clashing)]


def _stored_near(connection: Connection, plant_id: str, kind: Kind, rows: Sequence["Row"]) -> dict[str, list[Stored]]:
    """By asset and in order: those that begin within the time of its rows, and the one before."""
    spans: dict[str, tuple[int, int]] = {}
    for row in rows:
        start, end = row.reach
        since, until = spans.get(row.asset, (start, end))
        spans[row.asset] = min(since, start), max(until, end)
    starts, ends = zip(*spans.values(), strict=True)
    wanted = {"plant": plant_id, "assets": list(spans), "starts": [*map(moment, starts)], "ends": [*map(moment, ends)]}
    bounds = {"earliest": moment(min(starts) - LONGEST_ROW), "latest": moment(max(ends))}  # They rule out chunks.
    query = _NEAR.format(table=sql.Identifier(kind.name))
    found: dict[str, list[Stored]] = defaultdict(list)
    for asset, time, seconds, status, version in driver(connection).execute(query, wanted | bounds, prepare=False):
        found[asset].append((begin := milliseconds(time), begin + round(seconds * 1000), status, version))
    return found
