"""Reads series back, as stored or in steps. Values are in SI."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, Table, and_, select

from calc.compiled import Floats
from calc.engine.rows import Indexes
from calc.kinds.declaration import Field, Kind
from calc.periods.activity import Activity
from calc.periods.figures import Figures, figures_of
from calc.status import Quality
from service.plant.model import Plant
from service.store.packing import QUARTER
from service.store.periods import read_terms
from service.store.pruned import refuse_pruned
from service.store.schema import TABLES, statuses
from service.store.stored import Block, Place, milliseconds, moment, read_range
from service.store.tally import StatusCache

Number = ColumnElement[Any]


@dataclass(frozen=True)
class Series:
    plant: str
    asset: str
    kind: Kind
    field: Field
    window: float = 0.0  # [s] that each stored value trails over.

    @classmethod
    def of(cls, plant: Plant, asset: str, name: str) -> "Series":
        plan = plant.plans[asset]
        return cls(plant.id, asset, plan.kind, plan.kind.by_name[name], plan.window(name))

    @property
    def place(self) -> Place:
        return Place(self.plant, self.asset, self.kind)

    @property
    def table(self) -> Table:
        return TABLES[self.kind.name]

    @property
    def is_uncertain(self) -> ColumnElement[bool]:
        quality = statuses.c.fields[self.field.name]["quality"].astext
        return self.table.c.status.in_(select(statuses.c.id).where(quality == Quality.UNCERTAIN.value))

    def rows(self, start: datetime, end: datetime) -> ColumnElement[bool]:
        row = self.table.c
        return and_(row.plant == self.plant, row.asset == self.asset, row.time >= start, row.time < end)


class Point(NamedTuple):
    value: float | str | None = None
    min: float | None = None
    max: float | None = None
    coverage: float = 0.0  # The share of the step that the value rests on.
    uncertain: float = 0.0  # The share of the step in which its values were uncertain.


class Periods(NamedTuple):
    """A series over some periods."""

    figures: Figures
    statuses: list[dict[str, Any]]  # Each that it had in the whole range, as the API shows a status.

    @property
    def sources(self) -> list[str]:
        """Where the values came from."""
        return sorted({each["source"] for each in self.statuses if "source" in each})

    @property
    def doubts(self) -> list[str]:
        """Why some of them were uncertain."""
        return sorted({each["reason"] for each in self.statuses if each["quality"] == Quality.UNCERTAIN})


def read_periods(connection: Connection, wanted: Iterable[Series], edges: Indexes) -> Mapping[Series, Periods]:
    """Between edges [ms]. A row that straddles one gives each side its share. Raises PrunedError."""
    by_place: dict[Place, list[Series]] = {}
    for series in dict.fromkeys(wanted):
        by_place.setdefault(series.place, []).append(series)
    found = {}
    for place, members in by_place.items():
        terms = read_terms(connection, place, list(dict.fromkeys(each.field for each in members)), edges)
        for series in members:
            name = series.field.name
            figures = figures_of(series.field, terms.of_fields[name], series.window)
            found[series] = Periods(figures, [each[name] for each in terms.statuses if name in each])
    return found


def read_activity(connection: Connection, place: Place, edges: Indexes) -> Activity:
    """Of an asset whose kind is in `calc.periods.activity.SIGNS`."""
    terms = read_terms(connection, place, [], edges, with_activity=True).of_activity
    assert terms is not None
    return Activity.of(terms)


def rows_between(connection: Connection, members: Sequence[Series], start: datetime, end: datetime) -> Iterator[Block]:
    """Of one asset's series, the rows that begin in a range. Raises PrunedError."""
    first, last = (milliseconds(each + timedelta(microseconds=999)) for each in (start, end))  # Rounded up.
    place, names = members[0].place, [series.field.name for series in members]
    refuse_pruned(connection, place.plant, first, last, "ask for a step of 15min or more there")
    blocks = read_range(connection, place, first, last, names, with_origin=False)
    return (block[block.begin >= first] for block in blocks)


def rows_as_periods(block: Block, field: Field, cache: StatusCache) -> Periods:
    """The figures have 1 or 0 in place of seconds, and no integral."""
    ids, status = np.unique(block.status, return_inverse=True)
    found, values = [each.get(field.name, {}) for each in cache.of(ids)], block.column(field.name)
    is_doubted = np.array([each.get("quality") == Quality.UNCERTAIN for each in found], bool)[status]
    known, nothing = 1.0 - np.isnan(values), np.full(len(block), np.nan)
    extreme = nothing if field.choices else values
    return Periods(Figures(values, extreme, extreme, known, known * is_doubted, nothing), list(filter(None, found)))


def read_raw(
    connection: Connection, series: Series, start: datetime, end: datetime, most: int
) -> dict[datetime, Point]:
    def points() -> Iterator[tuple[datetime, Point]]:
        for block in blocks:
            figures = rows_as_periods(block, series.field, cache).figures
            yield from zip(map(moment, block.begin), _points(series.field, figures, 1.0), strict=True)

    blocks, cache = rows_between(connection, [series], start, end), StatusCache(connection)
    return dict(islice(points(), most))


def read_sources(connection: Connection, series: Series, start: datetime, end: datetime) -> list[str]:
    return read_periods(connection, [series], edges_of(start, end, end - start))[series].sources


def read_doubts(connection: Connection, series: Series, start: datetime, end: datetime) -> list[str]:
    return read_periods(connection, [series], edges_of(start, end, end - start))[series].doubts


def read_steps(connection: Connection, series: Series, start: datetime, end: datetime, step: timedelta) -> list[Point]:
    """One point for each step from the start."""
    edges = edges_of(start, end, step)
    return _points(series.field, read_periods(connection, [series], edges)[series].figures, np.diff(edges) / 1000)


def _points(field: Field, figures: Figures, seconds: Floats | float) -> list[Point]:
    shares = (np.minimum(each / seconds, 1) for each in (figures.seconds, figures.uncertain_seconds))
    columns = (each.tolist() for each in (figures.value, figures.low, figures.high, *shares))
    return [
        Point(field.outward(value), _known(low), _known(high), coverage, uncertain)
        for value, low, high, coverage, uncertain in zip(*columns, strict=True)
    ]


def _known(number: float) -> float | None:
    return None if math.isnan(number) else number


def edges_of(start: datetime, end: datetime, step: timedelta) -> Indexes:
    """[ms]. The last step may be short."""
    first = milliseconds(start)
    last = max(milliseconds(end), first + 1)
    return np.append(np.arange(first, last, max(step // timedelta(milliseconds=1), 1)), last)


def edges_on_grid(start: int, end: int, step: int = QUARTER) -> Indexes:
    """A range [ms], cut at the multiples of a step, so that rollups answer for all but its first and last part."""
    return np.concatenate([[start], np.arange(start // step * step + step, end, step), [end]])
