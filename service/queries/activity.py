"""An asset's running time, starts and load-duration curve, over steps."""

from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from calc.compiled import Floats
from calc.engine.rows import Flags
from calc.periods.activity import LOAD_BAND, LOAD_BANDS, SIGNS, WIDTH, Activity
from service.plant.model import Plant
from service.plant.problems import suggest
from service.queries.limits import QueryError
from service.queries.steps import Steps
from service.store.history import read_activity
from service.store.stored import Place

LOADS: Floats = np.arange(LOAD_BANDS, dtype=np.float64) * LOAD_BAND


class Running(NamedTuple):
    """One entry for each period, with NaN where nothing is known."""

    seconds: Floats
    starts: Floats
    coverage: Floats
    is_coarse: Flags  # Some rows are so long that a stop and a start can lie unseen between two.
    seconds_above: Floats  # [period, load]: at each of LOADS or more.
    load_coverage: Floats


def find_runner(plant: Plant, asset: str) -> Place:
    runners = [name for name in plant.scans if plant.plans[name].kind in SIGNS]
    if asset not in runners:
        *kinds, last = (kind.name for kind in SIGNS)
        raise QueryError(
            f"asset: '{asset}' is no {', '.join(kinds)} or {last} of this plant; {suggest(asset, runners)}"
        )
    return Place.of(plant, asset)


def read_running(connection: Connection, place: Place, steps: Steps) -> Running:
    edges, slots = steps.edges()
    whole = read_activity(connection, place, edges) if len(steps) else Activity.of(np.empty((0, WIDTH)))
    found = Activity(*(each[slots] for each in whole))
    above = found.load_seconds[:, ::-1].cumsum(axis=1)[:, ::-1]
    return Running(
        np.where(found.seconds > 0, found.running_seconds, np.nan),
        np.where(found.seconds > 0, found.starts, np.nan),
        steps.share(found.seconds),
        found.coarse_seconds > 0,
        np.where(above[:, :1] > 0, above, np.nan),
        steps.share(above[:, 0]),
    )
