"""Works out the status of each field in a row, from which values are present and from the statuses of its inputs."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

from calc.engine.assets import Constant, Link
from calc.engine.plan import AssetPlan
from calc.kinds.declaration import Field, Role, Route
from calc.status import Gap, Quality, Source, Status, absent, derived_from, first_gap
from calc.units import describe_range


@dataclass(frozen=True, eq=False)
class RowStatus:
    """Rows in the same state share one of these, so it is compared and hashed by identity."""

    fields: Mapping[str, Status]


def shape_of(plan: AssetPlan) -> Hashable:
    """All that `explain` reads of a plan. Assets of one kind and shape share their statuses."""
    return tuple(
        (
            way.lacks,
            way.route,
            way.supply.status if isinstance(way.supply, Constant) else way.supply is None,
            isinstance(plan.asset.given.get(field.name), Link),
        )
        for field in plan.kind.fields
        for way in [plan.fields[field.name]]
    )


def explain(plan: AssetPlan, present: set[str], wired: Mapping[str, Status]) -> RowStatus:
    """`present` names the fields that have a value and the checks that were raised."""
    raised = {
        check.name: Status(Quality.UNCERTAIN, reason=check.reason)
        if check.is_doubt
        else absent(check.reason, check.gap)
        for check in plan.kind.checks
        if check.name in present
    }
    statuses: dict[str, Status] = {}

    def status_of(name: str) -> Status:
        if name not in statuses:
            statuses[name] = decide(plan.kind.by_name[name])
        return statuses[name]

    def decide(field: Field) -> Status:
        way = plan.fields[field.name]
        if way.lacks:
            return absent(f"needs {', '.join(way.lacks)}", Gap.NOT_CONFIGURED)
        if way.route:
            return worked_out(field, way.route)
        if isinstance(way.supply, Constant) and field.name not in plan.kind.columns:
            return way.supply.status
        supplied = way.supply.status if isinstance(way.supply, Constant) else wired[field.name]
        return supplied if field.name in present or supplied.quality is Quality.BAD else _implausible(field)

    def worked_out(field: Field, route: Route) -> Status:
        needs = {name: passed_on(name) for name in route.needs if name in plan.kind.by_name or name in raised}
        status = derived_from(needs.values())
        has_value = not first_gap(needs.values()) if field.role is Role.STEP else field.name in present
        if not has_value:
            return replace(first_gap(needs.values()) or _implausible(field, is_worked_out=True), assumes=status.assumes)
        # A link to another asset's assumption is no default of this one's, so it is not merely listed.
        linked = [name for name in needs if isinstance(plan.asset.given.get(name), Link)]
        if any(needs[name].source is Source.ASSUMED for name in (*linked, *filter(None, [route.rests_on]))):
            status = replace(status, source=Source.ASSUMED)
        elif route.estimated:
            status = replace(status, source=Source.ESTIMATED)
        hidden = (
            need.method for name, need in needs.items() if name not in raised and plan.kind.by_name[name].internal
        )
        return replace(status, method=route.method or next(filter(None, hidden), None))

    def passed_on(name: str) -> Status:
        if name in raised:
            return raised[name]
        status = status_of(name)
        is_origin = not plan.fields[name].route and not plan.kind.by_name[name].internal
        return replace(status, origin=name) if status.reason and is_origin and not status.origin else status

    return RowStatus({field.name: status_of(field.name) for field in plan.kind.row_fields})


def _implausible(field: Field, is_worked_out: bool = False) -> Status:
    if field.choices:
        return absent(f"not the number of a choice, 0 to {(field.codes or len(field.choices)) - 1}")
    what = f"{field.name} would be outside" if is_worked_out and not field.internal else "outside"
    return absent(f"{what} its plausible range, {describe_range(field.dimension, field.low, field.high)}")
