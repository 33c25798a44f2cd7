"""All the rules on rows that share a clock: a live scan of the whole plant, or one asset's stored rows."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from service.alerts.alert import Change, Key
from service.alerts.checks import Check
from service.alerts.panel import Panel
from service.alerts.rules import Severity
from service.alerts.sentry import Sentry
from service.alerts.series import Batch
from service.plant.model import Plant

Guard = Callable[[str], AbstractContextManager[Any]]


class Judge:
    """`series` is what its batches must hold."""

    def __init__(self, plant: Plant, checks: Sequence[Check], sentries: Sequence[Sentry]) -> None:
        self.plant = plant
        self.sentries = {each.boiler: each for each in sentries}
        self.panel = Panel(plant, checks, self.sentries)
        self.series = list(dict.fromkeys([*self.panel.series, *(one for each in sentries for one in each.series)]))
        self._places = {series: index for index, series in enumerate(self.series)}
        self.keys_of_boilers = {each.boiler: list(each.severities) for each in sentries}
        for check in checks:
            self.keys_of_boilers.get(check.boiler or "", []).append(check.key)
        self.boilers_of_keys = {key: boiler for boiler, keys in self.keys_of_boilers.items() for key in keys}

    @property
    def severities(self) -> dict[Key, Severity]:
        """Of all that it can raise."""
        learnt = {key: severity for each in self.sentries.values() for key, severity in each.severities.items()}
        return {check.key: check.tuning.severity for check in self.panel.checks} | learnt

    def take(self, batch: Batch, guard: Guard = nullcontext) -> list[Change]:
        """`guard` is put around each part that could fail alone."""
        return sorted(self.check(batch, guard) + self.watch(batch, guard), key=lambda change: change.time)

    def check(self, batch: Batch, guard: Guard) -> list[Change]:
        """The limits alone."""
        with guard("judging limits"):
            return self.panel.take(batch)
        return []

    def watch(self, batch: Batch, guard: Guard) -> list[Change]:
        """The learnt rules alone."""
        changes = []
        for sentry in self.sentries.values():
            with guard(f"watching {sentry.boiler}"):
                changes += sentry.take(batch, self._places)
        return changes
