"""Judges rows by a set of checks, all at once."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from calc.compiled import Floats
from calc.engine.rows import Flags, Indexes
from service.alerts.alert import Change, Condition, Key, figures
from service.alerts.checks import Check
from service.alerts.duty import Crew, Duty, duty_series
from service.alerts.latch import Latches
from service.alerts.rules import LOW_PRESSURE
from service.alerts.series import Aspect, Batch
from service.plant.model import Plant

_LOW_PRESSURE, _PRESSURE_DEADBAND = 0.75, 0.05  # Shares of the usual gauge pressure, and of the limit's.
_LEAST_USUAL_PRESSURE = 0.3e5  # [Pa] gauge; below it, a quarter less is lost in a transmitter's error.
_ROUNDING = 2e-7  # A value on its limit passes, though it was stored in four bytes.


class Panel:
    """`series` is what its batches must hold. `boilers` are those whose duty it follows."""

    def __init__(self, plant: Plant, checks: Sequence[Check], boilers: Collection[str]) -> None:
        self.checks = checks
        self.duties = {boiler: Duty() for boiler in boilers}
        self._plant = plant
        self._signs = {boiler: duty_series(plant.plans[boiler]) for boiler in boilers}
        wanted = (*(check.series for check in checks), *self._signs.values())
        self.series = list(dict.fromkeys(series for each in wanted for series in each))
        self._places = {series: index for index, series in enumerate(self.series)}
        self._latches = Latches([each.tuning.delay for each in checks], [each.tuning.time_to_clear for each in checks])
        self._values = np.array([self._places[each.value] for each in checks], np.int64)
        self._less = _pairs([each.less for each in checks], self._places)
        self._only_with = _pairs([each.only_with for each in checks], self._places)
        self._crew = Crew(list(self._signs.values()), self._places)
        numbers = {boiler: number for number, boiler in enumerate(self.duties)}
        self._of_boilers = _pairs([each.boiler for each in checks], numbers)
        self._pressures = _pairs([each.key.rule == LOW_PRESSURE.name and each.key.asset for each in checks], numbers)
        self._sides = _column([1.0 if each.is_high else -1.0 for each in checks])
        self._limits = _column([each.tuning.limit for each in checks])
        self._deadbands = _column([each.tuning.deadband for each in checks])
        self._chosen = np.flatnonzero([bool(each.bad) for each in checks])
        self._bad, self._well = (
            _column([self._mask(each, getattr(each, name)) for each in checks if each.bad]).astype(np.int64)
            for name in ("bad", "well")
        )
        self._latest: tuple[Batch, Floats, Flags] | None = None

    def take(self, batch: Batch) -> list[Change]:
        values = batch.values[self._values]
        values[self._less[0]] -= batch.values[self._less[1]]
        is_known = ~np.isnan(values)
        is_known[self._only_with[0]] &= batch.values[self._only_with[1]] > 0
        limits, deadbands = (np.repeat(each, len(batch.time), axis=1) for each in (self._limits, self._deadbands))
        is_at_work, usual_pressure = self._crew.take(list(self.duties.values()), batch.seconds, batch.values)
        is_known[self._of_boilers[0]] &= is_at_work[self._of_boilers[1]]
        low, boilers = self._pressures
        limits[low], deadbands[low] = self._filled_in(limits[low], deadbands[low], usual_pressure[boilers])
        is_known[low] &= ~np.isnan(limits[low])
        beyond = self._sides * (values - limits) - _ROUNDING * np.abs(limits)
        is_bad, is_well = beyond > 0, beyond <= -deadbands
        if len(self._chosen):
            bits: Indexes = 1 << np.where(is_known[self._chosen], values[self._chosen], 0).astype(np.int64)
            is_bad[self._chosen], is_well[self._chosen] = (bits & self._bad) != 0, (bits & self._well) != 0
            is_known[self._chosen] &= is_bad[self._chosen] | is_well[self._chosen]
        self._latest = batch, limits, is_bad & is_known
        return [
            Change(time, self.checks[index].key, self._condition(index, row, time) if is_set else None)
            for index, row, time, is_set in self._latches.take(batch.time, batch.seconds, is_known, is_bad, is_well)
        ]

    def standing(self) -> list[Change]:
        """The checks that are set, and bad in the last row, as that row has them."""
        if not self._latest:
            return []
        batch, _, is_bad = self._latest
        time, indexes = float(batch.time[-1]), np.flatnonzero(self._latches.is_set & is_bad[:, -1]).tolist()
        return [Change(time, self.checks[index].key, self._condition(index, -1, time)) for index in indexes]

    def memory(self) -> dict[str, Any]:
        """The delays that are under way, and the boilers' duty."""
        latches = self._latches
        under_way = np.flatnonzero(np.where(latches.is_set, latches.held[0], latches.held[1])).tolist()
        return {
            "delays": [
                [self.checks[index].key, latches.held[:, index].tolist(), float(latches.known_until[index])]
                for index in under_way
            ],
            "duties": {boiler: asdict(duty) for boiler, duty in self.duties.items()},
        }

    def recall(self, memory: Mapping[str, Any], active: Collection[Key]) -> None:
        delays = {Key(*key): rest for key, *rest in memory.get("delays", ())}
        for index, check in enumerate(self.checks):
            self._latches.is_set[index] = check.key in active
            if check.key in delays:
                self._latches.held[:, index], self._latches.known_until[index] = delays[check.key]
        self.duties |= {name: Duty(**duty) for name, duty in memory.get("duties", {}).items() if name in self.duties}

    def _filled_in(self, limits: Floats, deadbands: Floats, usual: Floats) -> tuple[Floats, Floats]:
        """Of low pressure, where the plant file gives none."""
        air = self._plant.units.barometric_pressure
        learnt = np.where(usual - air >= _LEAST_USUAL_PRESSURE, air + _LOW_PRESSURE * (usual - air), math.nan)
        limits = np.where(np.isnan(limits), learnt, limits)
        return limits, np.where(np.isnan(deadbands), _PRESSURE_DEADBAND * np.abs(limits - air), deadbands)

    def _condition(self, index: int, row: int, time: float) -> Condition:
        assert self._latest
        (batch, limits, _), check = self._latest, self.checks[index]
        read = {series: float(batch.values[self._places[series], row]) for series in check.series}
        cause, numbers = check.cause or ("high" if check.is_high else "low"), {}
        if check.bad:
            cause = self._choices(check)[int(read[check.value])]
        elif dimension := check.limit_dimension(self._plant):
            value = read[check.value] - (read[check.less] if check.less else 0.0)
            numbers = {"value": (value, dimension), "limit": (limits[index, row], dimension)}
        plan = self._plant.plans[check.value.asset]
        for series, value in read.items():
            if series == check.less or series.field in check.extras:
                numbers[series.field] = value, plan.dimension(plan.kind.by_name[series.field])
        is_of_asset = check.value.aspect not in (Aspect.SERVICE, Aspect.SILENT)
        name = f"{check.value.asset}.{check.value.field}" if is_of_asset else None
        since = time - check.tuning.delay
        return Condition(check.tuning.severity, cause, since, figures(**numbers), name, check.is_high, check.message)

    def _choices(self, check: Check) -> tuple[str, ...]:
        return self._plant.plans[check.value.asset].kind.by_name[check.value.field].choices

    def _mask(self, check: Check, choices: Collection[str]) -> float:
        return sum(1 << self._choices(check).index(choice) for choice in choices)


def without_usual_pressure(memory: Mapping[str, Any], boiler: str) -> dict[str, Any]:
    """A panel's memory, for after maintenance."""
    duties = dict(memory.get("duties", {}))
    if boiler in duties:
        duties[boiler] = duties[boiler] | {"usual_pressure": 0.0, "hour_seconds": 0.0, "hour_integral": 0.0}
    return {**memory, "duties": duties}


def _column(values: Sequence[float]) -> Floats:
    return np.array(values, np.float64).reshape(-1, 1)


def _pairs(wanted: Sequence[Any], places: Mapping[Any, int]) -> Indexes:
    """The checks that have such a series or boiler, and its place."""
    pairs = [(index, places[each]) for index, each in enumerate(wanted) if each in places]
    return np.array(pairs, np.int64).reshape(-1, 2).T
