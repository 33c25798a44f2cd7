"""The service as users start it, and what a process costs, by Linux's own accounts."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
import psycopg
from sqlalchemy import URL

from benchmarks.live.devices import free_port

_PATIENCE = 600.0  # [s]


@dataclass(frozen=True)
class Service:
    process: subprocess.Popen
    port: int
    started_at: float
    log: Path

    def get(self, path: str, **parameters: str) -> httpx.Response:
        return httpx.get(f"http://127.0.0.1:{self.port}{path}", params=parameters, timeout=_PATIENCE, trust_env=False)

    def wait_until_it_answers(self) -> None:
        while time.time() < self.started_at + _PATIENCE and self.process.poll() is None:
            try:
                self.get("/healthz")
            except httpx.ConnectError:
                time.sleep(0.05)
            else:
                return
        raise RuntimeError(f"The service did not start:\n{self.log.read_text()}")

    def metrics(self) -> dict[str, float]:
        """Each one's sum over its labels."""
        sums: dict[str, float] = {}
        for name, value in re.findall(r"^steamledger_(\w+)\{.*\} (\S+)$", self.get("/metrics").text, re.MULTILINE):
            sums[name] = sums.get(name, 0.0) + float(value)
        return sums


@contextmanager
def running(plant_file: Path, url: URL | None) -> Iterator[Service]:
    """With no URL, on the embedded database. Its data is kept beside the plant file."""
    port, log = free_port(), plant_file.with_suffix(".log")
    command = [Path(sys.executable).with_name("steamledger"), "run", plant_file, "--port", str(port)]
    command += ["--data-dir", plant_file.parent / "data", *(["--database-url", plain(url)] if url else [])]
    ours = {name: value for name, value in os.environ.items() if not name.startswith("STEAMLEDGER_") or "CACHE" in name}
    with log.open("w") as output:
        started_at = time.time()
        with subprocess.Popen(command, stdout=output, stderr=output, env=ours) as process:
            try:
                yield Service(process, port, started_at, log)
            finally:
                process.terminate()


def plain(url: URL) -> str:
    return url.set(drivername="postgresql").render_as_string(hide_password=False)


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def resident_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def sessions_cpu(url: URL) -> dict[int, float]:
    """Seconds, of each of the database's sessions. It is empty if the server is on another machine."""
    others = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
    with psycopg.connect(plain(url)) as connection:
        pids = [pid for (pid,) in connection.execute(others)]
    found = {}
    for pid in pids:
        try:
            if "postgres" in Path(f"/proc/{pid}/comm").read_text():
                found[pid] = cpu_seconds(pid)
        except FileNotFoundError:
            continue
    return found
