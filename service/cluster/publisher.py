"""Leaves a collector's latest scan and health where API processes find them."""

import json
import logging
import os
import time
from concurrent.futures import Future, wait
from functools import partial

import psycopg

from calc.engine.explain import RowStatus
from service.background import in_background
from service.cluster.lock import Session
from service.cluster.parts import CHANNEL, Part, pack, pack_statuses, pack_values
from service.cluster.variables import figure_variables
from service.scan.calculator import Scan
from service.store.database import describe

logger = logging.getLogger(__name__)

_PLANT = """
    INSERT INTO plant_files (version, plant, text) VALUES (%(version)s, %(plant)s, %(text)s) ON CONFLICT DO NOTHING;
    INSERT INTO collected_plants VALUES (%(plant)s, %(version)s, %(variables)s)
    ON CONFLICT (plant) DO UPDATE SET version = excluded.version, variables = excluded.variables;
"""
_EACH_PART = ", ".join(f"('{part}', %({part}_age)s::float8, %({part})s::bytea)" for part in Part)
_PARTS = f"""
    INSERT INTO live_parts
    SELECT %(plant)s, part, clock_timestamp() - age * interval '1 s', content
    FROM (VALUES {_EACH_PART}) AS new (part, age, content) WHERE content IS NOT NULL
    ON CONFLICT (plant, part) DO UPDATE SET as_of = excluded.as_of, content = excluded.content;
    NOTIFY {CHANNEL};
"""


class Publisher:
    """It writes through the lock's own session, so a collector that has lost its plant cannot."""

    def __init__(self) -> None:
        self._session: Session | None = None
        self._scan: Scan | None = None
        self._failure: str | None = None
        self._variables: tuple[str, Future[dict[str, str]]] | None = None  # With the plant file's version.

    def publish(self, session: Session, scan: Scan, scanned_at: float, health: bytes) -> None:
        """Blocks. Only what has changed is written, and all of that at once. The time is the monotonic clock's."""
        plant, last = scan.plant, self._scan if session is self._session else None
        if not self._variables or self._variables[0] != plant.version:
            self._variables = plant.version, in_background(partial(figure_variables, plant.text, os.environ))
        if not wait([self._variables[1]], 1)[0]:  # A large file takes longer than the lock can wait.
            return
        is_new_plant = not last or last.plant is not plant
        parts = {Part.HEALTH: pack(health)}
        if scan is not last:
            parts[Part.VALUES] = pack_values(scan)
            if is_new_plant or not last or _statuses(scan) != _statuses(last):
                parts[Part.STATUSES] = pack_statuses(scan)
        parameters = {
            "plant": plant.id,
            "version": plant.version,
            "text": plant.text,
            "variables": json.dumps(self._variables[1].result()),
            **{part.value: parts.get(part) for part in Part},
            **{f"{part}_age": time.monotonic() - scanned_at if part is Part.VALUES else 0.0 for part in Part},
        }
        try:
            session.execute(_PLANT * is_new_plant + _PARTS, parameters)
        except psycopg.Error as error:
            if not session.closed and describe(error) != self._failure:
                logger.warning("API processes get no live values: %s", describe(error))
            self._scan, self._failure = None, describe(error)
        else:
            self._session, self._scan, self._failure = session, scan, None


def _statuses(scan: Scan) -> list[RowStatus]:
    return [results.row_status(0) for results in scan.results.values()]
