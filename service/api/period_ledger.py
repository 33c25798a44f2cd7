"""A period as the `ledger` document."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import cast

from sqlalchemy import Engine

from calc.dimensions import UnitSystem
from calc.periods.totals import total_display
from calc.plant.lines import Use
from service.api import shapes
from service.api.answers import Answer, file_name, number
from service.api.compare import span_cells, span_of, summary
from service.api.ledger import DIMENSIONS, Rank, area_sums, ranked
from service.api.ledger_table import ledger_table
from service.plant.model import Plant
from service.queries.compare import WHOLE, in_percent
from service.queries.ledger import Area, Balance, PeriodLedger, PeriodPosting, check_ledger_range, read_ledger
from service.queries.limits import snapshot
from service.queries.steps import steps_of
from service.store.history import Series

_DIGITS = 6  # Of a coverage.


class _Writer:
    def __init__(self, plant: Plant, system: UnitSystem) -> None:
        self._displays = {
            name: total_display(plant.units, dimension, system) or plant.units.display(dimension, system)
            for name, dimension in DIMENSIONS.items()
        }
        self.units = {name: unit for name, (unit, _) in self._displays.items()}

    def number(self, what: str, value: float) -> float | None:
        return number(value, self._displays[what][1])

    def line(self, posting: PeriodPosting) -> shapes.PeriodLine:
        coverages = posting.coverages._asdict() | {"share": posting.share_coverage}
        line = {
            "asset": posting.line.asset,
            "name": posting.line.name,
            "area": posting.area,
            **{what: self.number(what, value) for what, value in posting.figures._asdict().items()},
            "share": self.number("share", posting.share),
            "coverage": round(posting.coverage, _DIGITS),
            **{f"{what}_coverage": round(value, _DIGITS) for what, value in coverages.items() if what != "heat"},
        }
        return cast(shapes.PeriodLine, line | posting.status.as_dict())

    def balance(self, what: str, balance: Balance) -> shapes.Balance:
        terms = {name: self.number(what, value) for name, value in balance._asdict().items()}
        return cast(shapes.Balance, terms | {"coverage": round(balance.coverage, _DIGITS)})

    def area(self, area: Area) -> shapes.PeriodArea:
        return {
            **area_sums(area.sums, self.number),
            "unaccounted_steam": self.number("flow", area.unaccounted_steam),
            "pump_ratio": self.number("share", area.pump_ratio),
            "coverage": round(area.coverage, _DIGITS),
            "cost_coverage": round(area.cost_coverage, _DIGITS),
            "unaccounted_coverage": round(area.unaccounted_coverage, _DIGITS),
        }


def period_ledger_answer(
    database: Engine, plant: Plant, start: datetime, end: datetime, system: UnitSystem, rank: Rank = Rank.HEAT
) -> Answer:
    check_ledger_range(start, end)
    with snapshot(database) as connection:
        ledger = read_ledger(connection, plant, start, end)
    writer, steps, by_size = _Writer(plant, system), steps_of(plant, start, end, "all"), ranked(ledger.postings, rank)
    (cost, cost_coverage), (co2, co2_coverage) = ledger.loss_total("cost"), ledger.loss_total("co2")
    document: shapes.PeriodLedger = {
        "plant": plant.id,
        **span_of(steps),
        "coverage": round(ledger.coverage, _DIGITS),
        "name": plant.ledger,
        "values": {
            name: summary(plant, Series.of(plant, plant.ledger, name), found, steps, system)
            for name, found in ledger.values.items()
        },
        "units": writer.units,
        "useful": [writer.line(each) for each in by_size if each.line.use is Use.USEFUL],
        "losses": [writer.line(each) for each in by_size if each.line.use is Use.LOSS],
        "steam": [writer.line(each) for each in ranked(ledger.postings, Rank.FLOW) if each.line.is_steam],
        "loss_cost": writer.number("cost", cost),
        "loss_cost_coverage": round(cost_coverage, _DIGITS),
        "loss_co2": writer.number("co2", co2),
        "loss_co2_coverage": round(co2_coverage, _DIGITS),
        "heat_balance": writer.balance("heat", ledger.heat),
        "steam_balance": writer.balance("flow", ledger.steam),
        "areas": [writer.area(area) for area in ledger.areas],
        "notes": list(_notes(plant, ledger)),
    }
    table = partial(ledger_table, document, span_cells(plant, span_of(steps)))
    return Answer(file_name(plant, "ledger", start, end), document, table)


def _notes(plant: Plant, ledger: PeriodLedger) -> Iterator[str]:
    """What a reader must know before adding figures up."""

    def is_less(coverage: float, whole: float) -> bool:
        return round(coverage, _DIGITS) < round(whole, _DIGITS)

    if not ledger.coverage:
        yield "Nothing is recorded for this period."
        return
    if is_less(ledger.coverage, WHOLE):
        yield f"Only {in_percent(ledger.coverage)} of the period is recorded. No total is scaled up for the rest."
    if ledger.open_from:
        yield f"It runs to {ledger.open_from.astimezone(plant.zone):%Y-%m-%d %H:%M:%S}; later rows are still open."
    if not ledger.heat.coverage:
        yield "The fuel is not known throughout any quarter of an hour, so there is no heat balance."
    elif is_less(ledger.heat.coverage, ledger.coverage):
        yield (
            f"The heat balance covers the {in_percent(ledger.heat.coverage)} of the period in which the fuel is known."
            " The lines cover their own time, so they need not add up to it."
        )
    heats = [each for each in ledger.postings if each.line.heat]
    if short := sum(is_less(each.coverage, ledger.coverage) for each in heats):
        yield (
            f"Lines with no value for some or all of the recorded time: {short} of {len(heats)}. They may rank too low,"
            " and what they miss is in the unaccounted heat."
        )
    if short := sum(each.coverages.cost > 0 and is_less(each.coverages.cost, each.coverage) for each in heats):
        yield f"Lines with a price for only some of their heat: {short} of {len(heats)}. Their cost is too low."
    if abs(ledger.heat.unlisted) > ledger.heat.supplied / 1000:
        yield "The lines differ from those counted at the time, as when an asset has left the plant file; see unlisted."
