"""The property tables, fitted on first use. numba builds them into the compiled code as constants."""

import os
import pickle
import subprocess
import sys
import threading
import zipfile
from collections.abc import Callable

import numpy as np

from calc.cache import cache_folder
from calc.compiled import Floats


def cached_tables(name: str, fit: Callable[[], dict[str, Floats]]) -> dict[str, Floats]:
    path = cache_folder() / f"{name}.npz"
    try:
        with path.open("rb") as file:
            return dict(np.load(file))
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):  # Missing, or cut short by a power failure.
        tables = fit() if threading.current_thread() is threading.main_thread() else _fit_elsewhere(fit)
    unfinished = path.with_suffix(f".{os.getpid()}.npz")
    np.savez(unfinished, allow_pickle=False, **tables)
    unfinished.replace(path)
    return tables


def _fit_elsewhere(fit: Callable[[], dict[str, Floats]]) -> dict[str, Floats]:
    """In a process of its own: CoolProp holds the GIL for seconds as it loads, and the main thread may be scanning."""
    program = "import pickle, sys; pickle.dump(pickle.load(sys.stdin.buffer)(), sys.stdout.buffer)"
    command, environment = [sys.executable, "-P", "-c", program], os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    try:
        done = subprocess.run(command, input=pickle.dumps(fit), capture_output=True, env=environment, check=True)
    except (pickle.PicklingError, AttributeError, OSError, subprocess.CalledProcessError):
        return fit()  # Whatever is wrong with it is then raised here.
    return dict(pickle.loads(done.stdout))


def _fit() -> dict[str, Floats]:
    from calc.properties.fitting import fit_tables

    return fit_tables()


_TABLES = cached_tables("properties", _fit)
SATURATION = _TABLES["saturation"]
WATER = _TABLES["water"]
SUPERHEATED = _TABLES["superheated"]
SUPERHEATED_ENTROPY = _TABLES["superheated_entropy"]
SUPERHEATED_DENSITY = _TABLES["superheated_density"]
COMPRESSED = _TABLES["compressed"]
GASES = _TABLES["gases"]
AIR = _TABLES["air"]
