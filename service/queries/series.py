"""Series over steps, or as they are stored."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from sqlalchemy import Connection, Select, distinct, func, select, union_all

from calc.engine.rows import Indexes
from calc.periods.figures import Figures
from service.plant.model import Plant
from service.plant.problems import suggest
from service.queries.limits import MOST_IN_ALL, MOST_POINTS, MOST_SERIES, QueryError
from service.queries.steps import Steps, too_many
from service.store.history import Periods, Series, read_periods, rows_as_periods, rows_between
from service.store.stored import Place
from service.store.tally import StatusCache

_POINTS_AT_ONCE = 20_000  # A point's terms take far more memory than its figures.


def find_series(plant: Plant, name: str) -> Series:
    asset, _, value = name.rpartition(".")
    if asset not in plant.plans:
        raise QueryError(f"series: there is no asset for '{name}'; write asset.value; {suggest(asset, plant.scans)}")
    kind = plant.plans[asset].kind
    fields = [field.name for field in kind.stored_fields]
    if value not in fields:
        raise QueryError(f"series: a {kind.name} has no value '{value}'; {suggest(value, fields)}")
    return Series.of(plant, asset, value)


def find_all(plant: Plant, names: Sequence[str]) -> dict[str, Series]:
    if len(names) > MOST_SERIES:
        raise QueryError(f"ask for at most {MOST_SERIES} series at once")
    return {name: find_series(plant, name) for name in names}


def most_points(series: int, in_all: int = MOST_IN_ALL) -> int:
    return min(MOST_POINTS, in_all // max(series, 1))


def read_over(connection: Connection, wanted: Iterable[Series], steps: Steps) -> dict[Series, Periods]:
    """One entry for each period."""
    found: dict[Series, Periods] = {}
    for members in _by_place(wanted).values():
        found |= {series: _blank(len(steps)) for series in members}
        at_once = max(_POINTS_AT_ONCE // len(members), 1)
        for part in (slice(first, first + at_once) for first in range(0, len(steps), at_once)):
            edges, slots = steps.edges(part)
            for series, some in read_periods(connection, members, edges).items():
                _fill(found[series], part, some, slots)
    return found


def read_rows(
    connection: Connection, wanted: Iterable[Series], start: datetime, end: datetime, in_all: int = MOST_IN_ALL
) -> tuple[Indexes, dict[Series, Periods]]:
    """The times [ms] at which any has a row. The figures have 1 or 0 in place of seconds, and no integral."""
    if not (places := _by_place(wanted)):
        return np.empty(0, np.int64), {}
    unread = {place: rows_between(connection, members, start, end) for place, members in places.items()}
    _refuse_many_rows(connection, places, start, end, in_all)
    rows, cache = {place: list(blocks) for place, blocks in unread.items()}, StatusCache(connection)
    begins = [block.begin for blocks in rows.values() for block in blocks]
    times = np.unique(np.concatenate([np.empty(0, np.int64), *begins]))
    found = {series: _blank(len(times)) for members in places.values() for series in members}
    for place, members in places.items():
        for block in rows.pop(place):
            slots = times.searchsorted(block.begin)
            for series in members:
                _fill(found[series], slots, rows_as_periods(block, series.field, cache))
    return times, found


def _refuse_many_rows(
    connection: Connection, places: Mapping[Place, list[Series]], start: datetime, end: datetime, in_all: int
) -> None:
    """Counts keys, and stops at the limit. The scan does not tell: imported rows may be of any length."""
    series = sum(map(len, places.values()))
    most = most_points(series, in_all)
    keys: list[Select[Any]] = [
        select(each.table.c.time).where(each.rows(start, end)).limit(most + 1) for each, *_ in places.values()
    ]
    times = union_all(*keys).subquery()
    if (connection.scalar(select(func.count(distinct(times.c.time)))) or 0) > most:
        raise too_many(end - start, most)


def _by_place(wanted: Iterable[Series]) -> dict[Place, list[Series]]:
    places: dict[Place, list[Series]] = {}
    for series in dict.fromkeys(wanted):
        places.setdefault(series.place, []).append(series)
    return places


def _blank(length: int) -> Periods:
    return Periods(Figures(*(np.full(length, fill) for fill in (np.nan, np.nan, np.nan, 0.0, 0.0, np.nan))), [])


def _fill(whole: Periods, where: slice | Indexes, part: Periods, taken: slice | Indexes = slice(None)) -> None:
    for into, some in zip(whole.figures, part.figures, strict=True):
        into[where] = some[taken]
    for status in part.statuses:
        if status not in whole.statuses:
            whole.statuses.append(status)
