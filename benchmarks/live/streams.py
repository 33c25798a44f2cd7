"""From the end of a device's read to a client's event: with 100 streams, and beside an import and a report."""

import asyncio
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import httpx
import numpy as np

from benchmarks.databases import new_database
from benchmarks.figures import Figure, run_alone
from benchmarks.history_speed import PLANT, write_log
from benchmarks.live.devices import Devices, serving
from benchmarks.live.processes import Service, running
from benchmarks.live.site import TYPICAL

_SCANS_TIME = re.compile(rb'data: \{"plant":"site","time":"([^"]+)"')
_EVENTS_END = b"retry: 1000"
_PLANT_PATH = "/api/v1/plants/site"


class Delays(NamedTuple):
    """[ms]"""

    after_read: np.ndarray  # Of each event, from the last reply of its scan.
    after_tick: np.ndarray
    missed_scans: int


class _Stream(asyncio.Protocol):
    """As light as a client can be, since a hundred of them share the machine with the service."""

    def __init__(self, events: list[tuple[bytes, float]]) -> None:
        self._events, self._unread, self._is_first = events, b"", True

    def connection_made(self, transport) -> None:
        transport.write(f"GET {_PLANT_PATH}/stream?expected=true HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())

    def data_received(self, data: bytes) -> None:
        *whole, self._unread = (self._unread + data).split(_EVENTS_END)
        for event in whole:
            if not self._is_first:  # That one is of a scan from before the stream.
                self._events.append((_SCANS_TIME.search(event)[1], time.time()))
            self._is_first = False


def delays(service: Service, devices: Devices, streams: int, meanwhile: Callable[[], object]) -> Delays:
    async def listen() -> None:
        connect = asyncio.get_running_loop().create_connection
        opened = [await connect(lambda: _Stream(events), "127.0.0.1", service.port) for _ in range(streams)]
        await asyncio.sleep(2)
        events.clear()
        await asyncio.to_thread(meanwhile)
        for transport, _ in opened:
            transport.close()

    events: list[tuple[bytes, float]] = []
    missed_before = service.metrics()["missed_scans_total"]
    asyncio.run(listen())
    reads, arrivals = np.sort(devices.reads()), np.array([arrival for _, arrival in events])
    ticks = np.array([datetime.fromisoformat(stamp.decode()).timestamp() for stamp, _ in events])
    last_reads = reads[reads.searchsorted(np.minimum(ticks + TYPICAL.scan, arrivals)) - 1]
    missed = int(service.metrics()["missed_scans_total"] - missed_before)
    return Delays(1000 * (arrivals - last_reads), 1000 * (arrivals - ticks), missed)


def with_a_logged_boiler(plant_file: str) -> str:
    device, boiler = PLANT.partition("devices:\n")[2].split("assets:\n")
    return plant_file.replace("devices:\n", f"devices:\n{device}") + boiler.replace("b1:", "logged:")


def measure(quick: bool) -> list[Figure]:
    with tempfile.TemporaryDirectory() as temporary, new_database(Path(temporary)) as url, serving(TYPICAL) as devices:
        plant_file, log = Path(temporary) / "plant.yaml", Path(temporary) / "log.csv"
        plant_file.write_text(with_a_logged_boiler(TYPICAL.plant_file(devices.ports)))
        write_log(log, 60 if quick else 365, 60)
        with running(plant_file, url) as service:
            service.wait_until_it_answers()

            def upload() -> None:
                address = f"http://127.0.0.1:{service.port}{_PLANT_PATH}/imports/logger?by=benchmark"
                httpx.post(address, content=log.read_bytes(), timeout=None, trust_env=False).raise_for_status()

            def report() -> None:
                for form in ("pdf", "xlsx") * (1 if quick else 3):
                    month = {"from": "2023-01-01", "to": "2023-02-01", "format": form}
                    service.get(f"{_PLANT_PATH}/reports", **month).raise_for_status()

            many = delays(service, devices, 100, lambda: time.sleep(20 if quick else 120))
            quiet = delays(service, devices, 1, lambda: time.sleep(10 if quick else 30))
            busy = {"an import": delays(service, devices, 1, upload), "reports": delays(service, devices, 1, report)}
    slowest = np.percentile(many.after_read, 99)
    return [
        Figure(
            "End of a read to an event, 100 streams",
            f"99 % under {slowest:.0f} ms; median {np.median(many.after_read):.0f}; {len(many.after_read):,} events",
            f"one stream: median {np.median(quiet.after_read):.0f} ms",
            "99 % under 100 ms",
            bool(slowest < 100),
        ),
        *(figure for work, found in busy.items() for figure in _beside(work, found, quiet)),
    ]


def _beside(work: str, busy: Delays, quiet: Delays) -> Iterator[Figure]:
    missed = f"{busy.missed_scans} of {busy.missed_scans + len(busy.after_tick)} scans missed"
    yield Figure(f"Scans during {work}", missed, reach="none missed", holds=not busy.missed_scans)
    for what, (ours, at_rest) in {
        "the last read": (each.after_tick - each.after_read for each in (busy, quiet)),
        "the event": (each.after_tick for each in (busy, quiet)),
    }.items():
        is_prompt = bool(ours.max() < 100)
        yield Figure(f"  from the tick to {what}", _spread(ours), f"at rest: {_spread(at_rest)}", "100 ms", is_prompt)


def _spread(delays: np.ndarray) -> str:
    return f"median {np.median(delays):.0f} ms, slowest {delays.max():.0f}"


if __name__ == "__main__":
    run_alone(measure)
