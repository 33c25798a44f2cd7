"""Times the engine's full boiler balance beside MEASUR and CoolProp on one core, and on two cores beside one."""

import hashlib
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import numpy as np
import platformdirs

from benchmarks import coolprop_boiler, measur
from benchmarks.figures import Figure, run_alone
from calc.engine.engine import Engine
from calc.engine.group import Results
from calc.status import MEASURED
from service.plant.load import parse_plant
from service.plant.model import PointFeed

ROWS, ROUNDS = 200_000, 15
BATCH, LARGE_BATCH = 2500, 10_000  # The first fits in the processor's cache, and is the peers' too.
PEERS_FOLDER = platformdirs.user_cache_path("steamledger-benchmarks")
RANGES = {  # In SI.
    "steam_flow": (2.0, 2.2, "kg/s"),
    "gas_flow": (0.165, 0.18, "Sm3/s"),
    "steam_pressure": (7e5, 11e5, "Pa absolute"),
    "feedwater_temperature": (340, 375, "K"),
    "flue_temperature": (450, 530, "K"),
    "air_temperature": (285, 310, "K"),
    "flue_o2": (0.02, 0.07, "1"),
    "flue_co": (0, 300e-6, "1"),
}
_POINTS = ", ".join(f"{name}: {{node: s={name}, unit: '{unit}'}}" for name, (_, _, unit) in RANGES.items())
_INPUTS = ", ".join(f"{name}: {{point: plc.{name}}}" for name in RANGES if name != "gas_flow")
PLANT = f"""
plant: {{id: benchmark, altitude: 0 m}}
fuels: {{gas: {{composition: {{CH4: 90 %, C2H6: 9 %, N2: 1 %}}, price: 0.455 USD/Sm3}}}}
devices: {{plc: {{protocol: opcua, url: "opc.tcp://127.0.0.1:4840", points: {{{_POINTS}}}}}}}
assets:
  b1: &boiler {{kind: boiler, rating: 800 BHP, shell_loss: 45 kW, blowdown_flow: 4 %,
       fuels: {{gas: {{flow: {{point: plc.gas_flow}}}}}}, {_INPUTS}}}
"""


def random_rows(count: int) -> dict[str, np.ndarray]:
    generator = np.random.default_rng(1)
    return {name: generator.uniform(low, high, count) for name, (low, high, _) in RANGES.items()}


def engine_on(rows: dict[str, np.ndarray], boilers: int = 1, batch: int = BATCH) -> Callable[[], Results]:
    """All that the engine does: range checks, the fuel, the boiler with its window and uncertainty, and statuses."""
    plant = parse_plant(PLANT + "".join(f"  b{number}: *boiler\n" for number in range(2, boilers + 1)))
    engine = Engine({name: plant.plans[name] for name in plant.scans}, len(plant.feeds))
    readings = np.array([rows[feed.point] for feed in plant.feeds if isinstance(feed, PointFeed)])
    codes = np.full(readings.shape, engine.statuses.code(MEASURED), np.int32)
    times, seconds = np.arange(readings.shape[1]) * 5.0, np.full(readings.shape[1], 5.0)

    def run() -> Results:
        for start in range(0, len(times), batch):
            part = slice(start, start + batch)
            results = engine.run(times[part], seconds[part], readings[:, part], codes[:, part])
        return results["b1"]

    return run


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """For this thread, and the threads and processes that it starts."""
    usable = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(usable)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, usable)


def in_turns(contestants: dict[str, tuple[Callable[[], object], int]]) -> dict[str, float]:
    """The median [s] for a row. Taking turns, they are all hit alike by a busy moment. The first round warms up."""
    timings: dict[str, list[float]] = {name: [] for name in contestants}
    for _ in range(ROUNDS + 1):
        for name, (work, rows) in contestants.items():
            started = time.perf_counter()
            work()
            timings[name].append((time.perf_counter() - started) / rows)
    return {name: float(np.median(seconds[1:])) for name, seconds in timings.items()}


def on_one_core() -> list[Figure]:
    few = random_rows(BATCH)
    ours, on_tables = engine_on(few)(), coolprop_boiler.on_tables(PEERS_FOLDER / "coolprop")
    with on_cores(1), measur.loaded(few, PEERS_FOLDER) as on_measur:
        peers = {  # Each with how many times faster we should be.
            "MEASUR under Node": (on_measur, 50),
            "CoolProp, PropsSI on arrays": (partial(coolprop_boiler.in_one_batch, few), 25),
            "CoolProp, fast_evaluate on tables": (partial(on_tables, few), 25),
        }
        contestants = {name: (work, BATCH) for name, (work, _) in peers.items() if work}
        times = in_turns({"ours": (engine_on(random_rows(ROWS)), ROWS), **contestants})
        own, figures = f"{times['ours'] * 1e6:.2f} µs a row", []
        for name, (work, reach) in peers.items():
            if not work:
                figures.append(Figure(f"Boiler balance beside {name}", own, "not measured: it needs node and npm"))
                continue
            apart = np.abs(work()["combustion_efficiency_hhv"] - ours.column("combustion_efficiency_hhv")).max()
            ratio = times[name] / times["ours"]
            beside = f"{times[name] * 1e6:.1f} µs: {ratio:.0f} times ours; {100 * apart:.1g} points apart at most"
            figures.append(Figure(f"Boiler balance beside {name}", own, beside, f"{reach} times", ratio >= reach))
    return figures


def on_two_cores() -> list[Figure]:
    """Beside hashing, which shows what this machine's second core is worth."""
    data, runs = bytes(50_000_000), {count: engine_on(random_rows(ROWS), count, LARGE_BATCH) for count in (4, 1)}

    def hashed() -> None:
        with ThreadPoolExecutor(2) as threads:
            list(threads.map(hashlib.sha512, (data, data)))

    def on(cores: int, work: Callable[[], object]) -> None:
        with on_cores(cores):
            work()

    def timed(work: Callable[[], object], rows: int) -> tuple[float, ...]:
        on(2, work)  # So that no thread is born on one core.
        return tuple(in_turns({str(cores): (partial(on, cores, work), rows) for cores in (1, 2)}).values())

    figures, (alone, together) = [], timed(hashed, 1)
    for count, run in runs.items():
        one, two = timed(run, count * ROWS)
        work = f"Two cores, batches of {LARGE_BATCH:,} rows of {count} boiler{'s' * (count > 1)}"
        beside = f"one core, {one * 1e6:.2f} µs: {one / two:.2f} times ours (hashing gains {alone / together:.2f})"
        figures.append(Figure(work, f"{two * 1e6:.2f} µs a row", beside, "1.7 times", one / two >= 1.7))
    return figures


def measure(quick: bool) -> list[Figure]:
    return on_one_core() + on_two_cores()


if __name__ == "__main__":
    run_alone(measure)
