"""Chooses the step and what to adjust for, and finds the saving."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import Engine

from calc.verification.baseline import LEAST_INTERVALS, fit
from calc.verification.saving import Meters, Saving, VerificationError, find_saving
from service.plant.model import Plant
from service.queries.calendar import CALENDAR_STEPS
from service.queries.limits import QueryError, check_range, snapshot
from service.queries.steps import Steps
from service.store.history import Series
from service.verification.reading import LONGEST, MOST_INTERVALS, SQUARE, WORKING, Cut, Record, steps_in
from service.verification.scope import Driver, Scope

Period = tuple[datetime, datetime]
PER_HEAT = ("fuel_flow", "fuel_standard_flow", "fuel_cost", "co2")
GOOD_FIT = 0.75  # R²


@dataclass(frozen=True)
class Question:
    baseline: Period
    reporting: Period
    asset: str | None = None  # A boiler, or the whole plant.
    adjust: Sequence[str] = ()
    step: str | None = None
    confidence: float = 90.0  # [%]
    drift: float = 0.5  # [%] of the reading


@dataclass(frozen=True)
class Finding:
    """Pairs are of the baseline and the reporting period."""

    question: Question
    scope: Scope
    fuel: Series
    step: str
    drivers: Sequence[Driver]
    ambient: Driver | None
    passed_over: Sequence[Driver]  # Better ones, for which there was too little data.
    records: Sequence[Record]
    cuts: Sequence[Cut]
    saving: Saving


def verify(database: Engine, plant: Plant, question: Question) -> Finding:
    """Raises QueryError, in English, for a question that the data cannot answer."""
    _check(question)
    scope, periods = Scope(plant, question.asset), (question.baseline, question.reporting)
    choices = [scope.named_drivers(question.adjust)] if question.adjust else [[each] for each in scope.usual_drivers()]
    if not choices:
        raise QueryError(
            "there is no reading of production, useful heat or steam to adjust for: "
            "name another value, or adjust for none"
        )
    ambient, fuel = None if question.adjust else scope.ambient(), Series.of(plant, scope.asset, "fuel_heat")
    hours = max((end - start).total_seconds() for start, end in periods) / 3600
    names = [question.step] if question.step else ["day", "1h"] if hours < MOST_INTERVALS else ["day"]
    steps = {name: [steps_in(plant, period, name) for period in periods] for name in names}
    wanted = [fuel, *filter(None, map(scope.series, PER_HEAT))]
    wanted += [each.series for drivers in (*choices, filter(None, [ambient])) for each in drivers]
    with snapshot(database) as connection:
        records = [
            Record(connection, period, wanted, [both[side] for both in steps.values()])
            for side, period in enumerate(periods)
        ]

    def cut(name: str, drivers: Sequence[Driver]) -> list[Cut]:
        unit = _length(name, steps[name])
        return [each.cut(own, unit, fuel, drivers, ambient) for each, own in zip(records, steps[name], strict=True)]

    trials = [(name, drivers, cut(name, drivers)) for drivers in choices for name in names]
    step, drivers, cuts = next((each for each in trials if _will_do(*each[1:], len(choices))), trials[-1])
    before, after = (each.intervals for each in cuts)
    optional = [name for name in before.drivers if name in (WORKING, SQUARE)]
    if ambient and all(np.isfinite(each.drivers[ambient.name]).all() for each in (before, after)):
        optional.append(ambient.name)
    loads, conditions = ([each.name for each in drivers if each.is_load is kind] for kind in (True, False))
    meters = Meters(scope.accuracy, question.drift / 100)
    try:
        saving = find_saving(before, after, loads, conditions, optional, question.confidence / 100, meters)
    except VerificationError as error:
        raise QueryError(str(error)) from error
    passed_over = [each for others in choices[: choices.index(drivers)] for each in others]
    return Finding(question, scope, fuel, step, drivers, ambient, passed_over, records, cuts, saving)


def _check(question: Question) -> None:
    if any(start >= end for start, end in (question.baseline, question.reporting)):
        raise QueryError("a period must end after it starts")
    check_range(*question.baseline, "baseline_")
    check_range(*question.reporting)
    if question.baseline[1] > question.reporting[0]:
        raise QueryError("the baseline must end before the reporting period starts")
    if any(end - start > LONGEST for start, end in (question.baseline, question.reporting)):
        raise QueryError(f"a period may last at most {LONGEST.days} days")
    if not 50 <= question.confidence <= 99.9:
        raise QueryError("confidence: give a percentage from 50 to 99.9")
    if not 0 <= question.drift <= 50:
        raise QueryError("drift: give a percentage from 0 to 50")


def _length(name: str, both: Sequence[Steps]) -> float:
    """[s] of a whole step."""
    if days := CALENDAR_STEPS.get(name.strip().casefold()):
        return days * 86_400
    lengths = np.concatenate([each.seconds for each in both])
    whole = lengths[~np.concatenate([each.is_partial for each in both])]
    return float(np.median(whole) if len(whole) else lengths.max(initial=1.0))


def _will_do(drivers: Sequence[Driver], cuts: Sequence[Cut], choices: int) -> bool:
    """Useful heat may be that of only a few consumers, so where there is a choice it must explain the fuel."""
    before, after = (each.intervals for each in cuts)
    if np.count_nonzero(before.fuel) < LEAST_INTERVALS or not len(after):
        return False
    if choices > 1 and drivers[0].role == "useful_heat":
        return (fit(before, [drivers[0].name]).r_squared or 0.0) >= GOOD_FIT
    return True
