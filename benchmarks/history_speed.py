"""Times the import of a boiler's simulated log, and a year's daily efficiency, on a database that it fills itself.

With STEAMLEDGER_TEST_DATABASE_URL, that is a new database on that server; otherwise an embedded one.
"""

import multiprocessing
import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from pathlib import Path

import numpy as np
from sqlalchemy import URL

from benchmarks.databases import new_database
from calc.dimensions import UnitSystem
from service.api.history import history_document
from service.history.importer import import_file
from service.history.upkeep import catch_up
from service.plant.load import parse_plant
from service.store.database import open_database

PLANT = """
plant: {id: bench, altitude: 0 m, timezone: America/Lima}
fuels:
  gas: {composition: {CH4: 90 %, C2H6: 9 %, N2: 1 %}, price: 0.455 USD/Sm3}
devices:
  logger:
    protocol: file
    points:
      steam: {column: steam, unit: kg/h}
      gas: {column: gas, unit: Sm3/h}
      pressure: {column: pressure, unit: barg}
      feedwater: {column: feedwater, unit: degC}
      stack: {column: stack, unit: degC}
      o2: {column: o2, unit: "%"}
assets:
  b1:
    kind: boiler
    rating: 800 BHP
    fuels: {gas: {flow: {point: logger.gas}}}
    steam_flow: {point: logger.steam}
    steam_pressure: {point: logger.pressure}
    feedwater_temperature: {point: logger.feedwater}
    flue_temperature: {point: logger.stack}
    flue_o2: {point: logger.o2}
"""
_START = np.datetime64("2023-01-01T00:00:00")


def write_log(path: Path, days: int, seconds: int) -> int:
    random = np.random.default_rng(1)
    with path.open("w") as file:
        file.write("time,steam,gas,pressure,feedwater,stack,o2\n")
        for day in range(days):
            since = np.arange(day * 86400, (day + 1) * 86400, seconds)
            load = 0.6 + 0.25 * np.sin(since / 13751) + random.normal(0, 0.02, len(since))
            columns = np.array([11500 * load, 900 * load, 8.3 + 0 * load, 84 + 0 * load, 180 + 50 * load, 6 - 3 * load])
            rows = (columns * random.normal(1, 0.004, columns.shape)).T.tolist()
            line = "{},{:.1f},{:.2f},{:.3f},{:.2f},{:.1f},{:.3f}\n".format
            file.writelines(line(stamp, *row) for stamp, row in zip((_START + since).astype(str), rows, strict=True))
    return days * 86400 // seconds


def timed_import(url: URL, path: Path, warm_up: Path) -> tuple[float, float]:
    """Seconds, and the process's peak memory in MB. A day's import comes first, to load the compiled code."""
    database, plant = open_database(url), parse_plant(PLANT)
    import_file(database, plant, "logger", warm_up, "benchmark", is_dry_run=True)
    began = time.perf_counter()
    import_file(database, plant, "logger", path, "benchmark")
    catch_up(database, plant)
    return time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def time_query(url: URL) -> None:
    database, plant = open_database(url), parse_plant(PLANT)
    start, end = (datetime(year, 1, 1, tzinfo=plant.zone) for year in (2023, 2024))
    times = []
    for _ in range(21):
        began = time.perf_counter()
        found = history_document(database, plant, ["b1.efficiency"], start, end, "day", UnitSystem.METRIC)
        times.append(1000 * (time.perf_counter() - began))
    assert found["series"]["b1.efficiency"]["coverage"] == [1] * 365
    print(f"A year's daily efficiency: median {statistics.median(times[1:]):.0f} ms, slowest {max(times[1:]):.0f} ms")
    database.dispose()


def main() -> None:
    """With --quick, only the year of one-minute rows."""
    runs = [(365, 60)] if "--quick" in sys.argv else [(91, 60), (365, 60), (365, 5)]
    for days, seconds in runs:
        with tempfile.TemporaryDirectory() as temporary, new_database(folder := Path(temporary)) as url:
            write_log(warm_up := folder / "day.csv", 1, 60)
            rows = write_log(path := folder / "log.csv", days, seconds)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                took, memory = process.submit(timed_import, url, path, warm_up).result()
            print(f"{days} days of {seconds}-second rows: {rows / took:,.0f} rows/s, {took:.1f} s, {memory:.0f} MB")
            if days == 365:
                time_query(url)


if __name__ == "__main__":
    main()
