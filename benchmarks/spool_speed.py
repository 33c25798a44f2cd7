"""Drains a backlog from the spool and rolls it up, beside a bare binary COPY of the same rows into the same tables."""

import gc
import resource
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sqlalchemy import Engine as Database
from sqlalchemy import text

from benchmarks.databases import new_database
from benchmarks.figures import Figure, run_alone
from benchmarks.live.site import NOISE, SIGNALS, Site
from calc.engine.engine import Engine
from calc.kinds.declaration import Field
from calc.status import MEASURED
from service.heap import tune_heap
from service.history.upkeep import catch_up
from service.plant.load import parse_plant
from service.plant.model import Plant
from service.store.bulk import copy_rows, encode_lot
from service.store.database import open_database
from service.store.drain import Drain
from service.store.entries import Encoder
from service.store.rows import PlantVersion, Row, as_stored, lot_of, stored_status
from service.store.schema import TABLES
from service.store.spool import open_spool
from service.store.stored import driver

_SITE = Site(boilers=3, modbus_devices=1, scan=5.0)
_START = datetime(2025, 3, 1, tzinfo=UTC).timestamp()
_TICKS_AT_ONCE = 720


class Times(NamedTuple):
    rows: int
    drain: float  # [s]
    rollups: float
    by_psycopg: float
    encoded: float


def scanned(plant: Plant, hours: int) -> Iterator[list[Row]]:
    """In the order of the scans, an hour at a time."""
    engine, random = Engine(plant.plans, len(plant.feeds)), np.random.default_rng(1)
    means = np.array([[feed.conversion.to_si(SIGNALS[feed.point.partition("_")[2]][0])] for feed in plant.feeds])
    codes = np.full((len(means), _TICKS_AT_ONCE), engine.statuses.code(MEASURED), np.int32)
    for hour in range(hours):
        times = _START + plant.tick * np.arange(hour * _TICKS_AT_ONCE, (hour + 1) * _TICKS_AT_ONCE)
        results = engine.run(
            times, np.full(len(times), plant.tick), means * random.normal(1, NOISE, codes.shape), codes
        )
        ticks = enumerate(times.tolist())
        yield [Row.of(name, each, tick, now, plant.tick) for tick, now in ticks for name, each in results.items()]


def through_the_spool(database: Database, plant: Plant, hours: int, folder: Path) -> tuple[int, float, float]:
    with closing(open_spool(folder, plant.id)) as spool:
        for rows in scanned(plant, hours):
            encoder, version = Encoder(spool.known_texts), PlantVersion(plant.id, plant.version, plant.text)
            spool.add([encoder.entry(row, version) for row in rows], {}, encoder.texts, {})
        drain, began = Drain(spool, database, None), time.perf_counter()
        while spool.waiting:
            drain.write_batch()
        drained = time.perf_counter()
        catch_up(database, plant)
        return drain.rows_written, drained - began, time.perf_counter() - drained


def bare_copy(database: Database, plant: Plant, hours: int, is_encoded: bool) -> float:
    """Seconds. Making the rows' tuples, or with `is_encoded` their bytes, is not counted."""
    seconds = 0.0
    with database.begin() as connection:
        connection.execute(text(f"TRUNCATE {', '.join(TABLES)}"))
    for rows in scanned(plant, hours):
        for kind in dict.fromkeys(row.kind for row in rows):
            own = [row for row in rows if row.kind is kind]
            columns = [each for each in TABLES[kind.name].columns if each.name not in ("change", "unscanned")]
            statement = f"COPY {kind.name} ({', '.join(each.name for each in columns)}) FROM STDIN (FORMAT BINARY)"
            types = [each.type.compile(database.dialect).lower() for each in columns]
            lot = lot_of(own)
            ids = np.array([as_stored(kind, each)[0] for each in lot.statuses])
            ready = encode_lot(lot, ids, plant.id, plant.version, kind.name) if is_encoded else _tuples(plant, own)
            began = time.perf_counter()
            with database.begin() as connection:
                if is_encoded:
                    copy_rows(connection, *ready)
                else:
                    with driver(connection).cursor() as cursor, cursor.copy(statement) as copy:
                        copy.set_types(types)
                        for record in ready:
                            copy.write_row(record)
            seconds += time.perf_counter() - began
    return seconds


def _tuples(plant: Plant, rows: list[Row]) -> list[tuple]:
    return [
        (
            *(datetime.fromtimestamp(row.time, UTC), stored_status(row)[0], row.seconds),
            *(plant.id, row.asset, plant.version),
            *map(Field.outward, row.kind.stored_fields, row.values.tolist()),
        )
        for row in rows
    ]


def timed(hours: int) -> Times:
    plant = parse_plant(_SITE.plant_file({"meter0": 502}))
    with tempfile.TemporaryDirectory() as temporary, new_database(folder := Path(temporary)) as url:
        database = open_database(url)
        ours = through_the_spool(database, plant, hours, folder)
        bare = [bare_copy(database, plant, hours, is_encoded) for is_encoded in (False, True)]
        database.dispose()
    return Times(*ours, *bare)


def measure(quick: bool) -> list[Figure]:
    tune_heap()  # As the service does.
    gc.freeze()
    timed(1)  # Loads the compiled code.
    hours = 3 if quick else 12
    tenth, memory_before = timed(hours), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    full, memory = timed(10 * hours), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    ours = full.drain + full.rollups
    rate = f"{full.rows / ours:,.0f} rows/s"
    growth = ours / (tenth.drain + tenth.rollups)

    def beside(seconds: float) -> str:
        return f"{full.rows / seconds:,.0f} rows/s: ours is {seconds / ours:.2f} of it"

    return [
        Figure(
            f"Spool to database with rollups, {full.rows:,} rows",
            f"{rate} (rollups are {full.rollups / ours:.0%} of the time)",
            f"binary COPY by psycopg, {beside(full.by_psycopg)}",
            "half",
            full.by_psycopg / ours >= 0.5,
        ),
        Figure(
            "  the same, beside COPY of ready bytes", rate, beside(full.encoded), "half", full.encoded / ours >= 0.5
        ),
        Figure(
            "  ten times the rows",
            f"{growth:.1f} × the time, {memory / memory_before:.2f} × the memory",
            f"bare COPY: {full.encoded / tenth.encoded:.1f} ×",
            "10 × at most",
            growth <= 10,
        ),
    ]


if __name__ == "__main__":
    run_alone(measure)
