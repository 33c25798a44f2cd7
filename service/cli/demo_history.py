"""Gives the demo a simulated past, the way a plant gets its own: a log goes through a `file` device."""

import csv
import json
import re
import tempfile
import time
from pathlib import Path

from sqlalchemy import Engine

from service.history.importer import import_file
from service.history.upkeep import catch_up
from service.plant.document import parse
from service.plant.load import parse_plant
from service.plant.model import Plant
from service.store.stored import Place, end_of_rows, moment
from simulators.faults import Faults
from simulators.past import logged_past

_INTERVAL = 600  # [s]
_FAULTY_FOR = 36 * 3600  # [s]. Long enough for each of the boiler's faults to have raised its alert.


def simulate_past(database: Engine, plant: Plant, seed: int, days: int, faults: Faults | None = None) -> None:
    """Up to now, from where its rows end. The boiler has had its faults for a while."""
    with database.connect() as connection:
        stored = end_of_rows(connection, Place.of(plant, plant.ledger)) or 0
    end = int(time.time()) // _INTERVAL * _INTERVAL
    times = range(max(end - days * 86_400, -(-stored // (1000 * _INTERVAL)) * _INTERVAL), end, _INTERVAL)
    if not times:
        return
    print(f"Simulating {len(times) * _INTERVAL / 86_400:.3g} days of history.", flush=True)
    logging_plant = with_logger(plant)
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder) / "simulated.csv").open("w", newline="") as file:
            writer = csv.DictWriter(
                file, ["time", *logging_plant.file_devices["simulator"].points], extrasaction="ignore"
            )
            writer.writeheader()
            for each, shown in zip(times, logged_past(seed, times, faults, end - _FAULTY_FOR), strict=True):
                writer.writerow(
                    {"time": moment(1000 * each).isoformat(), **{name: f"{value:.4f}" for name, value in shown.items()}}
                )
        import_file(database, logging_plant, "simulator", path, "the demo")
    catch_up(database, logging_plant)


def with_logger(plant: Plant, interval: int = _INTERVAL) -> Plant:
    """The same plant, with one `file` device for all its points."""
    devices = parse(plant.text, "plant.yaml", {}).mapping()["devices"].mapping()
    lines = ["devices:", "  simulator:", "    protocol: file", f"    interval: {interval} s", "    points:"]
    for name, point in (each for device in devices.values() for each in device.mapping()["points"].mapping().items()):
        unit = {key: each.content for key, each in point.mapping().items() if key == "unit"}
        lines.append(f"      {name}: {json.dumps({'column': name, **unit})}")
    text = re.sub(r"^devices:\n(?:(?: .*)?\n)*", "\n".join([*lines, "", ""]), plant.text, flags=re.MULTILINE)
    return parse_plant(re.sub(rf"\bpoint: (?:{'|'.join(devices)})\.", "point: simulator.", text))
