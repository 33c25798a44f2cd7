"""Decides, once per plant file, how each field of each asset is obtained, or what it lacks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from graphlib import CycleError
from itertools import groupby

from calc.dimensions import Dimension
from calc.engine.assets import Asset, Blend, Constant, Link, Schedule, Supply, Total, links_of
from calc.engine.order import in_order, stages
from calc.kinds.declaration import Field, Role, Route
from calc.kinds.fuel import MIXED
from calc.status import ENTERED, Gap, Source, assumed

Site = Mapping[str, Constant | Schedule]
_MOST_NAMED_LACKS = 4


@dataclass(frozen=True, slots=True)
class FieldPlan:
    """Exactly one of a supply, a route, or what the plant file lacks."""

    supply: Supply | None = None
    route: Route | None = None
    lacks: tuple[str, ...] = ()
    from_efficiency: bool = False


def _shared(way: FieldPlan) -> FieldPlan:
    """Most fields are planned alike in every asset of a kind, so one object serves them all."""
    return _first_seen(way) if isinstance(way.supply, Constant | None) else way


@lru_cache(maxsize=4096)
def _first_seen(way: FieldPlan) -> FieldPlan:
    return way


class AssetPlan:
    """Fields are planned one by one as they are asked for, so assets may read each other as long as no field reads
    itself. With `at_once` false, nothing is planned until then, and `finish` must follow."""

    def __init__(self, asset: Asset, site: Site, upstream: Mapping[str, "AssetPlan"], at_once: bool = True) -> None:
        self.asset = asset
        self.kind = asset.kind
        self.stage = 0
        self.early_stages: list[int] = []  # At which it is also worked out, for assets that it both feeds and reads.
        self.fields: dict[str, FieldPlan] = {}
        self.used: set[str] = set()
        self._site = site
        self._upstream = upstream
        self._supplied: dict[str, bool] = {}
        self._under_way: set[str] = set()
        if at_once:
            self.stage = max((upstream[name].stage + 1 for name in asset.upstream), default=0)
            self.finish()

    def finish(self) -> None:
        for field in self.kind.fields:
            self._plan(field.name)
        self.used = self._find_used()
        for field in self.kind.stored_fields:  # A default on show would seem to have counted.
            if field.name not in self.used and not self.is_given(field.name) and self.fields[field.name].supply:
                self.fields[field.name] = _shared(FieldPlan(lacks=(field.name,)))

    def has(self, name: str) -> bool:
        return not self._plan(name).lacks

    def is_given(self, name: str) -> bool:
        """By the plant file, or by the assets around this one."""
        if name not in self.fields and name not in self._supplied and self._supply(name):
            self._plan(name)
        return self._supplied.get(name, False)

    def dimension(self, field: Field) -> Dimension:
        return self.asset.dimensions.get(field.name, field.dimension)

    def window(self, name: str) -> float:
        """The trailing time [s] over which a figure is taken; zero for one of the moment."""
        route = self.fields[name].route
        length = self.fields[route.window].supply if route and route.window else None
        return length.value if isinstance(length, Constant) else 0.0

    def companions(self, name: str) -> tuple[str, ...]:
        """The least that the plant file must give besides, before a route that reads a field can be taken."""
        defaulted = {field.name for field in self.kind.fields if field.default is not None or field.site_default}
        options = [
            (field.role is Role.STEP, lacks)
            for field in self.kind.fields
            for route in filter(self._allows, field.routes)
            if name in route.needs + route.extras
            and (lacks := tuple(each for each in self._follow(route).lacks if each not in defaulted))
        ]
        return min(options, key=lambda option: (option[0], len(option[1])), default=(False, ()))[1]

    def _find_used(self) -> set[str]:
        """The fields on which some figure depends, whether it is shown or handed to another asset."""
        reads = {check.name: check.reads for check in self.kind.checks}
        steps = {need for field in self.kind.fields for route in field.routes for need in route.needs + route.extras}
        waiting = [field.name for field in self.kind.fields if not field.internal or field.name not in steps]
        conditions = (
            each for field in self.kind.fields for route in field.routes for each in route.when + route.unless
        )
        used = {condition.partition("=")[0] for condition in conditions if "=" in condition}
        while waiting:
            name = waiting.pop()
            route = self.fields[name].route if name in self.fields else None
            needs = (*route.needs, *route.when, route.window) if route else reads.get(name, ())
            new = {each for need in needs if need for each in need.partition("=")[0].split("|")} - used
            used |= new
            waiting.extend(new)
        return used

    def _supply(self, name: str) -> Supply | None:
        fuels, boilers = self.asset.fuels, self.asset.priced_by
        if fuels and name in ("fuel_amount", "fuel_amount_variance") and self._all_have(fuels, "amount"):
            amounts = _links(fuels, name.removeprefix("fuel_"))
            return amounts[0] if len(fuels) == 1 else Total(amounts)
        if fuels and name.removeprefix("mix_") in MIXED and name.startswith("mix_"):
            weight = "amount" if len(fuels) == 1 or self._all_have(fuels, "amount") else "share"
            return _blend(fuels, name.removeprefix("mix_"), weight, "no fuel is being fired")
        if boilers and name in ("marginal_cost", "marginal_co2"):
            by_output = "heat_output" if self._all_have(boilers, "heat_output") else None
            return _blend(boilers, name, by_output, "no boiler is making steam")
        supply = self.asset.given.get(name) or self.asset.wired.get(name)
        if isinstance(supply, Blend) and not all(self._upstream[link.asset].has(link.field) for link in supply.weights):
            return replace(supply, weights=())
        if isinstance(supply, Total):
            extras = (link for link in supply.extras if self._upstream[link.asset].has(link.field))
            members = (*supply.links, *extras)
            return Total(members, supply.skips) if members else Constant(0.0)
        return supply

    def _all_have(self, assets: tuple[str, ...], name: str) -> bool:
        return all(self._upstream[asset].has(name) for asset in assets)

    def _plan(self, name: str) -> FieldPlan:
        if name not in self.fields:
            if name in self._under_way:
                raise CycleError("a field reads itself", [self.asset.name])
            self._under_way.add(name)
            try:
                self.fields[name] = _shared(self._decide(self.kind.by_name[name]))
            except CycleError as error:
                error.args[1].append(self.asset.name)
                raise
            self._under_way.remove(name)
        return self.fields[name]

    def _from_others(self, field: Field, supply: Supply) -> FieldPlan:
        linked = [(link.asset, self._upstream[link.asset]._plan(link.field)) for link in links_of(supply)]
        lacking = [(asset, plan) for asset, plan in linked if plan.lacks]
        may_skip = isinstance(supply, Total) and Gap.NOT_CONFIGURED in supply.skips
        self._supplied[field.name] = not lacking or may_skip
        if self._supplied[field.name]:
            return FieldPlan(supply, from_efficiency=any(plan.from_efficiency for _, plan in linked))
        if self.asset.fuels:
            return FieldPlan(lacks=_all_lacks(plan for _, plan in lacking))
        if field.name in self.asset.wired and (field.role is Role.OUTPUT or not field.lacking):
            named = dict.fromkeys(f"{asset}: {lack}" for asset, plan in lacking for lack in plan.lacks)
            return FieldPlan(lacks=tuple(named)[:_MOST_NAMED_LACKS])
        return FieldPlan(lacks=((field.lacking or field.name) + self._odd_boilers(field.name),))

    def _decide(self, field: Field) -> FieldPlan:
        unsupplied = FieldPlan(lacks=(field.lacking or field.name,))
        if supply := self._supply(field.name):
            unsupplied = self._from_others(field, supply)
            if not unsupplied.lacks or field.name not in self.asset.wired:
                return unsupplied
        if field.site_default and (stand_in := self._site.get(field.site_default)):
            is_borrowed = field.site_default != field.name
            if is_borrowed and isinstance(stand_in, Constant) and stand_in.status.source is not Source.ASSUMED:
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
        return tried[0] if tried else unsupplied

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
        return isinstance(chosen, Constant) and self.kind.by_name[name].choices[int(chosen.value)] in wanted.split("|")

    def _follow(self, route: Route) -> FieldPlan:
        if route.extras:
            route = replace(route, needs=(*route.needs, *filter(self.has, route.extras)), extras=())
        needs = [self._plan(need) for need in route.needs if need in self.kind.by_name]
        if lacks := _all_lacks(needs):
            return FieldPlan(lacks=lacks)
        from_efficiency = any(need.from_efficiency for need in needs)
        if route.gives_efficiency and from_efficiency:
            return FieldPlan(lacks=("flows that were not inferred from an efficiency",))
        return FieldPlan(route=route, from_efficiency=from_efficiency or route.from_efficiency)


def plan_assets(
    assets: Iterable[Asset], site: Site, unchanged: Mapping[str, AssetPlan] | None = None
) -> dict[str, AssetPlan]:
    """Raises graphlib.CycleError if a value needs itself. Plans that are `unchanged` are taken as they are, and then
    the result says what can be worked out, but cannot be run."""
    by_name = {asset.name: asset for asset in assets}
    plans: dict[str, AssetPlan] = {}
    for group in in_order({name: asset.upstream for name, asset in by_name.items()}):
        plans |= {name: (unchanged or {}).get(name) or AssetPlan(by_name[name], site, plans, False) for name in group}
        try:
            for name in group:
                if name not in (unchanged or {}):
                    plans[name].finish()
        except CycleError as error:
            path = [name for name, _ in groupby(error.args[1])]
            loop = path[: path.index(path[0], 1) + 1] if path[0] in path[1:] else [path[0]] * 2
            raise CycleError(error.args[0], loop) from None
    if unchanged is None:
        for name, (*early, last) in stages(plans).items():
            plans[name].early_stages, plans[name].stage = early, last
    return plans


def _links(assets: tuple[str, ...], field: str) -> tuple[Link, ...]:
    return tuple(Link(asset, field) for asset in assets)


def _blend(assets: tuple[str, ...], field: str, weight: str | None, when_empty: str) -> Supply:
    if len(assets) == 1:  # Then a dead meter does not take out what needs only the fuel's make-up.
        return Link(assets[0], field)
    return Blend(_links(assets, field), _links(assets, weight) if weight else (), when_empty)


def _all_lacks(plans: Iterable[FieldPlan]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for plan in plans for name in plan.lacks))
