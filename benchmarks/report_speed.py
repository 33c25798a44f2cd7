"""Times a month's report, by command and as the service makes it, on rows as close together as the service stores them.

With STEAMLEDGER_TEST_DATABASE_URL, that is in a new database on that server; otherwise in an embedded one.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial
from pathlib import Path

from benchmarks.databases import new_database
from benchmarks.history_speed import PLANT, write_log
from calc.dimensions import UnitSystem
from service.history.importer import import_file
from service.history.upkeep import catch_up
from service.language import Language
from service.plant.load import load_plant
from service.report.build import make_report
from service.report.document import ReportFormat
from service.report.press import press
from service.store.database import open_database

MONTH = date(2023, 1, 1), date(2023, 2, 1)
_AROUND = """
  tank: {kind: feed_tank, return_ratio: 60 %, condensate_temperature: 95 degC}
  cooker: {kind: consumer, steam_flow: 3000 kg/h, steam_pressure: 4 barg, condensate_to: receiver}
  receiver: {kind: flash}
  main: {kind: pipe, size: 4 in, length: 200 m, steam_pressure: {asset: b1.steam_pressure}}
"""
_TRAP = (
    "  t{}: {{kind: trap, orifice: 3 mm, service: drip, condition: {}, inlet_pressure: {{asset: b1.steam_pressure}}}}\n"
)
_NAP = 0.005  # [s]


def timed(what: str, work: Callable[[], object]) -> None:
    """CPU time is of this process and its children, not the database's. A thread that naps stands in for the scan."""
    began, used, delay = time.perf_counter(), sum(os.times()[:4]), 0.0
    with ThreadPoolExecutor(1) as thread:
        done = thread.submit(work)
        while not done.done():
            asleep = time.perf_counter()
            time.sleep(_NAP)
            delay = max(delay, time.perf_counter() - asleep - _NAP)
        done.result()
    took, used = time.perf_counter() - began, sum(os.times()[:4]) - used
    print(f"{what}: {took:.1f} s, {used:.1f} CPU s; another thread waited at most {1000 * delay:.0f} ms", flush=True)


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--traps", type=int, default=20, help="of which every fifth blows")
    options.add_argument("--scan", type=int, default=5, help="seconds between the boiler's rows")
    asked = options.parse_args()
    traps = "".join(_TRAP.format(index, "good" if index % 5 else "blowing") for index in range(asked.traps))
    with tempfile.TemporaryDirectory() as temporary, new_database(folder := Path(temporary)) as url:
        (plant_file := folder / "plant.yaml").write_text(PLANT + _AROUND + traps)
        database, plant = open_database(url), load_plant(plant_file)
        rows = write_log(log := folder / "log.csv", 31, asked.scan)
        import_file(database, plant, "logger", log, "benchmark")
        catch_up(database, plant)
        print(f"31 days: {rows:,} rows of the boiler, and {asked.traps} traps", flush=True)
        command = [Path(sys.executable).with_name("steamledger"), "report", plant_file, "--output", folder / "a.pdf"]
        command += ["--from", str(MONTH[0]), "--to", str(MONTH[1])]
        environment = os.environ | {"STEAMLEDGER_DATABASE_URL": url.render_as_string(hide_password=False)}

        def report(form: ReportFormat) -> None:
            with press(form) as render:
                render(make_report(database, plant, *MONTH, UnitSystem.METRIC, Language.EN))

        timed("The first PDF of a running service", partial(report, ReportFormat.PDF))
        for form in ReportFormat:
            timed(f"Then {form.upper()}", partial(report, form))
        timed("PDF by command", lambda: subprocess.run(command, env=environment, check=True, capture_output=True))
        database.dispose()


if __name__ == "__main__":
    main()
