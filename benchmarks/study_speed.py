"""Times studies of the simulated fishmeal plant, and sets them against all its rows and against the simulator's truth.

One day is simulated second by second, with two hours in which the burner cycles. Longer logs repeat it at other loads.
With STEAMLEDGER_TEST_DATABASE_URL, the database is a new one on that server; otherwise an embedded one.
"""

import statistics
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
from sqlalchemy import Engine

from benchmarks.databases import new_database
from calc.compiled import Floats
from calc.dimensions import UnitSystem
from calc.studies.points import Points
from service.cli.demo_history import with_logger
from service.examples import EXAMPLES
from service.history.importer import import_file
from service.history.upkeep import catch_up
from service.language import Language
from service.plant.feeds import FileFeed
from service.plant.load import parse_plant
from service.plant.model import Plant
from service.queries.limits import snapshot
from service.store.database import open_database
from service.store.stored import milliseconds
from service.studies.asking import Question, question_in
from service.studies.figures import Writer
from service.studies.recorded import recorded_points
from service.studies.shapes import Study
from service.studies.study import answer, answer_at
from simulators.past import as_shown
from simulators.plant import Design, SimulatedPlant

_START, _SCAN = datetime(2023, 1, 1, tzinfo=UTC), 5
_LOADS = ("steam", "gas", "condensate", "fish", "cooker_load", "dryer_load", "line_load")
_WORN = Design(trap_orifice=8e-3, blowdown_rate=0.12)
# The simulator has no feed tank, and its trap is Napier's.
_AS_SIMULATED = {
    "makeup_temperature: 20 degC": "makeup_temperature: 83.92 degC",
    "return_ratio: 80 %": "return_ratio: 0 %",
    "orifice: 5 mm": "orifice: 8 mm\n    method: napier",
}
Log = Mapping[str, Floats]


def simulated_day(design: Design) -> tuple[Log, float]:
    """The readings of every scan, and the true gas [Sm3/h]."""
    plant, shown, gas = SimulatedPlant(1, design), [], 0.0
    for second in range(86_400):
        gas += plant.step().signals.gas_flow / 24
        if second % _SCAN == 0:
            shown.append(as_shown(plant.read_sensors()))
    return {name: np.array([each[name] for each in shown]) for name in shown[0]}, gas


def filled(
    database: Engine, folder: Path, name: str, day: Log, days: int, every: int, edits: Mapping[str, str]
) -> Plant:
    text = EXAMPLES["fishmeal"].read_text().replace("id: fishmeal", f"id: {name}")
    for old, new in edits.items():
        text = text.replace(old, new)
    plant, random = with_logger(parse_plant(text), every), np.random.default_rng(1)
    with (path := folder / "log.csv").open("w") as file:
        file.write(",".join(["time", *day]) + "\n")
        for number in range(days):
            load = random.uniform(0.7, 1.05) if number else 1.0
            rows = np.array([each[:: every // _SCAN] * (load if x in _LOADS else 1) for x, each in day.items()]).T
            stamps = np.datetime64("2023-01-01T00:00:00") + 86_400 * number + np.arange(0, 86_400, every)
            line = "{}Z" + ",{:.5g}" * len(day) + "\n"
            file.writelines(
                line.format(stamp, *row) for stamp, row in zip(stamps.astype(str), rows.tolist(), strict=True)
            )
    import_file(database, plant, "simulator", path, "benchmark")
    catch_up(database, plant)
    return plant


def study(database: Engine, plant: Plant, hours: float, question: Question | None = None) -> Study:
    period = _START, _START + timedelta(hours=hours)
    return answer(plant, question or Question(), UnitSystem.METRIC, Language.EN, database, period)


def timed(database: Engine, plant: Plant, days: int) -> str:
    times = []
    for _ in range(3):
        began = time.perf_counter(), time.process_time()
        found = study(database, plant, 24 * days)
        times.append((time.perf_counter() - began[0], time.process_time() - began[1]))
    tracemalloc.start()
    study(database, plant, 24 * days)
    memory = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    wall, cpu = map(statistics.median, zip(*times, strict=True))
    return f"{len(found['measures'])} proposals in {wall:.1f} s ({cpu:.1f} s of this process's CPU), {memory:.0f} MB"


def errors(plant: Plant, reduced: Study, points: Points) -> str:
    """Of the proposals' fuel, against the same measures at these points."""
    question = question_in({"measures": [each["request"] for each in reduced["measures"]]}, plant.plans, plant.units)
    whole = answer_at(points, plant, question, Writer(plant.units, UnitSystem.METRIC, Language.EN))
    pairs = zip([*reduced["measures"], reduced["package"]], [*whole["measures"], whole["package"]], strict=True)
    fuels = [[(each and each["per_hour"]["fuel_heat"]["value"]) or np.nan for each in pair] for pair in pairs]
    names = [*(each["measure"] for each in reduced["measures"]), "together"]
    return ", ".join(
        f"{name} {100 * (ours / theirs - 1):+.2f} %" for name, (ours, theirs) in zip(names, fuels, strict=True)
    )


def every_row(plant: Plant, day: Log, hours: int) -> Points:
    rows = hours * 3600 // _SCAN
    feeds = [feed for feed in plant.feeds if isinstance(feed, FileFeed)]
    readings = np.array([day[feed.point][:rows] * feed.conversion.scale + feed.conversion.offset for feed in feeds])
    return Points(_START.timestamp() - 1000.0 * np.arange(rows), np.full(rows, float(_SCAN)), readings)


def against_truth(database: Engine, folder: Path) -> None:
    day, gas = simulated_day(_WORN)
    plant = filled(database, folder, "worn", day, 1, _SCAN, _AS_SIMULATED)
    carried_out = {
        "trap_orifice": {"measure": "repair_traps"},
        "blowdown_rate": {"measure": "reduce_blowdown", "blowdown_rate": "0 %"},
    }
    for name, measure in carried_out.items():
        (found,) = study(database, plant, 24, question_in({"measures": [measure]}, plant.plans, plant.units))[
            "measures"
        ]
        truth = gas - simulated_day(replace(_WORN, **{name: 0.0}))[1]
        print(
            f"{measure['measure']}: {found['per_hour']['fuels']['gas']['value']:.2f} Sm3/h; the simulator's {truth:.2f}"
        )


def main() -> None:
    """With --quick, the month has one-minute rows, and there is no year."""
    day, is_quick = simulated_day(Design())[0], "--quick" in sys.argv
    with tempfile.TemporaryDirectory() as temporary, new_database(folder := Path(temporary)) as url:
        database, every = open_database(url), 60 if is_quick else _SCAN
        plant = filled(database, folder, "month", day, 30, every, {})
        print(f"30 days of {every}-second rows: {timed(database, plant, 30)}", flush=True)
        print("Against all rows of 19 hours:", errors(plant, study(database, plant, 19), every_row(plant, day, 19)))
        with snapshot(database) as connection:
            quarters = recorded_points(
                connection, plant, milliseconds(_START), milliseconds(_START + timedelta(30)), 3000
            )
        print("Against all quarters of the month:", errors(plant, study(database, plant, 720), quarters), flush=True)
        against_truth(database, folder)
        if not is_quick:
            plant = filled(database, folder, "year", day, 365, 300, {})
            print(f"365 days of 5-minute rows: {timed(database, plant, 365)}")
        database.dispose()


if __name__ == "__main__":
    main()
