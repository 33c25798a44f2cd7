"""A scan as the `live` document, which `steamledger calc` prints too."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import cast

from pydantic_core import to_json

from calc.dimensions import UnitSystem
from calc.engine.explain import RowStatus
from calc.engine.plan import AssetPlan
from calc.kinds import FUEL
from calc.kinds.declaration import Field, Role
from calc.units import Conversion, Units
from service.api.shapes import AssetValues, Live, Value
from service.scan.calculator import Scan


def shown(value: float, conversion: Conversion, digits: int = 12) -> float:
    """In the display unit, without the digits that only the conversion or the storage made up."""
    return float(f"{conversion.from_si(value):.{digits}g}")


def live_document(scan: Scan, system: UnitSystem) -> Live:
    assets: dict[str, AssetValues] = {}
    for name in scan.plant.scans:
        plan, results = scan.plant.plans[name], scan.results[name]
        row = results.values[0].tolist()
        values = {}
        for field, column, conversion, rest in _layout(plan, results.row_status(0), scan.plant.units, system):
            value = field.outward(row[column])
            if isinstance(value, float):
                value = shown(value, conversion)
            values[field.name] = cast(Value, {"value": value, **rest})
        if plan.kind is FUEL:
            boiler, _, fuel = name.partition(".")
            assets[boiler].setdefault("fuels", {})[fuel] = {"values": values}
        else:
            assets[name] = {"kind": plan.kind.name, "values": values}
    return {"plant": scan.plant.id, "time": datetime.fromtimestamp(scan.time, UTC), "assets": assets}


@lru_cache(maxsize=len(UnitSystem))
def live_json(scan: Scan, system: UnitSystem) -> str:
    """Made once per scan, however many clients listen."""
    return to_json(live_document(scan, system), ensure_ascii=True).decode()


@lru_cache(maxsize=8192)
def _layout(
    plan: AssetPlan, status: RowStatus, units: Units, system: UnitSystem
) -> list[tuple[Field, int, Conversion, dict[str, object]]]:
    """Every figure that the kind can give, and the inputs that this asset has."""
    layout = []
    for field in plan.kind.stored_fields:
        if plan.has(field.name) or field.role is Role.OUTPUT or field.name in plan.kind.headline:
            unit, conversion = units.display(field.dimension, system)
            rest = {"unit": unit, **status.fields[field.name].as_dict()}
            layout.append((field, plan.kind.columns[field.name], conversion, rest))
    return layout
