"""The US DOE's MEASUR under Node, as a peer. Its npm package is installed into a cache folder on first use."""

import json
import os
import shutil
import subprocess
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

_VERSION = "1.0.10"  # Later ones do not load under plain Node.


@contextmanager
def loaded(rows: Mapping[str, np.ndarray], folder: Path) -> Iterator[Callable[[], dict[str, np.ndarray]] | None]:
    """What works the rows out, each time that it is called. None if there is no Node."""
    if not shutil.which("node") or not shutil.which("npm"):
        yield None
        return
    home = folder / f"measur-{_VERSION}"
    if not (home / "node_modules" / "measur-tools-suite").exists():
        quietly = ["--silent", "--no-package-lock", "--no-audit", "--no-fund", "--ignore-scripts"]
        subprocess.run(["npm", "install", "--prefix", home, *quietly, f"measur-tools-suite@{_VERSION}"], check=True)
    command, environment = ["node", Path(__file__).with_suffix(".js")], {"NODE_PATH": str(home / "node_modules")}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | environment) as node:

        def work_out(line: bytes = b"") -> dict[str, np.ndarray]:
            node.stdin.write(line + b"\n")
            node.stdin.flush()
            return {"combustion_efficiency_hhv": np.frombuffer(node.stdout.read(8 * len(rows["flue_o2"])))}

        work_out(json.dumps({name: column.tolist() for name, column in rows.items()}).encode())
        for _ in range(10):  # Until V8 has optimised it.
            work_out()
        yield work_out
