"""What a report is made from: a recorded period, or one operating point. Both answer in the API's own figures."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Engine, distinct, func, select

from calc.dimensions import UnitSystem
from calc.kinds import TRAP
from calc.periods.terms import CHOSEN
from calc.status import Gap
from service.api.choices import Rank
from service.api.compare import summary
from service.api.ledger import ledger_document
from service.api.period_ledger import period_ledger_answer
from service.api.values import asset_values
from service.plant.model import Plant
from service.queries.compare import period_before
from service.queries.limits import snapshot
from service.queries.series import read_over
from service.queries.steps import steps_of
from service.queries.tracks import SLACK, Grid, TrackReader
from service.report.ranges import settled_end
from service.scan.calculator import Calculator, Scan
from service.store.history import Periods, Series
from service.store.periods import read_terms
from service.store.schema import TABLES
from service.store.stored import Place, moment

_NO_VALUE = "has no value in this period"


class Figure(NamedTuple):
    """A series in its display unit. An operating point has no extremes, total or coverage."""

    value: Any
    unit: str
    sources: Sequence[str] = ()
    methods: Sequence[str] = ()
    reasons: Sequence[str] = ()  # Why it is absent, or was uncertain.
    low: float | None = None
    high: float | None = None
    total: float | None = None
    total_unit: str | None = None
    coverage: float | None = None


class State(NamedTuple):
    """Of a value that is a choice."""

    last: str | None
    shares: Mapping[str, float]  # Of the time in which it was known.


class Hole(NamedTuple):
    start: datetime
    end: datetime
    unrecorded: float  # [s]
    unfuelled: float  # [s] in which the fuel is not known.


class Point:
    def __init__(self, plant: Plant, now: datetime, system: UnitSystem) -> None:
        self.start = self.end = now
        self.scan, self._system = Calculator(plant).scan(now.timestamp(), {}), system

    @cached_property
    def ledger(self) -> Mapping[str, Any]:
        return ledger_document(self.scan, self._system)

    def figures(self, asset: str, names: Iterable[str]) -> dict[str, Figure]:
        values, plan = asset_values(self.scan, asset, self._system), self.scan.plant.plans[asset]

        def figure(name: str) -> Figure:
            status = self.scan.results[asset].status(name, 0).as_dict()
            unit, _ = self.scan.plant.units.display(plan.dimension(plan.kind.by_name[name]), self._system)
            source, method, reason = (
                [str(status[key])] if key in status else [] for key in ("source", "method", "reason")
            )
            return Figure(values[name]["value"] if name in values else None, unit, source, method, reason)

        return {name: figure(name) for name in names}

    def states(self, asset: str, names: Iterable[str]) -> dict[str, State]:
        figures = self.figures(asset, names).items()
        return {name: State(each.value, {each.value: 1.0} if each.value else {}) for name, each in figures}

    def conditions(self, traps: Sequence[str]) -> dict[str, str | None]:
        return {trap: self.states(trap, ["condition"])["condition"].last for trap in traps}


class Period:
    """It ends early where rows are still coming in, so that all its figures are of the same time."""

    def __init__(self, database: Engine, plant: Plant, start: datetime, end: datetime, system: UnitSystem) -> None:
        self.database, self.start, self.asked_end = database, start, end
        self.end = settled_end(database, plant, start, end)
        self.before = period_before(plant, start, end)
        self.steps = steps_of(plant, start, self.end, "all")
        self._plant, self._system = plant, system
        self._known: dict[tuple[str, str], Figure] = {}

    @cached_property
    def ledger(self) -> Mapping[str, Any]:
        answer = period_ledger_answer(self.database, self._plant, self.start, self.end, self._system, Rank.HEAT)
        return dict(answer.document())

    @cached_property
    def scan(self) -> Scan:
        """Of the constants alone."""
        return Calculator(self._plant).scan(self.end.timestamp(), {})

    @cached_property
    def quarters(self) -> Grid:
        with snapshot(self.database) as connection:
            return TrackReader(connection, self._plant).quarters(int(self.steps.begin[0]), int(self.steps.end[0]))

    @cached_property
    def is_recorded(self) -> bool:
        return bool(self.quarters.recorded.any())

    def gaps(self) -> list[Hole]:
        """Runs of quarters of an hour that lack rows, or lack a fuel flow that is known at other times."""
        edges, fuel = self.quarters.edges, self.quarters.plant["fuel_heat"].known
        unrecorded, unfuelled = (np.diff(edges) / 1000 - each for each in (self.quarters.recorded, fuel))
        is_short = (unfuelled if fuel.any() else unrecorded) > SLACK
        turns = np.flatnonzero(np.diff(np.concatenate([[0], is_short, [0]])))
        return [
            Hole(
                moment(edges[first]),
                moment(edges[after]),
                *(each[first:after].sum() for each in (unrecorded, unfuelled)),
            )
            for first, after in turns.reshape(-1, 2)
        ]

    def figures(self, asset: str, names: Iterable[str]) -> dict[str, Figure]:
        names = list(names)
        new = [Series.of(self._plant, asset, name) for name in names if (asset, name) not in self._known]
        if new:
            with snapshot(self.database) as connection:
                for series, found in read_over(connection, new, self.steps).items():
                    self._known[asset, series.field.name] = self._figure(series, found)
        return {name: self._known[asset, name] for name in names}

    def _figure(self, series: Series, found: Periods) -> Figure:
        whole = summary(self._plant, series, found, self.steps, self._system)
        methods = sorted({each["method"] for each in found.statuses if "method" in each})
        absences = {gap: sorted({each["reason"] for each in found.statuses if each.get("gap") == gap}) for gap in Gap}
        reasons = [*absences[Gap.FAILED], *found.doubts]
        if whole["value"] is None:
            lacks = self._plant.plans[series.asset].fields[series.field.name].lacks
            reasons = [f"needs {', '.join(lacks)}"] if lacks else reasons or absences[Gap.OFF] or [_NO_VALUE]
        return Figure(
            whole["value"], whole["unit"], whole["sources"], methods, reasons, whole["min"], whole["max"],
            whole.get("total"), whole.get("total_unit"), whole["coverage"],
        )  # fmt: skip

    def conditions(self, traps: Sequence[str]) -> dict[str, str | None]:
        """At the end. One query finds those that held through the last recorded quarter, as nearly all do."""
        last, row = self._last_quarter, TABLES[TRAP.name].c
        since, until = (moment(each) for each in self.quarters.edges[last : last + 2])
        query = select(row.asset, func.array_agg(distinct(row.condition))).group_by(row.asset)
        query = query.where(row.plant == self._plant.id, row.asset.in_(traps), row.time >= since, row.time < until)
        with snapshot(self.database) as connection:
            steady = {trap: found[0] for trap, found in connection.execute(query) if len(found) == 1}
        return {each: steady.get(each) or self.states(each, ["condition"])["condition"].last for each in traps}

    @property
    def _last_quarter(self) -> int:
        return int(np.flatnonzero(self.quarters.recorded)[-1])

    def states(self, asset: str, names: Iterable[str]) -> dict[str, State]:
        """The last is that of the last quarter of an hour for which the plant has rows."""
        kind, edges = self._plant.plans[asset].kind, self.quarters.edges
        last = self._last_quarter
        cuts = np.unique(edges[[0, last, last + 1, -1]])
        fields = [kind.by_name[name] for name in names]
        if not fields:
            return {}
        with snapshot(self.database) as connection:
            terms = read_terms(connection, Place.of(self._plant, asset), fields, cuts).of_fields
        states = {}
        for field in fields:
            times = terms[field.name][:, CHOSEN : CHOSEN + len(field.choices)]
            latest, whole = times[cuts.searchsorted(edges[last])], times.sum(axis=0)
            states[field.name] = State(
                field.choices[int(latest.argmax())] if latest.any() else None,
                {name: float(time / whole.sum()) for name, time in zip(field.choices, whole, strict=True) if time},
            )
        return states
