"""An asset's figures over periods: from rollups where a period holds whole quarters that are fresh, else from rows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, func, select

from calc.compiled import Floats
from calc.engine.rows import Flags, Indexes
from calc.kinds.declaration import Field
from calc.periods import activity
from calc.periods.terms import Spans, blank, merge, width_of
from service.store.history_tables import stale_quarters
from service.store.packing import DAY, QUARTER, QUARTERS, STATUS_USE, unpack
from service.store.pruned import PrunedError, pruned_days_in
from service.store.roller import ACTIVITY, STATUSES
from service.store.stored import Block, Place, StatusFields, driver, read_around, read_range
from service.store.tally import StatusCache, columns_for, tally

_SHORT_RANGE, _RANGES_AT_ONCE = 2 * QUARTER, 100
_ROLLUPS = """
    SELECT day, CASE WHEN field = %(statuses)s OR day = ANY(%(split)s) THEN quarters ELSE whole END FROM rollups
    WHERE (plant, asset, kind, field) = (%(plant)s, %(asset)s, %(kind)s, %(field)s)
        AND day BETWEEN %(first)s AND %(last)s
"""


class Terms(NamedTuple):
    of_fields: dict[str, Floats]  # [period, term]
    of_activity: Floats | None
    statuses: list[StatusFields]  # Of every row in the range.


def read_terms(
    connection: Connection, place: Place, fields: Sequence[Field], edges: Indexes, with_activity: bool = False
) -> Terms:
    """For the periods between edges [ms]. In a transaction of repeatable reads, so that all parts are of one moment."""
    reader = _Reader(connection, place, np.asarray(edges, np.int64))
    terms = blank(len(edges) - 1, len(fields), width_of(fields) if fields else activity.WIDTH)
    doings = blank(len(edges) - 1, activity.WIDTH) if with_activity else None
    columns = columns_for(fields)
    if with_activity:
        columns = list(dict.fromkeys(columns + activity.SIGNS[place.kind].fields))
    cache, ids = StatusCache(connection), reader.status_ids
    for spans, blocks in reader.unrolled(columns):
        counter = activity.ActivityCounter(place.kind) if with_activity else None
        for block in blocks:
            tally(terms, spans, block, fields, cache)
            if counter and doings is not None:
                judged = counter.judge(block.begin, block.end, block.column)
                activity.add_activity(doings, spans, block.begin, block.end, judged)
            is_inside = np.searchsorted(spans.end, block.begin, "right") < np.searchsorted(spans.begin, block.end)
            ids.update(np.unique(block.status[is_inside]).tolist())
    of_fields = {field.name: np.ascontiguousarray(terms[:, index]) for index, field in enumerate(fields)}
    for name, into in [*of_fields.items(), *([(ACTIVITY, doings)] if doings is not None else [])]:
        reader.add_rollups(name, into)
    return Terms(of_fields, doings, cache.of(ids))


class _Reader:
    def __init__(self, connection: Connection, place: Place, edges: Indexes) -> None:
        self._connection, self._place, self._edges = connection, place, edges
        self._first, self._last = int(edges[0] // DAY), int((edges[-1] - 1) // DAY)
        self._split: list[int] = []
        uses = self._fetch(STATUSES) if np.diff(edges).max() >= QUARTER else []
        self._days = np.array([day for day, _ in uses], np.int64)
        self._slots = self._slots_of(self._days[:, None] * QUARTERS + np.arange(QUARTERS))  # [day, quarter]
        self._is_split = (self._slots != self._slots[:, :1]).any(axis=1)
        self._split = self._days[self._is_split].tolist()
        records = np.frombuffer(b"".join(data for _, data in uses), STATUS_USE)
        is_wanted = np.repeat(self._slots >= 0, [len(data) // STATUS_USE.itemsize for _, data in uses], axis=0)
        self.status_ids = set(
            records["id"][(records["quarters"] & np.packbits(is_wanted, axis=1)).any(axis=1)].tolist()
        )

    def add_rollups(self, name: str, terms: Floats) -> None:
        nothing = blank(QUARTERS, terms.shape[1])
        for day, data in self._fetch(name) if len(self._days) else ():
            index = self._days.searchsorted(day)
            slots = self._slots[index, : QUARTERS if self._is_split[index] else 1]
            unpack(data, parts := nothing[: len(slots)].copy())
            merge(terms, parts, slots)

    def unrolled(self, columns: Sequence[str]) -> Iterator[tuple[Spans, Iterator[Block]]]:
        """The rest of the range in parts, each with its rows and the row before."""
        rolled = (self._days[:, None] * QUARTERS + np.arange(QUARTERS))[self._slots >= 0] * QUARTER
        starts, ends = np.append(self._edges[0], rolled + QUARTER), np.append(rolled, self._edges[-1])
        starts, ends = starts[starts < ends], ends[starts < ends]
        self._refuse_pruned()
        is_short: Flags = ends - starts <= _SHORT_RANGE
        for start, end in zip(starts[~is_short], ends[~is_short], strict=True):
            rows = read_range(self._connection, self._place, int(start) - 1, int(end), columns, with_origin=False)
            yield self._spans(np.array([start]), np.array([end])), rows
        starts, ends = starts[is_short], ends[is_short]
        for first in range(0, len(starts), _RANGES_AT_ONCE):
            some = starts[first : first + _RANGES_AT_ONCE], ends[first : first + _RANGES_AT_ONCE]
            yield (
                self._spans(*some),
                iter([read_around(self._connection, self._place, *some, columns, with_origin=False)]),
            )

    def _refuse_pruned(self) -> None:
        """Only an edge inside a quarter needs that quarter's rows. Elsewhere, a day with no rollup had no rows."""
        if len(inner := self._edges[self._edges % QUARTER != 0]):
            days = pruned_days_in(self._connection, self._place.plant, int(inner[0]), int(inner[-1]) + 1)
            if len(hit := np.intersect1d(days, inner // DAY)):
                raise PrunedError(int(hit[-1]), "there, periods must begin and end on quarters of an hour")

    def _spans(self, starts: Indexes, ends: Indexes) -> Spans:
        edges = self._edges[slice(*np.searchsorted(self._edges, [starts[0], ends[-1]]))]
        cuts = np.unique(np.concatenate([starts, ends, edges]))
        is_inside = cuts[:-1] < ends[np.searchsorted(starts, cuts[:-1], "right") - 1]
        begin = cuts[:-1][is_inside]
        return Spans(begin, cuts[1:][is_inside], np.searchsorted(self._edges, begin, "right") - 1)

    def _slots_of(self, quarters: Indexes) -> Indexes:
        """The period that holds each quarter whole; -1 if none does, or if it is stale."""
        if not quarters.size:
            return quarters
        stale, (plant, asset, kind) = stale_quarters.c, self._place
        ours = stale.plant == plant, stale.asset == asset, stale.kind == kind.name
        near = stale.quarter.between(self._first * QUARTERS, (self._last + 1) * QUARTERS)
        marked = self._connection.scalar(select(func.array_agg(stale.quarter)).where(*ours, near)) or []
        after = np.searchsorted(self._edges, quarters * QUARTER, "right")
        is_whole = (after < len(self._edges)) & (self._edges.take(after, mode="clip") >= (quarters + 1) * QUARTER)
        return np.where(is_whole & ~np.isin(quarters, marked), after - 1, -1)

    def _fetch(self, name: str) -> list[tuple[int, bytes]]:
        plant, asset, kind = self._place
        wanted = {"plant": plant, "asset": asset, "kind": kind.name, "field": name, "statuses": STATUSES}
        days = {"first": self._first, "last": self._last, "split": self._split}
        with driver(self._connection).cursor(binary=True) as cursor:
            return sorted(cursor.execute(_ROLLUPS, wanted | days).fetchall())
