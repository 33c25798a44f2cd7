"""The rules on live scans, under one plant file. It is used by one thread at a time, off the event loop."""

import logging
import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from calc.watch.slots import closes_slot
from service.alerts.alert import Change, Key
from service.alerts.baseline import Baseline, current
from service.alerts.checks import checks_of
from service.alerts.judge import Judge
from service.alerts.rules import boilers_of
from service.alerts.sentry import Sentry
from service.alerts.series import Batch, ScanReader
from service.scan.calculator import Scan

logger = logging.getLogger(__name__)

REMEMBER_EVERY = 60.0  # [s]
_SCANS_AT_ONCE, _BOILERS_AT_ONCE = 20, 100


class Faults:
    """A fault in our own code is logged once and counted, and the other rules go on."""

    def __init__(self) -> None:
        self.count = 0
        self._seen: set[tuple[str, type]] = set()

    @contextmanager
    def contained(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.count += 1
            if (what, type(error)) not in self._seen:
                self._seen.add((what, type(error)))
                logger.exception("Alerts: %s failed", what)


class LiveRules:
    """It goes on from `baselines` and `memory`, as an earlier one gave them, with the `active` alerts standing."""

    def __init__(
        self, scan: Scan, baselines: Mapping[str, Any], memory: Any, active: Collection[Key], faults: Faults
    ) -> None:
        self.plant = plant = scan.plant
        self._faults = faults
        self._baselines: dict[str, Baseline] = {}
        boilers = boilers_of(plant.plans)
        self.judge = Judge(plant, checks_of(plant), [self._sentry(name, baselines.get(name), scan) for name in boilers])
        self.judge.panel.recall(memory or {}, active)
        self._reader = ScanReader(self.judge.series)
        self._unwatched: list[Batch] = []
        self._found: list[Change] = []
        self._until, self._turn = -math.inf, 0

    def take(self, scan: Scan, service: Mapping[str, float]) -> list[Change]:
        """The learnt rules decide only as a slot closes, so they are given its scans twenty at a time."""
        batch, end = self._reader.read(scan, service), scan.time + scan.plant.tick
        is_next = abs(scan.time - self._until) < scan.plant.tick / 2
        if not is_next:
            self._watch()
        self._unwatched.append(batch)
        self._until = end
        if not is_next or closes_slot(scan.time, end) or len(self._unwatched) >= _SCANS_AT_ONCE:
            self._watch()
        changes, self._found = self.judge.check(batch, self._faults.contained) + self._found, []
        return sorted(changes, key=lambda change: change.time)

    def findings(self, time: float) -> list[Change]:
        """How each learnt rule stands."""
        return [change for sentry in self.judge.sentries.values() for change in sentry.standing(time)]

    def remembered(self) -> tuple[dict[str, Any], Any]:
        """The baselines, and the memory."""
        self._watch()
        return self._records(list(self._baselines)), self.judge.panel.memory()

    @property
    def turns(self) -> int:
        """In how many goes the baselines are remembered, so that a large fleet's take no long burst of work."""
        scans = int(REMEMBER_EVERY / self.plant.tick / 2)  # A turn waits for a scan.
        return max(min(math.ceil(len(self._baselines) / _BOILERS_AT_ONCE), scans), 1)

    def remembered_in_turn(self) -> tuple[dict[str, Any], Any]:
        """As `remembered`, with the next few baselines only."""
        self._turn = (self._turn + 1) % self.turns
        if not self._turn:
            self._watch()
        return self._records(list(self._baselines)[self._turn :: self.turns]), self.judge.panel.memory()

    def _records(self, boilers: list[str]) -> dict[str, Any]:
        return {boiler: self._baselines[boiler].as_of(self.judge.sentries[boiler]).record() for boiler in boilers}

    def _watch(self) -> None:
        batches, self._unwatched = self._unwatched, []
        if batches:
            joined = Batch(*(np.concatenate(each, axis=-1) for each in zip(*batches, strict=True)))
            self._found += self.judge.watch(joined, self._faults.contained)

    def _sentry(self, boiler: str, record: Any, scan: Scan) -> Sentry:
        kept = current(record and Baseline.of(record), self.plant.alerts.references.get(boiler), scan.time)
        self._baselines[boiler] = replace(kept, state=None)  # The sentry holds that from here on.
        with self._faults.contained(f"reading the baseline of {boiler}"):
            return kept.sentry(self.plant, boiler)
        self._baselines[boiler] = kept = replace(kept, live_since=scan.time, taught=None, state=None)
        return kept.sentry(self.plant, boiler)
