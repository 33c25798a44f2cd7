"""What `check` and `calc` print."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from calc.engine.assets import Constant
from calc.engine.plan import AssetPlan
from calc.kinds import KINDS, PARTS
from calc.kinds.declaration import Role
from calc.plant.advice import best_instruments
from calc.status import Gap, Source
from service.api.shapes import AssetValues, LedgerArea, LedgerLine, Live, Value
from service.plant.model import Plant

_MOST_NAMED = 6
_MOST_LINES = 30
_MOST_SHOWN_WHOLE = 20
_UNREAD = "was not polled"


def _console() -> Console:
    return Console(markup=False, emoji=False, highlight=False)  # Names are the user's text.


def print_capabilities(plant: Plant) -> None:
    console = _console()
    console.print(f"The plant file of {plant.name} is valid.")
    alike: dict[tuple[str, tuple[tuple[str, str], ...]], list[str]] = {}
    for plan in (plant.plans[name] for name in plant.row_intervals):
        if plan.kind not in PARTS:
            alike.setdefault((plan.kind.name, tuple(_capabilities(plan))), []).append(plan.asset.name)
    for (kind, rows), names in alike.items():
        console.print(f"\n{_some(names)} ({kind})", style="bold")
        table = Table.grid(padding=(0, 2))
        for label, text in rows:
            table.add_row(f"  {label}", text)
        console.print(table)
    if advice := best_instruments(plant.plans, plant.site):
        best = advice[0]
        console.print(
            f"\nThe one further instrument that would add most is {best.instrument} for {best.asset}.{best.field}. "
            f"It adds {len(best.gains)} {'figure' if len(best.gains) == 1 else 'figures'}: {_some(best.gains)}."
        )
    else:
        console.print("\nNo one further instrument would add a figure.")


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _capabilities(plan: AssetPlan) -> Iterator[tuple[str, str]]:
    outputs = {field.name for field in plan.kind.fields if field.role is Role.OUTPUT}
    lacking: dict[tuple[str, ...], list[str]] = {}
    for field in plan.kind.stored_fields:
        lacks = plan.fields[field.name].lacks
        is_figure = field.role is Role.OUTPUT or (field.routes and field.name not in plan.asset.given)
        # A figure that does not apply to an asset lacks only itself, and so does what would follow from it.
        if is_figure and not any(each == field.name or each in outputs for each in lacks):
            lacking.setdefault(lacks, []).append(field.name)
    yield "computes", _both_bases(lacking.pop((), [])) or "nothing"
    if defaults := _defaults(plan):
        yield "assumes", f"defaults for {', '.join(defaults)}"
    for lacks, lost in lacking.items():
        yield "lacks", f"{', '.join(lacks)}: for {_both_bases(lost)}"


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
    by_kind: dict[str, dict[str, AssetValues]] = {}
    for name, asset in document["assets"].items():
        by_kind.setdefault(asset["kind"], {})[name] = asset
    fleets = {kind: assets for kind, assets in by_kind.items() if len(assets) > _MOST_SHOWN_WHOLE}
    for kind, assets in fleets.items():
        console.print(_fleet_table(kind, assets))
    for name, asset in document["assets"].items():
        if asset["kind"] in fleets:
            continue
        console.print(_value_table(f"{name} ({asset['kind']})", asset["values"]))
        for part, each in (asset.get("fuels") or asset.get("faces") or {}).items():
            console.print(_value_table(f"{name}.{part} ({'fuel' if 'fuels' in asset else 'face'})", each["values"]))
    ledger = document["ledger"]
    console.print(_value_table(f"{ledger['name']} (ledger)", ledger["values"]))
    if any(area["area"] for area in ledger["areas"]):
        console.print(_area_table(ledger["areas"], ledger["units"]))
    for title, lines in (("Steam", ledger["steam"]), ("Useful heat", ledger["useful"]), ("Losses", ledger["losses"])):
        if lines:
            console.print(_line_table(title, lines, ledger["units"]))
    if "boiler" in by_kind and "consumer" not in by_kind:
        console.print("No `consumer` is listed, so the steam that the plant puts to use counts as unaccounted.")
    if any(_UNREAD in each.get("reason", "") for asset in document["assets"].values() for each in _values(asset)):
        console.print("`calc` reads no device. `run` does; or give a point a figure: {point: ..., typical: 9 t/h}.")
    console.print("`steamledger check` lists what each missing figure needs.")


def _values(asset: AssetValues) -> Iterator[Value]:
    for part in (asset, *asset.get("fuels", {}).values(), *asset.get("faces", {}).values()):
        yield from part["values"].values()


def _figure_table(
    title: str, headings: Iterable[str], rows: Sequence[tuple[str, Iterable[float | str | None]]]
) -> Table:
    table = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE)
    table.add_column(overflow="fold")
    for heading in headings:
        table.add_column(heading, justify="right", overflow="fold")
    for label, figures in rows[:_MOST_LINES]:
        table.add_row(label, *map(_figure, figures))
    if len(rows) > _MOST_LINES:
        table.add_row(f"and {len(rows) - _MOST_LINES} more; --json has all")
    return table


def _line_table(title: str, lines: Sequence[LedgerLine], units: Mapping[str, str]) -> Table:
    headings = (units["heat"], f"{units['share']} of fuel", units["flow"], units["cost"], f"CO2 {units['co2']}")
    rows = [
        (
            f"{line['asset']}: {line['name']}" + (f" ({line['reason']})" if "reason" in line else ""),
            (line["heat"], line["share"], line["flow"], line["cost"], line["co2"]),
        )
        for line in lines
    ]
    return _figure_table(title, headings, rows)


def _area_table(areas: Sequence[LedgerArea], units: Mapping[str, str]) -> Table:
    heat, flow = units["heat"], units["flow"]
    headings = (f"useful {heat}", f"lost {heat}", f"lost {units['cost']}", f"steam {flow}", f"unaccounted {flow}")
    rows = [
        (
            area["area"] or "(no area)",
            (area["useful_heat"], area["lost_heat"], area["loss_cost"], area["steam"], area["unaccounted_steam"]),
        )
        for area in areas
    ]
    return _figure_table("Areas", headings, rows)


def _fleet_table(kind: str, assets: Mapping[str, AssetValues]) -> Table:
    headline, first = KINDS[kind].headline, next(iter(assets.values()))["values"]
    rows = [(name, [asset["values"][field]["value"] for field in headline]) for name, asset in assets.items()]
    return _figure_table(
        f"{len(assets)} of kind {kind}", (f"{field} {first[field]['unit']}" for field in headline), rows
    )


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
