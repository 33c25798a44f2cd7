"""Runs the benchmarks, each in a process of its own, and prints every figure beside its peer."""

import argparse
import multiprocessing
import os
import platform
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

from benchmarks.figures import measured, show

WITH_PEERS = ("boiler_speed", "spool_speed", "live.load", "live.streams", "history_ranges", "live.start", "disk")
# These print their own findings, which are of accuracy or have no peer.
OTHERS = (
    "simulated_day", "log_speed", "history_speed", "study_speed", "report_speed", "verification", "alerts",
    "page_memory",
)  # fmt: skip


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"Of {', '.join(WITH_PEERS + OTHERS)}. Default: those with peers")
    parser.add_argument("--all", action="store_true", help="Those without peers too")
    parser.add_argument("--quick", action="store_true", help="Shorter runs, on less history")
    options = parser.parse_args()
    if unknown := set(options.names) - {*WITH_PEERS, *OTHERS}:
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    database = "STEAMLEDGER_TEST_DATABASE_URL" if os.environ.get("STEAMLEDGER_TEST_DATABASE_URL") else "embedded"
    print(f"Python {platform.python_version()}, {len(os.sched_getaffinity(0))} cores, database: {database}")
    figures, status = [], 0
    for name in options.names or WITH_PEERS + OTHERS * options.all:
        print(f"Running {name} ...", flush=True)
        if name in OTHERS:
            status |= subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode
            continue
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            figures += process.submit(measured, name, options.quick).result()
    if figures:
        show(figures)
    return status


if __name__ == "__main__":
    sys.exit(main())
