"""The disk that a typical plant's year takes on each database, scaled up from a simulated day.

The plant is the fishmeal example at the default scans, with 50 more traps. Its rows are scanned, cut and written as a
service's are, since the order in which they arrive decides how full the indexes' pages get. With --quick, there are
three hours of them, which overstates what has a fixed cost: rollups, and compressed rows.
"""

import os
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Engine, text

from benchmarks.databases import new_database
from benchmarks.figures import Figure, run_alone
from connectors.base import Reading
from service.examples import EXAMPLES
from service.plant.load import parse_plant
from service.plant.model import Plant
from service.scan.calculator import Calculator
from service.store.compression import has_compression
from service.store.cutter import Cutter
from service.store.database import has_timescaledb, open_database
from service.store.rollups import roll_up_next
from service.store.rows import Row, write_rows
from service.store.schema import TABLES
from simulators.past import as_shown
from simulators.plant import STEP, SimulatedPlant

_START, _DAY = 1_767_225_600, 86_400  # [s]; a midnight in UTC, where the rollups' days begin.
_WRITE_EVERY = 900  # [s]
_TRAPS = 50
_TRAP = (
    "  trap{}: {{kind: trap, orifice: 3 mm, service: drip, condition: {}, outlet_pressure: 0 barg, "
    "inlet_pressure: {{asset: b1.steam_pressure}}}}\n"
)
# A hypertable's rows are in its chunks, and its compressed rows in chunks of their own.
_SIZES = text("""
    SELECT coalesce(sum(pg_table_size(oid)), 0), coalesce(sum(pg_indexes_size(oid)), 0) FROM pg_class
    WHERE relkind = 'r' AND (relname = ANY(:tables) OR relname ~ '^(_hyper|compress_hyper)_[0-9]+_[0-9]+_chunk$')
""")


class Sizes(NamedTuple):
    """[bytes]"""

    rows: int
    indexes: int
    rollups: int  # With their index.


def typical_plant() -> Plant:
    lines = [line for line in EXAMPLES["fishmeal"].read_text().splitlines(True) if not line.startswith("  scan:")]
    traps = (_TRAP.format(index, "good" if index % 5 else "blowing") for index in range(_TRAPS))
    return parse_plant("".join([*lines, *traps]))


def simulated_rows(plant: Plant, seconds: int) -> Iterator[list[Row]]:
    """A batch at a time."""
    simulated, calculator, cutter, rows = SimulatedPlant(1), Calculator(plant), Cutter(plant), list[Row]()
    for time in range(_START, _START + seconds, round(plant.tick)):
        for _ in range(round(plant.tick / STEP)):
            simulated.step()
        points = {name: Reading(float(value)) for name, value in as_shown(simulated.read_sensors()).items()}
        cut = cutter.cut(calculator.scan(time, {device.name: points for device in plant.devices}))
        cutter.accept(cut, plant)
        rows += cut.closed + cut.opened
        if cut.until % _WRITE_EVERY == 0:
            yield rows
            rows = []
    yield rows + cutter.finish().closed


def sizes_of(database: Engine) -> Sizes:
    with database.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(text("VACUUM"))
        rows, indexes = connection.execute(_SIZES, {"tables": list(TABLES)}).one()
        return Sizes(int(rows), int(indexes), connection.scalar(text("SELECT pg_total_relation_size('rollups')")))


def _compress(database: Engine) -> None:
    with database.begin() as connection:
        for table in TABLES:
            connection.execute(text(f"SELECT compress_chunk(chunk) FROM show_chunks('{table}') AS chunk"))


def _figure(name: str, empty: Sizes, filled: Sizes, seconds: int) -> Figure:
    year = [(after - before) * 365 * _DAY / seconds / 1e9 for before, after in zip(empty, filled, strict=True)]
    parts = ", ".join(f"{part} {size:.1f}" for part, size in zip(Sizes._fields, year, strict=True))
    return Figure(f"A plant-year, from {seconds // 3600} simulated hours: {name}", f"{sum(year):.1f} GB: {parts}")


def _fill(databases: Collection[Engine], plant: Plant, seconds: int) -> None:
    for rows in simulated_rows(plant, seconds):
        for database in databases:
            with database.begin() as connection:
                write_rows(connection, plant, rows)
    for database in databases:
        while roll_up_next(database, plant.id, 1000 * (_START + seconds)):
            pass


def measure(quick: bool) -> list[Figure]:
    seconds, figures = _DAY // 8 if quick else _DAY, []
    with ExitStack() as stack:
        folder, databases = Path(stack.enter_context(tempfile.TemporaryDirectory())), dict[str, Engine]()
        for is_embedded in (True, False) if os.environ.get("STEAMLEDGER_TEST_DATABASE_URL") else (True,):
            database = open_database(stack.enter_context(new_database(folder, is_embedded)))
            stack.callback(database.dispose)
            with database.connect() as connection:
                server = "TimescaleDB" if has_timescaledb(connection) else "PostgreSQL"
            databases[f"embedded {server}" if is_embedded else server] = database
        empty = {name: sizes_of(database) for name, database in databases.items()}
        _fill(databases.values(), typical_plant(), seconds)
        for name, database in databases.items():
            figures.append(_figure(name, empty[name], sizes_of(database), seconds))
            with database.connect() as connection:
                can_compress = has_compression(connection)
            if can_compress:
                _compress(database)
                figures.append(_figure(f"{name}, compressed", empty[name], sizes_of(database), seconds))
    return figures


def main() -> None:
    run_alone(measure)


if __name__ == "__main__":
    main()
