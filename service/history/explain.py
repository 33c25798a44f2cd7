"""How a stored figure came about. Values are in SI."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, select

from calc.engine.assets import Constant, links_of
from calc.engine.engine import Engine
from calc.engine.group import Results
from calc.kinds import BOILER, FUEL, PARTS
from calc.kinds.declaration import Field, Role
from service.history.changes import local
from service.history.errors import MissingError
from service.history.origins import Origin, origin_of
from service.history.timeline import Timeline
from service.history.versions import Versions
from service.plant.model import Plant
from service.store.history import Series
from service.store.history_tables import changes, releases
from service.store.pruned import refuse_pruned
from service.store.schema import TABLES, plant_files
from service.store.stored import Block, Place, moment, read_range
from service.store.tally import StatusCache

_AGREEMENT = 1e-4  # Inputs are stored in 4 bytes, and a difference of two magnifies that.


@dataclass(frozen=True)
class Part:
    """One value on the way to the figure."""

    asset: str
    field: Field
    value: float  # NaN if it has none, or if it was not stored and cannot be worked out again.
    status: dict[str, Any]
    is_stored: bool
    needs: list[str]  # As asset.field; empty for an input.
    origin: Origin | None


@dataclass(frozen=True)
class Explanation:
    plant: Plant  # As it was then.
    begin: int  # [ms], of the figure's row.
    end: int
    parts: list[Part]  # Each after those that it needs; the figure is last.
    is_reproduced: bool  # Today's engine gives the stored figure from the stored inputs.
    first_used: Any
    release: str | None
    change: Row[Any] | None  # The last that worked the row out.


def explain(connection: Connection, plant: Plant, series: Series, time: int) -> Explanation:
    """For the row that holds a time [ms]. Raises ChangeError and PrunedError."""
    refuse_pruned(connection, plant.id, time, time + 1, "only the figures of periods are left there")
    if not (row := _row_at(connection, series.place, time)):
        raise MissingError(f"{series.asset} has no row for {local(plant, time)}; `export` shows which time has rows")
    versions, begin = Versions(connection, plant), int(row.begin[0])
    then = versions.of_key(int(row.version[0]))
    again = _worked_out_again(connection, then, versions, series.asset, begin, int(row.end[0]))
    stored = row.column(series.field.name)[0]
    value = again[series.asset].column(series.field.name)[0] if again else math.inf
    is_reproduced = bool(np.isclose(value, stored, _AGREEMENT, 1e-9, equal_nan=True))
    walk = _Walk(connection, then, begin, again if is_reproduced else {})
    walk.visit(series.asset, series.field.name)

    table = TABLES[series.kind.name].c
    key = select(table.change).where(table.plant == plant.id, table.asset == series.asset, table.time == moment(begin))
    change = connection.execute(select(changes).where(changes.c.id == key.scalar_subquery())).first()
    scanned_by = select(releases.c.release).where(releases.c.version == then.version, releases.c.since <= moment(begin))
    return Explanation(
        then,
        begin,
        int(row.end[0]),
        list(walk.parts.values()),
        is_reproduced,
        connection.scalar(select(plant_files.c.first_used).where(plant_files.c.version == then.version)),
        change.release if change else connection.scalar(scanned_by.order_by(releases.c.since.desc()).limit(1)),
        change,
    )


def _row_at(connection: Connection, place: Place, time: int) -> Block | None:
    return next(read_range(connection, place, time, time + 1), None)


def _worked_out_again(
    connection: Connection, plant: Plant, versions: Versions, asset: str, begin: int, end: int
) -> dict[str, Results]:
    """At a row's first tick, with nothing written."""
    timeline = Timeline(connection, plant, versions, [asset], is_whole=False)
    engine = Engine(timeline.plans, len(plant.feeds))
    for batch in timeline.batches(begin, end, engine.statuses, StatusCache(connection)):
        results = batch.through(engine)
        if batch.start >= begin:
            return results
    return {}


class _Walk:
    """From a figure back to its inputs, through its own asset and that asset's parts."""

    def __init__(self, connection: Connection, plant: Plant, time: int, again: dict[str, Results]) -> None:
        self._connection, self._plant, self._time, self._again = connection, plant, time, again
        self._statuses = StatusCache(connection)
        self._rows: dict[str, Block | None] = {}
        self.parts: dict[str, Part] = {}

    def visit(self, asset: str, name: str) -> list[str]:
        """Returns what stands for the field among another's needs: itself, or if it has no value, its own needs."""
        plan, key = self._plant.plans[asset], f"{asset}.{name}"
        declared = plan.kind.by_name.get(name)
        if key in self.parts or not declared:  # A check is no value.
            return [key] * bool(declared)
        way = plan.fields[name]
        needs = list(dict.fromkeys(each for source in self._sources(asset, name) for each in self.visit(*source)))
        if declared.role is Role.STEP or (declared.internal and needs and not way.route and len(needs) == 1):
            return needs
        value, status, is_stored = self._value(asset, declared)
        origin = None
        if way.supply and not needs:
            origin = origin_of(self._connection, self._plant, asset, declared, self._time, status)
        self.parts[key] = Part(asset, declared, value, status, is_stored, needs, origin)
        return [key]

    def _sources(self, asset: str, name: str) -> Iterator[tuple[str, str]]:
        way = self._plant.plans[asset].fields[name]
        if way.route:
            yield from ((asset, loss) for loss in _losses_in(name) if self._plant.plans[asset].has(loss))
            yield from ((asset, need) for need in (*way.route.needs, *filter(None, [way.route.window])))
        elif way.supply:
            for link in links_of(way.supply):
                if self._plant.plans[link.asset].kind in PARTS and link.asset.startswith(f"{asset}."):
                    yield link.asset, link.field

    def _value(self, asset: str, declared: Field) -> tuple[float, dict[str, Any], bool]:
        plan, name = self._plant.plans[asset], declared.name
        if asset not in self._rows:
            self._rows[asset] = _row_at(self._connection, Place.of(self._plant, asset), self._time)
        supply = plan.fields[name].supply
        if (row := self._rows[asset]) and declared in plan.kind.stored_fields:
            value = float(row.column(name)[0])
            if isinstance(supply, Constant) and np.float32(supply.value) == value:
                value = supply.value  # Or 20 °C would show as 19.99999.
            lacks = {"quality": "bad", "gap": "not_configured", "reason": f"needs {', '.join(plan.fields[name].lacks)}"}
            return value, self._statuses.of(row.status)[0].get(name, lacks), True
        if self._is_per_volume(asset, declared):
            return math.nan, {}, False
        if isinstance(supply, Constant):
            return supply.value, supply.status.as_dict(), False
        if results := self._again.get(asset):
            return float(results.column(name)[0]), results.status(name, 0).as_dict(), False
        return math.nan, {}, False

    def _is_per_volume(self, asset: str, declared: Field) -> bool:
        """A gas of unknown make-up is counted in volumes, so its terms are not in the units that they declare."""
        plan = self._plant.plans[asset]
        has_mass = plan.kind not in (BOILER, FUEL) or plan.has("mix_unit_mass" if plan.kind is BOILER else "unit_mass")
        return not has_mass and declared.internal and "kg" in declared.dimension.si and "steam" not in declared.name


def _losses_in(name: str) -> list[str]:
    """A boiler's efficiency is worked out beside its losses, not from them; but they are what a reader looks for."""
    method, _, basis = name.rpartition("_")
    if method not in ("efficiency_indirect", "combustion_efficiency"):
        return []
    left_out = ("loss_shell", "loss_blowdown") if method == "combustion_efficiency" else ()
    losses = (each for each in BOILER.by_name if each.startswith("loss_") and each.endswith(basis))
    return [each for each in losses if not each.startswith(left_out)]
