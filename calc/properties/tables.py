"""The property tables, fitted on first use. numba builds them into the compiled code as constants."""

import os
import zipfile

import numpy as np

from calc.cache import cache_folder
from calc.compiled import Floats


def _load() -> dict[str, Floats]:
    path = cache_folder() / "properties.npz"
    try:
        with path.open("rb") as file:
            return dict(np.load(file))
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):  # Missing, or cut short by a power failure.
        from calc.properties.fitting import fit_tables

        tables = fit_tables()
    unfinished = path.with_suffix(f".{os.getpid()}.npz")
    np.savez(unfinished, allow_pickle=False, **tables)
    unfinished.replace(path)
    return tables


_TABLES = _load()
SATURATION = _TABLES["saturation"]
WATER = _TABLES["water"]
SUPERHEATED = _TABLES["superheated"]
COMPRESSED = _TABLES["compressed"]
GASES = _TABLES["gases"]
