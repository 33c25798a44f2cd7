"""From typing `steamledger run` to the first live value, once the engine is compiled and the database is made."""

import statistics
import tempfile
import time
from pathlib import Path

from benchmarks.figures import Figure, run_alone
from benchmarks.live.devices import serving
from benchmarks.live.processes import running
from benchmarks.live.site import TYPICAL


def seconds_to_start(plant_file: Path) -> float:
    with running(plant_file, None) as service:
        service.wait_until_it_answers()
        while service.get("/api/v1/plants/site/live").json()["assets"]["b0"]["values"]["efficiency"]["value"] is None:
            time.sleep(0.05)
        took = time.time() - service.started_at
        time.sleep(3)
    return took


def measure(quick: bool) -> list[Figure]:
    with tempfile.TemporaryDirectory() as temporary, serving(TYPICAL) as devices:
        (plant_file := Path(temporary) / "plant.yaml").write_text(TYPICAL.plant_file(devices.ports))
        first, *later = (seconds_to_start(plant_file) for _ in range(3 if quick else 6))
    median = statistics.median(later)
    found = f"median {median:.1f} s, slowest {max(later):.1f}"
    return [Figure("Warm start to a live value", found, f"with a new database: {first:.1f} s", "under 5 s", median < 5)]


if __name__ == "__main__":
    run_alone(measure)
