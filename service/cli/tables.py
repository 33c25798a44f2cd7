"""What `check` and `calc` print."""

import math
from collections.abc import Mapping

from rich import box
from rich.console import Console
from rich.table import Table

from calc.engine.assets import Constant
from calc.engine.plan import AssetPlan
from calc.kinds import FUEL
from calc.status import Gap, Source
from service.api.shapes import Live, Value
from service.plant.model import Plant


def _console() -> Console:
    return Console(markup=False, emoji=False, highlight=False)  # Names are the user's text.


def print_capabilities(plant: Plant) -> None:
    console = _console()
    console.print(f"The plant file of {plant.name} is valid.")
    for name in plant.scans:
        plan = plant.plans[name]
        if plan.kind is FUEL:
            continue
        figures = [field.name for field in plan.kind.stored_fields if field.routes and not plan.is_given(field.name)]
        lacking: dict[tuple[str, ...], list[str]] = {}
        for figure in (each for each in figures if plan.fields[each].lacks != (each,)):
            lacking.setdefault(plan.fields[figure].lacks, []).append(figure)
        console.print(f"\n{name} ({plan.kind.name})", style="bold")
        table = Table.grid(padding=(0, 2))
        table.add_row("  computes", _both_bases(lacking.pop((), [])) or "nothing")
        if defaults := _defaults(plan):
            table.add_row("  assumes", f"defaults for {', '.join(defaults)}")
        for lacks, lost in lacking.items():
            table.add_row("  lacks", f"{', '.join(lacks)}: for {_both_bases(lost)}")
        console.print(table)


def _defaults(plan: AssetPlan) -> list[str]:
    return [
        name
        for name, way in plan.fields.items()
        if name in plan.used
        and not plan.is_given(name)
        and isinstance(way.supply, Constant)
        and way.supply.status.source is Source.ASSUMED
    ]


def _both_bases(names: list[str]) -> str:
    pairs = {name[:-4] for name in names if name.endswith("_hhv") and f"{name[:-4]}_lhv" in names}
    return ", ".join(dict.fromkeys(f"{name[:-4]}_hhv/lhv" if name[:-4] in pairs else name for name in names))


def print_values(document: Live) -> None:
    console = _console()
    for name, asset in document["assets"].items():
        console.print(_value_table(f"{name} ({asset['kind']})", asset["values"]))
        for fuel, fired in asset.get("fuels", {}).items():
            console.print(_value_table(f"{name}.{fuel} (fuel)", fired["values"]))
    console.print("`steamledger check` lists what each missing figure needs.")


def _value_table(title: str, values: Mapping[str, Value]) -> Table:
    table = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE, show_header=False)
    for justify in ("left", "right", "left", "left"):
        table.add_column(justify=justify, overflow="fold")
    for name, value in values.items():
        if value.get("gap") is not Gap.NOT_CONFIGURED:
            notes = ", ".join(filter(None, (value.get("source"), value.get("method"), value.get("reason"))))
            table.add_row(name, _figure(value["value"]), "" if value["unit"] == "1" else value["unit"], notes)
    return table


def _figure(value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return value or "-"
    return f"{value:.{min(max(3 - math.floor(math.log10(abs(value))), 0), 12)}f}" if value else "0"
