"""Scanned rows on their way to the database."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from psycopg import sql
from sqlalchemy import Column, Connection, select
from sqlalchemy.dialects.postgresql import insert

from calc.compiled import Floats
from calc.engine.explain import RowStatus
from calc.engine.group import Results
from calc.kinds.declaration import Kind
from calc.status import Gap
from service.plant.model import Plant
from service.release import release
from service.store.bulk import Bytes, copy_rows, encode_lot
from service.store.compression import allow_decompression, is_compressed
from service.store.history_tables import releases
from service.store.late import make_room, note_lateness
from service.store.locks import lock_time
from service.store.lots import Lot, numbered
from service.store.overlap import stored_until, without_overlaps
from service.store.pruned import refuse_pruned
from service.store.rollups import mark_stale
from service.store.schema import plant_files, statuses
from service.store.stored import StatusFields as StatusFields
from service.store.stored import driver, is_among, moment

_stored_statuses: WeakKeyDictionary[RowStatus, tuple[int, StatusFields]] = WeakKeyDictionary()


@dataclass(frozen=True, slots=True)
class Row:
    kind: Kind
    asset: str
    time: float
    seconds: float
    values: Floats  # Of the kind's stored fields.
    status: RowStatus

    @classmethod
    def of(cls, asset: str, results: Results, tick: int, time: float, seconds: float) -> "Row":
        kind = results.kind
        return cls(kind, asset, time, seconds, results.values[tick].take(kind.stored_columns), results.row_status(tick))

    @property
    def reach(self) -> tuple[int, int]:
        """Its start and its end [ms]."""
        return round(self.time * 1000), round((self.time + self.seconds) * 1000)


class PlantVersion(NamedTuple):
    id: str
    version: str
    text: str
    release: str | None = None  # Of steamledger, if it is known.


def write_rows(connection: Connection, plant: Plant | PlantVersion, rows: Sequence[Row]) -> None:
    """A row that is already there can only give way to a longer one, so writing a batch twice is harmless."""
    kinds = dict.fromkeys(row.kind for row in rows)
    write_lots(connection, plant, [lot_of([row for row in rows if row.kind is kind]) for kind in kinds])


def lot_of(rows: Sequence[Row]) -> Lot:
    """Of one kind."""
    (assets, asset), (statuses, status) = numbered([row.asset for row in rows]), numbered([row.status for row in rows])
    time, seconds = np.array([(row.time, row.seconds) for row in rows], float).T
    return Lot(rows[0].kind, assets, statuses, asset, status, time, seconds, np.array([row.values for row in rows]))


def write_lots(connection: Connection, plant: Plant | PlantVersion, lots: Sequence[Lot]) -> None:
    """As `write_rows`. Nearly all rows follow their asset's last, and those are copied straight in."""
    if not all(np.isfinite(lot.time + lot.seconds).all() for lot in lots):
        raise ValueError("the row is damaged")
    if not (lots := [lot.longest() for lot in lots]):
        return
    start, end = min(int(lot.begin.min()) for lot in lots), max(int(lot.end.max()) for lot in lots)
    is_late = begin_writing(connection, plant.id, start, end)
    add_version(connection, plant)
    if made_by := (release() if isinstance(plant, Plant) else plant.release):
        used = insert(releases).values(version=plant.version, release=made_by, since=moment(start))
        connection.execute(used.on_conflict_do_nothing())
    add_statuses(connection, dict(as_stored(lot.kind, each) for lot in lots for each in lot.statuses))
    for lot in lots:
        follows = lot.begin >= stored_until(connection, plant.id, lot)[lot.asset]
        if not follows.all():
            _fit_in(connection, plant, _rows_of(lot[~follows]), is_late)
        if len(new := lot if follows.all() else lot[follows]):
            mark_stale(connection, plant.id, new.stretches())
            copy_rows(connection, *_encoded(plant, new, lot.kind.name))


def _rows_of(lot: Lot) -> list[Row]:
    columns = lot.asset.tolist(), lot.time.tolist(), lot.seconds.tolist(), lot.values, lot.status.tolist()
    return [
        Row(lot.kind, lot.assets[asset], time, seconds, values, lot.statuses[status])
        for asset, time, seconds, values, status in zip(*columns, strict=True)
    ]


def _fit_in(connection: Connection, plant: Plant | PlantVersion, rows: list[Row], is_late: bool) -> None:
    """Rows of one kind, among others that are stored."""
    start, end = min(row.reach[0] for row in rows), max(row.reach[1] for row in rows)
    # ON CONFLICT has lost rows on compressed chunks, so none that is there already may be offered to one.
    if is_late or is_compressed(connection, moment(start), moment(end)):
        rows = list(make_room(connection, plant.id, rows))
    else:
        rows = without_overlaps(connection, plant.id, plant.version, rows, lambda row: stored_status(row)[0])
    if rows:
        mark_stale(connection, plant.id, [(row.asset, row.kind.name, *row.reach) for row in rows])
        _merge(connection, plant, lot_of(rows))


def begin_writing(connection: Connection, plant_id: str, start: int, end: int) -> bool:
    """For scans in a range [ms]. Whether a change has passed over any of it. Raises BusyError and PrunedError."""
    lock_time(connection, plant_id, start, end)
    refuse_pruned(connection, plant_id, start, end, "no row can be added there")
    allow_decompression(connection)
    return note_lateness(connection, plant_id, start, end)


def add_version(connection: Connection, plant: Plant | PlantVersion) -> None:
    _add_missing(connection, plant_files.c.version, {plant.version: {"plant": plant.id, "text": plant.text}})


def add_statuses(connection: Connection, wanted: Mapping[int, StatusFields]) -> None:
    _add_missing(connection, statuses.c.id, {key: {"fields": fields} for key, fields in wanted.items()})


def _add_missing(connection: Connection, key: Column[Any], wanted: Mapping[Any, Mapping[str, Any]]) -> None:
    """Asks first: these are large and nearly always there, and a write comes with every scan."""
    missing = wanted.keys() - set(connection.scalars(select(key).where(is_among(key, wanted))))
    if missing:  # Sorted, so that two writers cannot deadlock.
        records = [{key.name: each, **wanted[each]} for each in sorted(missing)]
        connection.execute(insert(key.table).on_conflict_do_nothing(), records)


def stored_status(row: Row) -> tuple[int, StatusFields]:
    return as_stored(row.kind, row.status)


def as_stored(kind: Kind, row_status: RowStatus) -> tuple[int, StatusFields]:
    if not (stored := _stored_statuses.get(row_status)):
        fields = {
            field.name: status.as_dict()
            for field in kind.stored_fields
            if (status := row_status.fields[field.name]).gap is not Gap.NOT_CONFIGURED
        }
        stored = _stored_statuses[row_status] = status_id(fields), fields
    return stored


def status_id(fields: StatusFields) -> int:
    return int.from_bytes(hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).digest()[:8], signed=True)


_STAGE = sql.SQL("CREATE TEMPORARY TABLE IF NOT EXISTS {arrivals} (LIKE {table}) ON COMMIT DELETE ROWS")
_MERGE = sql.SQL("""
    WITH arrived AS (DELETE FROM {arrivals} RETURNING *)
    INSERT INTO {table} AS stored ({columns}) SELECT {columns} FROM arrived
    ON CONFLICT (plant, asset, time) DO UPDATE SET {growth}
    WHERE excluded.seconds > stored.seconds AND (excluded.version, excluded.status) = (stored.version, stored.status)
""")


def _merge(connection: Connection, plant: Plant | PlantVersion, lot: Lot) -> None:
    """COPY cannot meet duplicates, so it goes through a temporary table."""
    kind, arrivals = lot.kind, f"arriving_{lot.kind.name}"
    grown = ["seconds", *(field.name for field in kind.stored_fields)]
    names = {
        "table": sql.Identifier(kind.name),
        "arrivals": sql.Identifier(arrivals),
        "columns": sql.SQL(", ").join(map(sql.Identifier, ["time", "status", "plant", "asset", "version", *grown])),
        "growth": sql.SQL(", ").join(sql.SQL("{0} = excluded.{0}").format(sql.Identifier(name)) for name in grown),
    }
    driver(connection).execute(_STAGE.format(**names))
    copy_rows(connection, *_encoded(plant, lot, arrivals))
    driver(connection).execute(_MERGE.format(**names))


def _encoded(plant: Plant | PlantVersion, lot: Lot, table: str) -> tuple[sql.Composed, list[Bytes]]:
    ids = np.array([as_stored(lot.kind, each)[0] for each in lot.statuses])
    return encode_lot(lot, ids, plant.id, plant.version, table)
