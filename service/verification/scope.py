"""Whose fuel is verified, and what the plant's instruments allow it to be adjusted for."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from calc.dimensions import UnitSystem
from calc.engine.assets import Constant, Feed, links_of
from calc.engine.plan import AssetPlan
from calc.kinds import BOILER
from calc.kinds.fuel import FLOWS
from calc.periods.totals import total_display
from service.plant.model import Plant
from service.queries.limits import QueryError
from service.queries.series import find_series
from service.store.history import Series

MOST_DRIVERS = 3
NO_ADJUSTMENT = "none"


class Driver(NamedTuple):
    series: Series
    role: str  # `production`, `useful_heat`, `steam` or `other`.
    is_load: bool  # A flow, and so zero when the plant rests.

    @property
    def name(self) -> str:
        return f"{self.series.asset}.{self.series.field.name}"


class Scope:
    """Raises QueryError if nothing that was read tells how much fuel was burnt."""

    def __init__(self, plant: Plant, asset: str | None) -> None:
        self.plant, self.asset = plant, asset or plant.ledger
        boilers = [name for name in plant.scans if plant.plans[name].kind is BOILER]
        if self.asset not in (plant.ledger, *boilers):
            raise QueryError(f"asset: name a boiler, or leave it out for the whole plant: {', '.join(boilers)}")
        self._boilers = [plant.plans[name] for name in boilers if self.asset in (name, plant.ledger)]
        self._feeds: dict[tuple[str, str], frozenset[int]] = {}
        self.inferred = [plan.asset.name for plan in self._boilers if not plan.has("gauged_fuel")]
        if len(self.unread) == len(self._boilers) or not plant.plans[self.asset].has("fuel_heat"):
            raise QueryError("a saving can be verified only from readings of a boiler's fuel, steam or feedwater")
        fuel_meters = (self.feeds(plan.asset.name, name) for plan, name in self._meters() if plan.kind is not BOILER)
        self._fuel_feeds = frozenset[int]().union(*fuel_meters)

    def series(self, field: str) -> Series | None:
        has_it = self.plant.plans[self.asset].has(field)
        return Series.of(self.plant, self.asset, field) if has_it else None

    @property
    def unread(self) -> list[str]:
        """Boilers whose fuel is a constant, or follows from the plant's demand."""
        read = {plan.asset.name for plan, name in self._meters() if self._is_own(plan, name)}
        return [plan.asset.name for plan in self._boilers if read.isdisjoint((plan.asset.name, *plan.asset.fuels))]

    @property
    def accuracy(self) -> float:
        """Of the fuel's heat, by the worst of its meters. An error of a fixed amount drops out of a difference."""
        errors = []
        for plan, name in self._meters():
            stated = plan.asset.accuracies.get(name, plan.kind.by_name[name].accuracy)
            heat = plan.fields["heat_accuracy"].supply if "heat_accuracy" in plan.fields else None
            errors.append(
                math.hypot(stated.share if stated else 0.0, heat.value if isinstance(heat, Constant) else 0.0)
            )
        return max(errors)

    def usual_drivers(self) -> list[Driver]:
        """The nearer to the product, the more of a saving shows: so production first, and steam last."""
        roles = ("production", "useful_heat", "steam") if self.asset == self.plant.ledger else ("steam",)
        drivers = (self._by_role(role) for role in roles)
        return [each for each in drivers if not self._objection(each)]

    def named_drivers(self, names: Sequence[str]) -> list[Driver]:
        if list(names) == [NO_ADJUSTMENT]:
            return []
        if len(names) > MOST_DRIVERS:
            raise QueryError(f"adjust: name at most {MOST_DRIVERS} values")
        drivers = {driver.name: driver for driver in map(self._named, names)}
        for driver in drivers.values():
            if objection := self._objection(driver):
                raise QueryError(f"adjust: {driver.name} {objection}")
        return list(drivers.values())

    def ambient(self) -> Driver | None:
        """A thermometer in the air, where there is one."""
        places = [(name, "ambient_temperature") for name in self.plant.scans]
        places += [(plan.asset.name, "air_temperature") for plan in self._boilers]
        read = (f"{asset}.{field}" for asset, field in places if self.feeds(asset, field))
        return next((self._named(name) for name in read), None)

    def feeds(self, asset: str, field: str) -> frozenset[int]:
        """The readings from which a value is worked out."""
        if (asset, field) not in self._feeds:
            way, sources = self.plant.plans[asset].fields.get(field), []
            if way and way.supply:
                sources = [(link.asset, link.field) for link in links_of(way.supply)]
            elif way and way.route:
                sources = [(asset, need) for need in way.route.needs]
            own = [way.supply.index] if way and isinstance(way.supply, Feed) else []
            self._feeds[asset, field] = frozenset(own).union(*(self.feeds(*source) for source in sources))
        return self._feeds[asset, field]

    def _meters(self) -> list[tuple[AssetPlan, str]]:
        """The inputs that give each boiler's fuel: its own flows, or else those of its steam or water."""
        inputs = []
        for boiler in self._boilers:
            if boiler.has("gauged_fuel"):
                inputs += [(self.plant.plans[fuel], name) for fuel in boiler.asset.fuels for name in sorted(FLOWS)]
            else:
                inputs += [(boiler, name) for name in ("steam_flow", "feedwater_flow", "feedwater_volume_flow")]
        return [(plan, name) for plan, name in inputs if name in plan.asset.given]

    def _is_own(self, plan: AssetPlan, name: str) -> bool:
        """Read from an instrument, and not taken from the ledger's sums."""
        from_ledger = any(link.asset == self.plant.ledger for link in links_of(plan.asset.given[name]))
        return bool(self.feeds(plan.asset.name, name)) and not from_ledger

    def _by_role(self, role: str) -> Driver:
        by_volume = role == "production" and self.plant.plans[self.plant.ledger].is_given("production_volume")
        field = "production_volume" if by_volume else "steam_flow" if role == "steam" else role
        asset = self.asset if role == "steam" else self.plant.ledger
        return Driver(Series.of(self.plant, asset, field), role, is_load=True)

    def _named(self, name: str) -> Driver:
        usual = {role: self._by_role(role) for role in ("production", "useful_heat", "steam")}
        if driver := (usual | {each.name: each for each in usual.values()}).get(name):
            return driver
        try:
            series = find_series(self.plant, name)
        except QueryError as error:
            raise QueryError(
                f"adjust: write production, useful_heat, steam, none alone, or a stored asset.value, and not '{name}'"
            ) from error
        dimension = self.plant.plans[series.asset].dimension(series.field)
        return Driver(series, "other", bool(total_display(self.plant.units, dimension, UnitSystem.SI)))

    def _objection(self, driver: Driver) -> str | None:
        asset, field = driver.series.asset, driver.series.field
        if field.choices or field.rollup:
            return "is a choice or a ratio, and not an amount"
        if not self.feeds(asset, field.name):
            return "is not read or entered in this plant, so it cannot tell the load"
        if (
            self.feeds(asset, field.name) & self._fuel_feeds
            or self.plant.plans[asset].fields[field.name].from_efficiency
        ):
            return "is worked out from the fuel, so it would hide any saving"
        return None
