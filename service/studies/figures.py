"""Savings and their worth, in the reader's units and language."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from calc import dimensions
from calc.dimensions import FRACTION, Dimension, UnitSystem
from calc.economics import Benefit, annuity, appraise
from calc.kinds import BOILER, FUEL
from calc.studies.baseline import Baseline
from calc.studies.measures.declaration import COUNT, MONEY, Table, Terms
from calc.studies.model import Model, Rates
from calc.units import Conversion, Units
from service.api.answers import STORED_DIGITS
from service.api.values import shown
from service.language import Catalogue, Language
from service.studies.shapes import Economics, Figure, Savings, StudyTable, TableColumn

WORDS = Catalogue(Path(__file__).with_name("spanish.toml"))
HOURS = Dimension("hours", "h", "h", "h", "", is_literal=True)
NO_HOURS = "needs hours_a_year"
_YEARS = Dimension("years", "years", "years", "years", "", is_literal=True)
_TONNES = Dimension("mass", "kg", "t", "klb", "")
_WATER = Dimension("volume", "m3", "m3", "kgal", "")
# A figure's dimension for each hour, and for a year.
_HEAT = dimensions.POWER, Dimension("heat", "J", "MWh", "MMBtu", "")
_MASS = dimensions.MASS_FLOW, _TONNES
_VOLUME = dimensions.VOLUME_FLOW, _WATER
_GAS = dimensions.STANDARD_FLOW, Dimension("standard volume", "Sm3", "Sm3", "kscf", "")
_MONEY = dimensions.COST_RATE, MONEY
_ELECTRICITY = dimensions.SHAFT_POWER, dimensions.ENERGY
_NO_FUEL_PRICE = "needs the fuel's price"
_ECONOMICS = {
    "payback": ("Payback", _YEARS), "discounted_payback": ("Discounted payback", _YEARS),
    "npv": ("Net present value", MONEY), "irr": ("Internal rate of return", FRACTION),
    "break_even_hours": ("Hours a year to break even", HOURS),
    "break_even_fuel_price_change": ("Change in the fuel's price to break even", FRACTION),
}  # fmt: skip


@dataclass(frozen=True)
class Writer:
    units: Units
    system: UnitSystem
    language: Language

    def words(self, text: str) -> str:
        return WORDS.translate(text, self.language)

    def texts(self, texts: Iterable[str]) -> list[str]:
        return [self.words(each) for each in dict.fromkeys(texts)]

    def display(self, dimension: Dimension) -> tuple[str, Conversion]:
        if dimension in (MONEY, COUNT):
            return self.units.currency if dimension is MONEY else "1", Conversion(dimension, 1.0)
        unit, conversion = self.units.display(dimension, self.system)
        return self.words(unit) if unit == "years" else unit, conversion

    def number(self, value: float | None, dimension: Dimension) -> float | None:
        if value is None or not math.isfinite(value):
            return None
        return shown(value, self.display(dimension)[1], STORED_DIGITS)

    def figure(self, label: str, value: float | None, dimension: Dimension, reason: str = "") -> Figure:
        found = Figure(label=self.words(label), value=self.number(value, dimension), unit=self.display(dimension)[0])
        if found["value"] is None:
            found["reason"] = self.words(reason or "has no value in this period")
        return found

    def table(self, table: Table) -> StudyTable:
        return StudyTable(
            name=table.name,
            title=self.words(table.title),
            asset=table.asset,
            columns=[
                TableColumn(name=x, label=self.words(label), unit=self.display(y)[0]) for x, label, y in table.columns
            ],
            rows=[
                [self.number(x, column[2]) for x, column in zip(row, table.columns, strict=True)] for row in table.rows
            ],
        )


def _own_units(base: Baseline) -> dict[str, tuple[tuple[Dimension, Dimension], float]]:
    """For each fuel, as it is metered or else as it is sold: its dimensions, and the amount in a unit of those."""
    found: dict[str, tuple[tuple[Dimension, Dimension], float]] = {}
    for name in (fuel for boiler in base.of(BOILER) for fuel in boiler.fuels):
        plan = base.plans[name]
        ways = {"standard_density": _GAS, "mass": _MASS, "density": _VOLUME}
        first = "mass" if plan.is_given("flow") else "density" if plan.is_given("volume_flow") else ""
        way = next(each for each in (first, *ways) if each in FUEL.by_name and plan.is_given(each))
        found.setdefault(name.partition(".")[2], (ways[way], base.setting(name, way)))
    return found


class Valuer:
    """`seconds` are those of running in a year, if they are known."""

    def __init__(self, writer: Writer, model: Model, terms: Terms, seconds: float | None) -> None:
        self._writer, self._terms, self._seconds, self._model = writer, terms, seconds, model
        self._fuels, self.usage = _own_units(model.base), model.usage()

    def savings(self, rates: Rates | str, is_yearly: bool) -> Savings:
        """In place of the rates may stand the reason why there are none."""
        lacking = rates if isinstance(rates, str) else NO_HOURS if is_yearly and not self._seconds else ""
        rates = Rates() if isinstance(rates, str) else rates
        scale, why = math.nan if lacking else (self._seconds or 0) if is_yearly else 1.0, self.reasons(rates)

        def figure(name: str, label: str, value: float, both: tuple[Dimension, Dimension]) -> Figure:
            reason = why[name] if math.isnan(value) else lacking
            return self._writer.figure(label, value * scale, both[is_yearly], reason)

        fuels = {
            name: {**figure("fuel_heat", "", rates.fuels.get(name, 0 * rates.fuel_heat) / per, both), "label": name}
            for name, (both, per) in self._fuels.items()
        }
        share = rates.fuel_heat / self.usage.fuel_heat if self.usage.fuel_heat and lacking in ("", NO_HOURS) else None
        why_no_share = lacking if share is None else why["fuel_heat" if math.isnan(rates.fuel_heat) else "fuel_share"]
        return Savings(
            money=figure("money", "Money", rates.money, _MONEY),
            fuel_heat=figure("fuel_heat", "Fuel", rates.fuel_heat, _HEAT),
            fuel_share=self._writer.figure("Share of all fuel", share, FRACTION, why_no_share),
            fuels=cast(dict[str, Figure], fuels),
            steam=figure("steam", "Steam", rates.steam, _MASS),
            water=figure("water", "Make-up water", rates.water, _VOLUME),
            electricity=figure("electricity", "Electricity", rates.electricity, _ELECTRICITY),
            co2=figure("co2", "Fossil CO2", self._co2(rates), _MASS),
            fuel_cost=figure("fuel_cost", "Cost of fuel", rates.fuel_cost, _MONEY),
            water_cost=figure("water_cost", "Cost of water", rates.water_cost, _MONEY),
            electricity_cost=figure("electricity_cost", "Cost of electricity", rates.electricity_cost, _MONEY),
        )

    def _co2(self, rates: Rates) -> float:
        if self._terms.electricity_co2 is not None and not math.isnan(rates.electricity):
            return rates.co2 + rates.electricity * self._terms.electricity_co2
        return math.nan if rates.is_electric else rates.co2

    def reasons(self, rates: Rates) -> Mapping[str, str]:
        """Why each figure would be absent."""
        model, no_flow = self._model, "needs every boiler's steam or fuel flow, and its efficiency"
        no_fuel = model.why_no_boiler if not model.house else no_flow
        no_water, no_power = "needs a feed_tank whose return is known", "needs a chiller whose power is known"
        fuel_cost = no_fuel if math.isnan(rates.fuel_heat) else _NO_FUEL_PRICE
        electricity_cost = no_power if math.isnan(rates.electricity) else "needs plant.electricity_price"
        co2 = no_fuel if math.isnan(rates.fuel_heat) else "needs the fuel's type, composition or co2_factor"
        return {
            "money": electricity_cost if rates.is_electric else fuel_cost,
            "fuel_heat": no_fuel, "fuel_share": no_flow, "steam": no_fuel, "water": no_water, "electricity": no_power,
            "co2": "needs electricity_co2" if rates.is_electric else co2,
            "fuel_cost": fuel_cost, "electricity_cost": electricity_cost,
            "water_cost": no_water if math.isnan(rates.water) else "needs plant.water_price",
        }  # fmt: skip

    def economics(self, rates: Rates, investment: float | str, upkeep: float, life: float) -> Economics:
        """In place of the investment may stand the reason why there is none."""
        terms, figure, seconds = self._terms, self._writer.figure, self._seconds or math.nan
        lacking = self.reasons(rates)["money"] if math.isnan(rates.money) else "" if self._seconds else NO_HOURS
        fuel = rates.fuel_cost * seconds
        benefit = Benefit(fuel, rates.money * seconds - fuel, upkeep=upkeep, hours=seconds / 3600)
        worth = benefit.net * (1 - terms.tax) * annuity(terms.discount_rate, life)
        why_none = lacking or (investment if isinstance(investment, str) else "")
        values: dict[str, float | None] = dict.fromkeys(_ECONOMICS)
        reasons, table = dict.fromkeys(_ECONOMICS, why_none), None
        if not (lacking or isinstance(investment, str)):
            found = appraise(investment, benefit, life, terms.discount_rate, terms.tax)
            values, reasons = {name: getattr(found, name) for name in _ECONOMICS}, dict(found.reasons)
            columns = [
                ("fuel_price_change", "Change in the fuel's price", FRACTION),
                ("cash_flow", "Saved a year", MONEY),
            ]
            columns += [(name, *_ECONOMICS[name]) for name in ("payback", "npv", "irr")]
            rows = [[getattr(each, name) for name, *_ in columns] for each in found.sensitivity]
            table = self._writer.table(Table("sensitivity", "Sensitivity to the price of fuel", columns, rows))
        paid, why_unpaid = (None, investment) if isinstance(investment, str) else (investment, "")
        document = dict(
            worth_investing=figure("The most that is worth investing", worth if worth > 0 else None, MONEY,
                                   lacking or "it saves no more than it costs to run"),
            life=figure("Life", life, _YEARS),
            discount_rate=figure("Discount rate", terms.discount_rate, FRACTION),
            investment=figure("Investment", paid, MONEY, why_unpaid),
            **{x: figure(label, values[x], y, reasons.get(x, "")) for x, (label, y) in _ECONOMICS.items()},
            sensitivity=table,
        )  # fmt: skip
        return cast(Economics, document)
