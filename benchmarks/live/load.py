"""Ten thousand points a second, computed and stored, beside a plain loop and beside a tenth of the site."""

import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psycopg

from benchmarks.databases import new_database
from benchmarks.figures import Figure, run_alone
from benchmarks.live import plain_loop
from benchmarks.live.devices import serving
from benchmarks.live.processes import cpu_seconds, plain, resident_megabytes, running, sessions_cpu
from benchmarks.live.site import Site

LARGE = Site(boilers=1000, modbus_devices=100, opcua_servers=2, opcua_points=500)
TENTH = Site(boilers=100, modbus_devices=10, opcua_servers=2, opcua_points=50)
_SETTLING = 15  # [s] after the first scan. Its missed scans count; its CPU does not.
_FLAT = 0.02  # The most by which the peak of the last third may exceed that of the middle one.


class Run(NamedTuple):
    points: int
    start_seconds: float
    missed_scans: int
    rows_due: int
    rows_stored: int  # With an efficiency, which needs every point.
    cores: float
    database_cores: float
    megabytes: list[float]  # Each second.


def watch(site: Site, seconds: int) -> Run:
    with tempfile.TemporaryDirectory() as temporary, new_database(Path(temporary)) as url, serving(site) as devices:
        (plant_file := Path(temporary) / "plant.yaml").write_text(site.plant_file(devices.ports))
        with running(plant_file, url) as service:
            service.wait_until_it_answers()
            start_seconds, pid = time.time() - service.started_at, service.process.pid
            time.sleep(_SETTLING)
            began, before, sessions_before, megabytes = time.time(), cpu_seconds(pid), sessions_cpu(url), []
            for second in range(seconds):
                time.sleep(max(began + second + 1 - time.time(), 0))
                megabytes.append(resident_megabytes(pid))
                devices.reads()
            cpu = cpu_seconds(pid) - before
            sessions = sum(now - sessions_before.get(session, 0.0) for session, now in sessions_cpu(url).items())
            missed = int(service.metrics()["missed_scans_total"])
        with psycopg.connect(plain(url)) as connection:
            whole = "efficiency_direct_lhv IS NOT NULL AND efficiency_indirect_lhv IS NOT NULL"
            query = (
                f"SELECT count(*) FROM boiler WHERE {whole} AND time >= to_timestamp(%s) AND time < to_timestamp(%s)"
            )
            (stored,) = connection.execute(query, [began - 1, began - 1 + seconds]).fetchone()
    due = round(site.boilers * seconds / site.scan)
    return Run(len(site.points), start_seconds, missed, due, stored, cpu / seconds, sessions / seconds, megabytes)


def plain_loop_on(site: Site, seconds: float, is_tuned: bool) -> plain_loop.Held:
    with tempfile.TemporaryDirectory() as temporary, new_database(Path(temporary)) as url, serving(site) as devices:
        return plain_loop.run(site, devices.ports, plain(url), seconds, is_tuned)


def measure(quick: bool) -> list[Figure]:
    seconds = 90 if quick else 600
    tenth, run = watch(TENTH, 60), watch(LARGE, seconds)
    loop, tuned = (plain_loop_on(Site(boilers=100, modbus_devices=10), 10, is_tuned) for is_tuned in (False, True))
    ours, peak = run.cores / run.points, max(run.megabytes)
    middle, last = max(run.megabytes[seconds // 3 : -seconds // 3]), max(run.megabytes[-seconds // 3 :])

    def beside(held: plain_loop.Held) -> str:
        each = held.cpu_a_point
        return f"{each * 1e6:.0f} µs, at {held.points_a_second:,.0f} points/s: {each / ours:.1f} times ours"

    return [
        Figure(
            f"{run.points:,} points a second for {seconds} s",
            f"{run.missed_scans} scans missed; {run.rows_stored:,} of {run.rows_due:,} boiler rows stored",
            reach="none missed",
            holds=not run.missed_scans and run.rows_stored == run.rows_due,
        ),
        Figure(
            "  its CPU",
            f"{run.cores:.2f} cores, and {run.database_cores:.2f} in the database",
            reach="under 0.5",
            holds=run.cores + run.database_cores < 0.5,
        ),
        Figure(
            "  its memory",
            f"{peak:.0f} MB at most; {middle:.0f} in the middle third, {last:.0f} in the last",
            reach="under 500 MB, flat",
            holds=peak < 500 and last <= (1 + _FLAT) * middle,
        ),
        Figure(
            "  its CPU a point, beside a plain loop",
            f"{ours * 1e6:.1f} µs",
            beside(loop),
            "a tenth",
            10 * ours <= loop.cpu_a_point,
        ),
        Figure("  the same, with CoolProp's states made once", f"{ours * 1e6:.1f} µs", beside(tuned)),
        Figure(
            "  ten times the assets",
            f"{run.cores / tenth.cores:.1f} × the CPU, {peak / max(tenth.megabytes):.1f} × the memory, "
            f"{run.start_seconds / tenth.start_seconds:.1f} × the start ({run.start_seconds:.0f} s)",
            f"{tenth.cores:.3f} cores, {max(tenth.megabytes):.0f} MB, {tenth.start_seconds:.1f} s",
            "10 × at most",
            max(run.cores / tenth.cores, peak / max(tenth.megabytes), run.start_seconds / tenth.start_seconds) <= 10,
        ),
    ]


if __name__ == "__main__":
    run_alone(measure)
