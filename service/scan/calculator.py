"""From one tick's readings to every asset's results."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from calc.engine.assets import Feed
from calc.engine.engine import Engine
from calc.engine.group import Results
from calc.status import MEASURED
from service.plant.model import Plant
from service.scan.sensors import Memory, Sensors
from service.scan.sensors import Readings as Readings
from service.scan.totaliser import Backfill


@dataclass(frozen=True, eq=False)
class Scan:
    plant: Plant
    time: float  # [s] since 1970
    results: Mapping[str, Results]
    backfills: Mapping[int, Backfill] = field(default_factory=dict)  # By feed.
    memory: Memory = field(default_factory=dict)  # Of the sensors, after this scan.
    has_new_entry: bool = False  # An entered or imported value differs from the last scan's.


class Calculator:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.sensors = Sensors(plant.feeds)
        self._engine = Engine(plant.plans, len(plant.feeds))

    def scan(self, time: float, readings: Readings, began: float | None = None) -> Scan:
        """`began` is the tick's start by the monotonic clock; with it, a totaliser allows for a read that came late."""
        values, remarks = self.sensors.take(time, self.plant.tick, readings, began)
        code = self._engine.statuses.code
        codes = np.full(len(values), code(MEASURED), np.int32)
        codes[list(remarks)] = [code(each.status) for each in remarks.values()]
        clock = np.array([time]), np.array([self.plant.tick])
        results = self._engine.run(*clock, values.reshape(-1, 1), codes.reshape(-1, 1))
        backfills = {index: each.backfill for index, each in remarks.items() if each.backfill}
        return Scan(self.plant, time, results, backfills, self.sensors.memory(), self.sensors.has_new_entry)

    def inherit(self, previous: "Calculator", assets: set[str]) -> None:
        """Go on from where another plant file's calculator stands. The assets are those that are set up alike."""
        self.sensors.inherit(previous.sensors)
        self._engine.inherit(previous._engine, assets)


def alike_assets(old: Plant, new: Plant) -> set[str]:
    """Those whose trailing windows still hold: neither they nor what they read have changed."""
    alike = {name for name in new.plans.keys() & old.plans.keys() if _setup(old, name) == _setup(new, name)}
    while unsettled := {name for name in alike if not new.plans[name].asset.upstream <= alike}:
        alike -= unsettled
    return alike


def _setup(plant: Plant, asset: str) -> object:
    plan = plant.plans[asset]
    ways = [
        (replace(way, supply=None), plant.feeds[way.supply.index] if isinstance(way.supply, Feed) else way.supply)
        for name, way in sorted(plan.fields.items())
        if name != "price"  # It changes most often, and should not cost the direct efficiency its window.
    ]
    return plan.kind, ways, None if plan.asset.table is None else plan.asset.table.tobytes()
