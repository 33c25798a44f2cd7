"""Works a range of history out again, through the engine, and replaces its rows and their rollups."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from psycopg import sql
from sqlalchemy import Connection

from calc.compiled import Floats
from calc.engine.engine import Engine
from calc.engine.group import Results
from calc.engine.rows import Indexes
from calc.kinds.declaration import Kind
from service.history.timeline import Batch, Claim, Timeline
from service.history.versions import Versions
from service.plant.model import Plant
from service.store.bulk import Bytes, copy_rows, delete_rows, encode_rows
from service.store.cutter import weights_of
from service.store.fills import fed_by_totalisers
from service.store.packing import QUARTER
from service.store.pruned import pruned_days_in
from service.store.roller import Rolled, Roller
from service.store.rows import add_statuses, add_version, as_stored
from service.store.stored import Block, Place, StatusFields, read_range
from service.store.tally import StatusCache

_ASSET_DAYS_AT_ONCE = 36  # Of rollups in memory.


def places_of(plant: Plant, assets: Collection[str]) -> list[Place]:
    return [Place.of(plant, name) for name in plant.row_intervals if name in assets]


def rework(
    connection: Connection,
    plant: Plant,
    versions: Versions,
    targets: Collection[str],
    is_whole: bool,
    span: tuple[int, int],
    change: int,
    progress: Callable[[int], None],
) -> int:
    """No row of the targets may run across either end of the span [ms]. Returns the number of rows written."""
    (start, end), places, statuses = span, places_of(plant, targets), StatusCache(connection)
    timeline = Timeline(connection, plant, versions, targets, is_whole)
    add_version(connection, plant)

    first, last = start // QUARTER * QUARTER, (end // QUARTER + 1) * QUARTER
    last = end if pruned_days_in(connection, plant.id, end, end + 1) else last
    days = max(_ASSET_DAYS_AT_ONCE // len(places), 1)
    rollers = {place: Roller(connection, place, first, last, statuses, days) for place in places}
    for place, roller in rollers.items():
        for block in read_range(connection, place, first - 1, start):
            roller.add(block)

    engine, written = Engine(timeline.plans, len(plant.feeds)), 0
    make = partial(_make, plant, engine, rollers, statuses, fed_by_totalisers(plant), start, change)
    for batch, made in _one_ahead(make, timeline.batches(start, end, engine.statuses, statuses)):
        if batch.start >= start:
            _write(connection, plant, rollers, batch, made)
            written += made.rows
            progress(batch.until)

    for place, roller in rollers.items():
        for block in read_range(connection, place, end, last):
            roller.add(block)
        roller.finish(connection)
    return written


@dataclass
class _Made:
    rows: int = 0
    statuses: dict[int, StatusFields] = field(default_factory=dict)
    copies: list[tuple[sql.Composed, list[Bytes]]] = field(default_factory=list)
    rolled: dict[Place, list[Rolled]] = field(default_factory=dict)


def _one_ahead(make: Callable[[Batch], _Made], batches: Iterable[Batch]) -> Iterator[tuple[Batch, _Made]]:
    """Another thread works the next batch out while the database takes this one."""
    with ThreadPoolExecutor(1) as worker:
        waiting = None
        for batch in batches:
            following = batch, worker.submit(make, batch)
            if waiting:
                yield waiting[0], waiting[1].result()
            waiting = following
        if waiting:
            yield waiting[0], waiting[1].result()


def _make(
    plant: Plant, engine: Engine, rollers: Mapping[Place, Roller], statuses: StatusCache, averaged: Collection[str],
    start: int, change: int, batch: Batch,
) -> _Made:  # fmt: skip
    """Needs no database."""
    made, results = _Made(), batch.through(engine)
    by_kind: dict[Kind, dict[str, Block]] = {}
    for place, roller in rollers.items() if results and batch.start >= start else ():
        asset, interval = place.asset, round(plant.row_intervals[place.asset] * 1000)
        if block := _rows(batch, batch.claims[asset], results[asset], interval, asset in averaged, made.statuses):
            statuses.add(made.statuses)
            roller.add(block)
            by_kind.setdefault(place.kind, {})[asset], made.rolled[place] = block, roller.take()
            made.rows += len(block)
    made.copies = [encode_rows(kind, blocks, plant.id, plant.version, change) for kind, blocks in by_kind.items()]
    return made


def _write(connection: Connection, plant: Plant, rollers: Mapping[Place, Roller], batch: Batch, made: _Made) -> None:
    add_statuses(connection, made.statuses)
    for kind in dict.fromkeys(place.kind for place in rollers):
        assets = [place.asset for place in rollers if place.kind is kind]
        delete_rows(connection, plant.id, kind, assets, batch.start, batch.until)
    for statement, data in made.copies:
        copy_rows(connection, statement, data)
    for place, rolled in made.rolled.items():
        rollers[place].write(connection, rolled)


def _rows(
    batch: Batch, claim: Claim, results: Results, interval: int, is_averaged: bool, used: dict[int, StatusFields]
) -> Block | None:
    """Cut as a scan's are: a row stands until its interval ends, a status changes, or there is a gap."""
    if not len(ticks := np.flatnonzero(claim.is_wanted)):
        return None
    begin, end, stretch, old_row = (each[ticks] for each in (batch.begin, batch.end, results.stretch, claim.old_row))
    is_first = claim.is_cut[ticks] | ((old_row < 0) & ((end - 1) // interval != np.append(-1, begin[:-1] // interval)))
    is_first[1:] |= (begin[1:] != end[:-1]) | (stretch[1:] != stretch[:-1]) | (old_row[1:] != old_row[:-1])
    is_first[0] = True
    firsts, kind = np.flatnonzero(is_first), results.kind
    if is_averaged and len(firsts) < len(ticks):
        values = _means(kind, results.values[ticks][:, kind.stored_columns], end - begin, firsts)
    else:
        values = results.values.take(ticks[firsts], axis=0).take(kind.stored_columns, axis=1)
    stored = [as_stored(kind, status) for status in results.statuses]
    used.update(stored)
    return Block(
        [each.name for each in kind.stored_fields],
        begin[firsts],
        end[np.append(firsts[1:], len(ticks)) - 1],
        np.array([key for key, _ in stored])[stretch[firsts]],
        np.zeros(len(firsts), np.int64),
        ~claim.is_scanned[ticks[firsts]],
        values.astype(np.float32).astype(float),  # As they will be stored, so that the rollups are of just those.
    )


def _means(kind: Kind, values: Floats, lengths: Indexes, firsts: Indexes) -> Floats:
    """In which a constant stays exactly what it is."""
    weights = weights_of(kind, values) * lengths[:, None]
    excess = values - np.repeat(values[firsts], np.diff(firsts, append=len(values)), axis=0)
    total, weight = np.add.reduceat(excess * weights, firsts), np.add.reduceat(weights, firsts)
    means: Floats = values[firsts] + np.divide(total, weight, out=np.zeros_like(total), where=weight > 0)
    return means
