"""Decides, once per plant file, how each field of each asset is obtained, or what it lacks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter

from calc.engine.assets import Asset, Blend, Constant, Link, Supply, Total, links_of
from calc.kinds.declaration import Field, Route
from calc.kinds.fuel import MIXED
from calc.status import ENTERED, Source, assumed


@dataclass(frozen=True)
class FieldPlan:
    """Exactly one of a supply, a route, or what the plant file lacks."""

    supply: Supply | None = None
    route: Route | None = None
    lacks: tuple[str, ...] = ()
    from_efficiency: bool = False


class AssetPlan:
    def __init__(self, asset: Asset, site: Mapping[str, Constant], upstream: Mapping[str, "AssetPlan"]) -> None:
        self.asset = asset
        self.kind = asset.kind
        self.stage: int = max((upstream[name].stage + 1 for name in asset.upstream), default=0)
        self.fields: dict[str, FieldPlan] = {}
        self._site = site
        self._upstream = upstream
        self._wired = {**asset.given, **self._from_fuels(), **self._from_boilers()}
        for field in self.kind.fields:
            self._plan(field.name)
        self.used = self._find_used()
        for field in self.kind.stored_fields:  # A default on show would seem to have counted.
            if field.name not in self.used and field.name not in self._wired and self.fields[field.name].supply:
                self.fields[field.name] = FieldPlan(lacks=(field.name,))

    def has(self, name: str) -> bool:
        return not self.fields[name].lacks

    def is_given(self, name: str) -> bool:
        return name in self._wired and not self._plan(name).lacks

    def window(self, name: str) -> float:
        """The trailing time [s] over which a figure is taken; zero for one of the moment."""
        route = self.fields[name].route
        length = self.fields[route.window].supply if route and route.window else None
        return length.value if isinstance(length, Constant) else 0.0

    def companions(self, name: str) -> tuple[str, ...]:
        """What else the plant file must give before the first route that reads a field can be taken."""
        routes = (route for field in self.kind.fields for route in field.routes if name in route.needs)
        return next((self._follow(route).lacks for route in routes if self._allows(route)), ())

    def _find_used(self) -> set[str]:
        """The fields on which some figure depends, whether it is shown or handed to another asset."""
        reads = {check.name: check.reads for check in self.kind.checks}
        steps = {need for field in self.kind.fields for route in field.routes for need in route.needs}
        waiting = [field.name for field in self.kind.fields if not field.internal or field.name not in steps]
        used: set[str] = set()
        while waiting:
            name = waiting.pop()
            route = self.fields[name].route if name in self.fields else None
            needs = (*route.needs, *route.when, route.window) if route else reads.get(name, ())
            new = {need.partition("=")[0] for need in needs if need} - used
            used |= new
            waiting.extend(new)
        return used

    def _from_fuels(self) -> dict[str, Supply]:
        fuels = self.asset.fuels
        if not fuels:
            return {}
        metered = all(self._upstream[fuel].has("amount") for fuel in fuels)
        weight = "amount" if metered else "share"
        wired = {f"mix_{name}": _blend(fuels, name, weight, "no fuel is being fired") for name in MIXED}
        if metered:
            amounts = _links(fuels, "amount")
            wired["fuel_amount"] = amounts[0] if len(fuels) == 1 else Total(amounts)
        return wired

    def _from_boilers(self) -> dict[str, Supply]:
        boilers = self.asset.priced_by
        if not boilers:
            return {}
        weight = "heat_output" if all(self._upstream[boiler].has("heat_output") for boiler in boilers) else None
        names = ("marginal_cost", "marginal_co2")
        return {name: _blend(boilers, name, weight, "no boiler is making steam") for name in names}

    def _plan(self, name: str) -> FieldPlan:
        if name not in self.fields:
            self.fields[name] = self._decide(self.kind.by_name[name])
        return self.fields[name]

    def _decide(self, field: Field) -> FieldPlan:
        own_name = (field.lacking or field.name,)
        if supply := self._wired.get(field.name):
            linked = [self._upstream[link.asset].fields[link.field] for link in links_of(supply)]
            if lacks := _all_lacks(linked):
                return FieldPlan(lacks=lacks if self.asset.fuels else (own_name[0] + self._odd_boilers(field.name),))
            return FieldPlan(supply, from_efficiency=any(plan.from_efficiency for plan in linked))
        if field.site_default:
            stand_in = self._site[field.site_default]
            if field.site_default != field.name and stand_in.status.source is not Source.ASSUMED:
                stand_in = Constant(stand_in.value, assumed(field.name))  # That the one equals the other is assumed.
            return FieldPlan(stand_in)
        if field.default is not None:
            status = ENTERED if field.is_preference else assumed(field.name)
            return FieldPlan(Constant(field.default, status))
        tried = []
        for route in filter(self._allows, field.routes):
            tried.append(self._follow(route))
            if not tried[-1].lacks:
                return tried[-1]
        return tried[0] if tried else FieldPlan(lacks=own_name)

    def _odd_boilers(self, name: str) -> str:
        """Names the boilers that keep the others from pricing a loss."""
        boilers = [self._upstream[boiler] for boiler in self.asset.priced_by]
        odd = [boiler.asset.name for boiler in boilers if name in boiler.fields and not boiler.has(name)]
        return f" (not {' or '.join(odd)}: name one under `boiler`)" if 0 < len(odd) < len(boilers) else ""

    def _allows(self, route: Route) -> bool:
        return all(map(self._holds, route.when)) and not any(map(self._holds, route.unless))

    def _holds(self, condition: str) -> bool:
        name, _, wanted = condition.partition("=")
        if not wanted:
            return any(map(self.is_given, name.split("|")))
        chosen = self._plan(name).supply
        return isinstance(chosen, Constant) and self.kind.by_name[name].choices[int(chosen.value)] == wanted

    def _follow(self, route: Route) -> FieldPlan:
        needs = [self._plan(need) for need in route.needs if need in self.kind.by_name]
        if lacks := _all_lacks(needs):
            return FieldPlan(lacks=lacks)
        from_efficiency = any(need.from_efficiency for need in needs)
        if route.gives_efficiency and from_efficiency:
            return FieldPlan(lacks=("flows that were not inferred from an efficiency",))
        return FieldPlan(route=route, from_efficiency=from_efficiency or route.from_efficiency)


def plan_assets(assets: Iterable[Asset], site: Mapping[str, Constant]) -> dict[str, AssetPlan]:
    """Plans with each asset after those that it reads. Raises graphlib.CycleError if links form a loop."""
    by_name = {asset.name: asset for asset in assets}
    plans: dict[str, AssetPlan] = {}
    for name in TopologicalSorter({name: sorted(asset.upstream) for name, asset in by_name.items()}).static_order():
        plans[name] = AssetPlan(by_name[name], site, plans)
    return plans


def _links(assets: tuple[str, ...], field: str) -> tuple[Link, ...]:
    return tuple(Link(asset, field) for asset in assets)


def _blend(assets: tuple[str, ...], field: str, weight: str | None, when_empty: str) -> Supply:
    if len(assets) == 1:  # Then a dead meter does not take out what needs only the fuel's make-up.
        return Link(assets[0], field)
    return Blend(_links(assets, field), _links(assets, weight) if weight else (), when_empty)


def _all_lacks(plans: Iterable[FieldPlan]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for plan in plans for name in plan.lacks))
