"""A recorded period as operating points, from the rollups of the plant's readings.

A quarter's mean would mix a flame's readings with those of a resting burner. Where a boiler or a chiller started or
stopped within its quarters, those readings come from the rows of a few of them, while it ran.
"""

import math
from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection, func, select

from calc import dimensions
from calc.compiled import Floats
from calc.engine.assets import Feed, Schedule
from calc.engine.rows import Indexes
from calc.kinds import BOILER, CHILLER, TRAP
from calc.periods.activity import SIGNS, ActivityCounter
from calc.studies.points import MOST_POINTS, Points, alike_steps
from service.plant.model import Plant
from service.queries.limits import QueryError
from service.store.history import Series, edges_on_grid, read_activity, read_periods
from service.store.history_tables import rollups
from service.store.packing import DAY, QUARTER
from service.store.stored import Place, end_of_rows, read_around, start_of_rows

_MOST_CELLS, _MOST_STEPS = 2_000_000, 40_000  # Beyond these, a step is several quarters long.
_ROWS_OF = 3  # Steps of each point.
_OFF, _MIXED, _ON = range(3)
_FLAME = ("flue_o2", "flue_temperature", "flue_co", "excess_air")
_OF_A_CYCLE = (dimensions.PRESSURE, dimensions.TEMPERATURE, dimensions.TEMPERATURE_DIFFERENCE)


def recorded_points(connection: Connection, plant: Plant, start: int, end: int, most: int = MOST_POINTS) -> Points:
    """Between two times [ms]. Raises QueryError if nothing was recorded."""
    edges = _edges(connection, plant, start, end)
    readings, seconds = _readings(connection, plant, edges)
    if not len(kept := np.flatnonzero(seconds > 0)):
        raise QueryError("nothing was recorded in this period")
    machines = [name for name, plan in plant.plans.items() if plan.kind in (BOILER, CHILLER)]
    duties = {name: _duty(connection, Place.of(plant, name), edges)[kept] for name in machines}
    diagnosed = [Series.of(plant, name, "condition") for name in _read_traps(plant)]
    output, *conditions = (
        read_periods(connection, [each], edges)[each].figures.value[kept]
        for each in (Series.of(plant, plant.ledger, "heat_output"), *diagnosed)
    )
    begin, finish, readings, seconds = edges[:-1][kept], edges[1:][kept], readings[:, kept], seconds[kept]

    states = np.array([_tariffs(plant, begin), *duties.values(), *conditions], float)
    peak = int(np.nan_to_num(output * (seconds >= np.median(seconds) / 2)).argmax())
    groups = alike_steps(states, readings, seconds, {peak, len(kept) - 1}, most)
    means = np.array([readings[:, steps] @ seconds[steps] / seconds[steps].sum() for steps, _ in groups]).T
    for feed, readers in plant.readers.items():  # A mean of equal choices may round off them.
        means[feed] = np.rint(means[feed]) if readers[0][1].choices else np.clip(means[feed], *_limits(plant, feed))
    for name, duty in duties.items():
        mixed = {point: _some(steps) for point, (steps, _) in enumerate(groups) if duty[steps[0]] == _MIXED}
        _take_while_running(connection, plant, name, {k: (begin[x], finish[x]) for k, x in mixed.items()}, means)
    times = np.array([begin[steps[-1]] // QUARTER * QUARTER / 1000 for steps, _ in groups])
    return Points(times, np.array([weight for _, weight in groups]), means, "has no reading in this period")


def _limits(plant: Plant, feed: int) -> tuple[float, float]:
    """A value on its limit may have been rounded past it in storage."""
    field = plant.readers[feed][0][1]
    return field.low, field.high


def _edges(connection: Connection, plant: Plant, start: int, end: int) -> Indexes:
    """Of the steps, within the time for which anything is stored."""
    place, rolled = Place.of(plant, plant.ledger), rollups.c
    ours = rolled.plant == plant.id, rolled.asset == place.asset
    first_day, last_day = connection.execute(select(func.min(rolled.day), func.max(rolled.day)).where(*ours)).one()
    stored = [each for each in (start_of_rows(connection, place), end_of_rows(connection, place)) if each is not None]
    stored += [] if first_day is None else [first_day * DAY, (last_day + 1) * DAY]
    if not stored or (start := max(start, min(stored))) >= (end := min(end, max(stored))):
        raise QueryError("nothing was recorded in this period")
    most = min(_MOST_STEPS, _MOST_CELLS // max(len(plant.feeds), 1))
    return edges_on_grid(start, end, QUARTER * math.ceil((end - start) / QUARTER / most))


def _readings(connection: Connection, plant: Plant, edges: Indexes) -> tuple[Floats, Floats]:
    """Each feed's mean in each step, where it has a value for half of the step's recorded time; and that time."""
    values = np.full((len(plant.feeds), len(edges) - 1), np.nan)
    covered = np.zeros_like(values)
    waiting = {feed: [each for each in readers if not each[1].internal] for feed, readers in plant.readers.items()}
    while waiting := {feed: readers for feed, readers in waiting.items() if readers and not covered[feed].any()}:
        by_asset: dict[str, dict[int, Series]] = {}
        for feed, readers in waiting.items():  # A feed's first reader may be newer than the period.
            asset, field = readers.pop(0)
            by_asset.setdefault(asset, {})[feed] = Series.of(plant, asset, field.name)
        for wanted in by_asset.values():
            found = read_periods(connection, wanted.values(), edges)
            for feed, series in wanted.items():
                values[feed], covered[feed] = found[series].figures.value, found[series].figures.seconds
    seconds = covered.max(axis=0)
    return np.where(covered >= seconds / 2, values, np.nan), seconds


def _duty(connection: Connection, place: Place, edges: Indexes) -> Indexes:
    found = read_activity(connection, place, edges)
    return np.where(
        found.running_seconds >= found.seconds - 0.01, _ON, np.where(found.running_seconds > 0, _MIXED, _OFF)
    )


def _read_traps(plant: Plant) -> list[str]:
    """Those whose condition comes from a reading. Means of different conditions would be nonsense."""
    readers = (each for readers in plant.readers.values() for each in readers)
    return sorted(
        {asset for asset, field in readers if plant.plans[asset].kind is TRAP and "pressure" not in field.name}
    )


def _tariffs(plant: Plant, begin: Indexes) -> Indexes:
    supplies = [*plant.site.values(), *(each for plan in plant.plans.values() for each in plan.asset.given.values())]
    starts = sorted({start for each in supplies if isinstance(each, Schedule) for start in each.starts})
    return np.searchsorted(starts, begin / 1000, "right")


def _some(steps: Indexes) -> Indexes:
    return np.unique(steps[((np.arange(_ROWS_OF) + 0.5) / _ROWS_OF * len(steps)).astype(int)])


def _take_while_running(
    connection: Connection, plant: Plant, name: str, ranges: dict[int, Sequence[Indexes]], means: Floats
) -> None:
    """Into `means`, by point. Where retention has deleted the rows, these readings are absent."""
    plan = plant.plans[name]
    feeds = {field: supply.index for field, supply in plan.asset.given.items() if isinstance(supply, Feed)}
    if plan.kind is BOILER:
        wanted = [each for each in feeds if each in _FLAME]
    else:
        wanted = [each for each in feeds if plan.kind.by_name[each].dimension in _OF_A_CYCLE]
    if "firing" in feeds:
        means[feeds["firing"], list(ranges)] = 1
    if not (wanted and ranges):
        return
    begins, ends = (np.concatenate(each) for each in zip(*ranges.values(), strict=True))
    ends = np.minimum(ends, begins + 4 * QUARTER)
    rows = read_around(connection, Place.of(plant, name), begins, ends, list({*wanted, *SIGNS[plan.kind].fields}))
    weights = rows.seconds * (ActivityCounter(plan.kind).judge(rows.begin, rows.end, rows.column)[:, 0] == 1)
    if plan.kind is BOILER and plan.has("fuel_amount"):
        weights = weights * np.nan_to_num(rows.column("fuel_heat"))
    for point, (since, until) in ranges.items():
        spans = zip(rows.end.searchsorted(since, "right"), rows.begin.searchsorted(until), strict=True)
        inside = np.concatenate([np.arange(*span) for span in spans])
        for field in wanted:
            values = rows.column(field)[inside]
            weight = weights[inside] * ~np.isnan(values)
            means[feeds[field], point] = np.nan_to_num(values) @ weight / weight.sum() if weight.any() else np.nan
