"""A period as intervals in which the fuel and its drivers are known over the same quarters of an hour."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from calc.compiled import Floats
from calc.engine.rows import Flags, Indexes
from calc.verification.baseline import Intervals
from service.plant.model import Plant
from service.queries.limits import QueryError
from service.queries.series import read_over
from service.queries.steps import Steps, steps_of
from service.queries.tracks import SLACK
from service.store.history import Periods, Series, edges_on_grid
from service.store.packing import QUARTER
from service.store.stored import milliseconds
from service.verification.scope import Driver

MOST_INTERVALS = 10_000
LONGEST = timedelta(days=1100)
ENOUGH = 0.8  # The share of a quarter, and then of an interval, that must be known.
WORKING, SQUARE = "working_share", "load_squared"


class Cut(NamedTuple):
    """The intervals that have enough data."""

    intervals: Intervals
    steps: Steps
    slots: Flags  # Which of the steps they are.
    owners: Indexes  # For each quarter, the interval that rests on it, or -1.

    def quarters(self, among: Flags | None = None) -> Flags:
        """That all the intervals rest on, or some of them."""
        return self.owners >= 0 if among is None else np.append(among, False)[self.owners]


def steps_in(plant: Plant, period: tuple[datetime, datetime], step: str) -> Steps:
    steps = steps_of(plant, *period, step, MOST_INTERVALS)
    if steps.labels is None and (steps.seconds[~steps.is_partial] < QUARTER / 1000).any():
        raise QueryError("step: must be 15min or more")
    return steps


class Record:
    """What is stored of one period."""

    def __init__(
        self, connection: Connection, period: tuple[datetime, datetime], wanted: Iterable[Series], cuts: Sequence[Steps]
    ) -> None:
        self.period, (start, end) = period, map(milliseconds, period)
        edges = np.unique(np.concatenate([edges_on_grid(start, end), *(cut.edges()[0] for cut in cuts)]))
        self._quarters = Steps(edges[:-1], edges[1:], np.zeros(len(edges) - 1, bool))
        self.found: dict[Series, Periods] = read_over(connection, wanted, self._quarters)

    def cut(self, steps: Steps, unit: float, fuel: Series, drivers: Sequence[Driver], extra: Driver | None) -> Cut:
        """`unit` is a whole step's length [s]. An `extra` driver's gaps cost no data: it is NaN there."""
        begin, seconds = self._quarters.begin, self._quarters.seconds
        slot = steps.begin.searchsorted(begin, "right") - 1
        is_good = (slot >= 0) & (begin < np.append(steps.end, 0)[slot])
        for series in (fuel, *(driver.series for driver in drivers)):
            is_good &= self._is_known(series)

        def sums(values: Floats, where: Flags) -> Floats:
            return np.bincount(slot[where], (values * seconds)[where], len(steps)).astype(float)

        def means(values: Floats) -> Floats:
            where = is_good & ~np.isnan(values)
            with np.errstate(invalid="ignore"):
                return sums(values, where) / sums(np.ones_like(seconds), where)

        columns = {each.name: means(self._values(each.series)) for each in (*drivers, *filter(None, [extra]))}
        if load := next((each for each in drivers if each.is_load), None):
            columns |= {WORKING: means((self._values(load.series) > 0).astype(float)), SQUARE: columns[load.name] ** 2}
        known = sums(np.ones_like(seconds), is_good)
        is_enough = known >= ENOUGH * np.where(steps.is_partial, unit, steps.seconds)
        whole = Intervals((steps.begin + steps.end) / 2000 / unit, known, means(self._values(fuel)), columns)
        places = np.append(np.where(is_enough, is_enough.cumsum() - 1, -1), -1)
        return Cut(whole[is_enough], steps, is_enough, np.where(is_good, places[slot], -1))

    def per_heat(self, series: Series, fuel: Series, quarters: Flags) -> float | None:
        """Cost, CO2 or fuel for each J, over the time in which both are known. None unless that is most."""
        other, heat = self.found[series].figures, self.found[fuel].figures
        both = quarters & (abs(other.seconds - heat.seconds) < SLACK)
        burnt = heat.integral[both].sum()
        return float(other.integral[both].sum() / burnt) if burnt > ENOUGH * heat.integral[quarters].sum() else None

    def doubted_share(self, series: Series, quarters: Flags) -> float:
        figures = self.found[series].figures
        return float(figures.uncertain_seconds[quarters].sum() / figures.seconds[quarters].sum())

    def _values(self, series: Series) -> Floats:
        return self.found[series].figures.value

    def _is_known(self, series: Series) -> Flags:
        return self.found[series].figures.seconds >= ENOUGH * self._quarters.seconds
