"""Whether a boiler is at work, and the pressure that it usually holds then."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calc.compiled import Floats
from calc.engine.plan import AssetPlan
from calc.engine.rows import Flags
from service.alerts.latch import carried, exceeds, timed
from service.alerts.rules import HOUR, MINUTE
from service.alerts.series import Aspect, Series

_STOPPED_AFTER = _STARTING_FOR = 30 * MINUTE
# A boiler is off where any of these is at or below its figure, and at work where one is above.
_SIGNS = {"firing": 0.499, "steam_flow": 0.0, "load_factor": 0.01, "firing_load_factor": 0.02}
_ONLY_AT_WORK = ("efficiency", "excess_air")
_PRESSURE = "steam_pressure"


def duty_series(boiler: AssetPlan) -> list[Series]:
    name = boiler.asset.name
    signs = [Series(name, field, Aspect.VALUE) for field in _SIGNS if boiler.has(field)]
    marks = [Series(name, field, Aspect.OFF) for field in _ONLY_AT_WORK if boiler.has(field)]
    return [*signs, *marks, Series(name, _PRESSURE)]


def shows_when_off(boiler: AssetPlan) -> bool:
    return any(map(boiler.has, _SIGNS))


@dataclass
class Duty:
    """While no instrument tells, a boiler is taken to be as it last was."""

    is_off: bool = False
    off_for: float = 0.0  # [s]
    run_for: float = 2 * _STARTING_FOR  # [s] since it was last stopped
    # The usual pressure is the highest mean of an hour at work, so a fault cannot drag it down.
    hour_seconds: float = 0.0
    hour_integral: float = 0.0
    usual_pressure: float = 0.0  # [Pa]; zero in the first hour.

    @property
    def is_stopped(self) -> bool:
        """Off for longer than a burner rests between firings, or not yet warm again."""
        return not exceeds(self.run_for, _STARTING_FOR)

    def take(self, seconds: Floats, values: Mapping[Series, Floats]) -> tuple[Flags, Floats]:
        """For each row, whether the boiler can be judged, and its usual pressure before that row."""
        crew = Crew([list(values)], {series: place for place, series in enumerate(values)})
        is_at_work, usual = crew.take([self], seconds, np.array(list(values.values())))
        return is_at_work[0], usual[0]


class Crew:
    """Follows the duty of many boilers at once. `signs` has each one's `duty_series`, and `places` their rows."""

    def __init__(self, signs: Sequence[Sequence[Series]], places: Mapping[Series, int]) -> None:
        self._pressures = np.array([places[each] for own in signs for each in own if each.field == _PRESSURE], np.int64)
        found = [(boiler, each) for boiler, own in enumerate(signs) for each in own if each.field != _PRESSURE]
        self._boilers = np.array([boiler for boiler, _ in found], np.int64)
        self._places = np.array([places[each] for _, each in found], np.int64)
        # A mark that is 1 says off, and one that is 0 says nothing.
        self._is_mark = np.array([each.aspect is Aspect.OFF for _, each in found], np.bool_).reshape(-1, 1)
        self._figures = np.array([_SIGNS.get(each.field, math.inf) for _, each in found]).reshape(-1, 1)

    def take(self, duties: Sequence[Duty], seconds: Floats, values: Floats) -> tuple[Flags, Floats]:
        """As `Duty.take`, for [boiler, row]."""
        signs = values[self._places]
        off, on = np.zeros((2, len(duties), len(seconds)), np.bool_)
        says_off = np.where(self._is_mark, signs == 1, signs <= self._figures)
        for found, holds in ((off, says_off), (on, signs > self._figures)):
            sign, row = np.nonzero(holds)
            found[self._boilers[sign], row] = True
        before = np.array([(duty.is_off, duty.off_for, duty.run_for) for duty in duties]).reshape(-1, 3).T
        off = carried(off, off | on, before[0] > 0)
        off_for = timed(seconds, off, ~off, before[1])
        run_for = timed(seconds, ~off, exceeds(off_for, _STOPPED_AFTER), before[2])
        for duty, *last in zip(duties, *(each[:, -1].tolist() for each in (off, off_for, run_for)), strict=True):
            duty.is_off, duty.off_for, duty.run_for = last
        is_at_work, pressure = ~off & exceeds(run_for, _STARTING_FOR), values[self._pressures]
        return is_at_work, _learn_pressures(duties, seconds, pressure, is_at_work & ~np.isnan(pressure))


def _learn_pressures(duties: Sequence[Duty], seconds: Floats, pressure: Floats, counts: Flags) -> Floats:
    usual = np.repeat(np.reshape([duty.usual_pressure or math.nan for duty in duties], (-1, 1)), len(seconds), axis=1)
    times, integrals = (np.where(counts, each, 0.0).cumsum(axis=1) for each in (seconds, seconds * pressure))
    totals = zip(duties, times[:, -1].tolist(), integrals[:, -1].tolist(), strict=True)
    for boiler, (duty, all_time, all_integral) in enumerate(totals):
        time, integral = -duty.hour_seconds, -duty.hour_integral  # As they stood when this hour began.
        while all_time >= time + HOUR - 0.001:
            row = int(times[boiler].searchsorted(time + HOUR - 0.001))
            since, before, time, integral = time, integral, float(times[boiler, row]), float(integrals[boiler, row])
            if (mean := (integral - before) / (time - since)) > duty.usual_pressure:
                usual[boiler, row + 1 :] = duty.usual_pressure = mean
        duty.hour_seconds, duty.hour_integral = all_time - time, all_integral - integral
    return usual
