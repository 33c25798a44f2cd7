"""Turns the units that people write into a scale and an offset. Pint is asked once per unit, never per sample."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import pint

from calc import constants, dimensions
from calc.cache import cache_folder
from calc.dimensions import Dimension, UnitSystem

LONGEST_QUANTITY = 80

_DEFINITIONS = (
    "money = [money]",
    "Sm3 = [standard_volume]",
    f"Nm3 = {constants.STANDARD_TEMPERATURE} / 273.15 * Sm3",
    f"scf = 0.3048 ** 3 * {constants.STANDARD_TEMPERATURE} / (519.67 / 1.8) * Sm3",
    "MMscf = 1e6 * scf",
    "scfh = scf / hour",
    "scfm = scf / minute",
    "gph = gallon / hour",
    "gpm = gallon / minute",
    "cfm = foot ** 3 / minute",
    "turns_a_minute = 1 / minute",
    "TR = 12000 * Btu / hour",
    "ppb = 1e-9",
    "MMBtu = 1e6 * Btu",
    f"BHP = {constants.BOILER_HORSEPOWER} * watt",
)
# Spellings that mean one thing only, though not to Pint.
_SPELLINGS = {
    "kg": "kg", "kgs": "kg", "lbs": "lb", "hr": "h", "hrs": "h", "h": "h", "kw": "kW", "kwh": "kWh", "kj": "kJ",
    "kpa": "kPa", "bar": "bar", "psi": "psi", "bhp": "BHP", "btu": "Btu", "kbtu": "kBtu", "mmbtu": "MMBtu",
    "kcal": "kcal", "sm3": "Sm3", "nm3": "Nm3", "scf": "scf", "scfh": "scfh", "scfm": "scfm", "gpm": "gpm",
    "gph": "gph", "ppm": "ppm", "ppmv": "ppm", "degc": "degC", "degf": "degF", "min": "min", "m3": "m3",
    "bbl": "oil_barrel", "barrel": "oil_barrel", "mpa": "MPa", "mj": "MJ", "mw": "MW", "mwh": "MWh", "t": "t",
    "rpm": "turns_a_minute", "tr": "TR", "cfm": "cfm", "ppb": "ppb", "gj": "GJ", "mph": "mph", "inch": "in",
    "m": "m", "mm": "mm", "cm": "cm", "in": "in", "ft": "ft",
}  # fmt: skip
_AMBIGUOUS = {
    "ton": "t (1000 kg) or short_ton",
    "tons": "t (1000 kg) or short_ton",
    "tph": "t/h or short_ton/h",
    "mt": "t",
    "hp": "BHP for boiler horsepower, or kW",
}
_ROMAN_THOUSAND = re.compile(r"m(btu|lb|scf|cf|gal|gp|bbl|barrel|ft|pound|therm).*", re.IGNORECASE)
_WORD = r"[^\W\d][^\W\d]*[23]?"
_PLAIN_UNIT = re.compile(rf"(1|%|{_WORD})(/{_WORD}){{0,3}}")
_AS_CHALK = re.compile(r"\s*(as\s+)?CaCO[3₃]$", re.IGNORECASE)
_PRESSURE_REFERENCE = re.compile(r"(.*?)[\s(]*(gauge|gage|g|absolute|abs|a)\)?", re.IGNORECASE)
_FROM_AND_AT = re.compile(r"\s*(from and at|f&a)(\s*(100\s*(deg|°)?\s*C|212\s*(deg|°)?\s*F))?$", re.IGNORECASE)
_QUANTITY = re.compile(r"([-+]?(?:\d+\s+)?\d+/\d+|[-+]?[\d.,]*\d(?: \d{3}\b[\d.,]*)*\.?(?:[eE][-+]?\d+)?)\s*(.*)")


class UnitError(ValueError):
    """The message says what was wrong and what would be right."""


@dataclass(frozen=True)
class Conversion:
    """si = value × scale + offset"""

    dimension: Dimension
    scale: float
    offset: float = 0.0

    def to_si(self, value: float) -> float:
        return value * self.scale + self.offset

    def from_si(self, value: float) -> float:
        return (value - self.offset) / self.scale


@dataclass(frozen=True)
class Quantity:
    dimension: Dimension
    value: float  # SI
    has_unit: bool = True


@dataclass(frozen=True)
class Units:
    """The conversions of one site: gauge pressures depend on its barometer, and prices on its currency."""

    barometric_pressure: float = constants.ATMOSPHERE
    currency: str = "USD"

    def quantity(self, text: str, *accepted: Dimension) -> Quantity:
        """Read a number with its unit as the first of the accepted dimensions that fits.

        >>> round(Units().quantity("120 psig", dimensions.PRESSURE).value)
        928696
        """
        if len(text) > LONGEST_QUANTITY:
            raise UnitError(f"a number with its unit has at most {LONGEST_QUANTITY} characters")
        match = _QUANTITY.fullmatch(" ".join(text.replace("−", "-").split()))
        if not match:
            raise UnitError(f"'{text}' is not a number with a unit; write for example {self.examples(accepted)}")
        conversion = self.conversion(match[2], *accepted)
        return Quantity(conversion.dimension, conversion.to_si(parse_number(match[1])), bool(match[2]))

    def conversion(self, unit: str, *accepted: Dimension) -> Conversion:
        if len(unit) > LONGEST_QUANTITY:
            raise UnitError(f"a unit has at most {LONGEST_QUANTITY} characters")
        for dimension in accepted:
            if conversion := self._convert(unit.strip(), dimension):
                return conversion
        wanted = " or ".join(dimension.name for dimension in accepted)
        problem = f"'{unit}' is not a unit of {wanted}" if unit else f"a {wanted} needs its unit"
        raise UnitError(f"{problem}; write for example {self.examples(accepted)}")

    def display(self, dimension: Dimension, system: UnitSystem) -> tuple[str, Conversion]:
        """The unit in which a system shows a dimension, and the conversion from it."""
        unit = dimension.unit(system).replace("¤", self.currency)
        if system is UnitSystem.SI or dimension is dimensions.CHOICE:
            return unit, Conversion(dimension, 1.0)
        return unit, self.conversion(unit, dimension)

    def examples(self, accepted: Sequence[Dimension]) -> str:
        return " or ".join(dimension.example for dimension in accepted).replace("¤", self.currency)

    def _convert(self, unit: str, dimension: Dimension) -> Conversion | None:
        if dimension.is_literal:
            return Conversion(dimension, 1.0) if unit == dimension.si else None
        if dimension is dimensions.PRESSURE_DIFFERENCE:
            return Conversion(dimension, bare) if (bare := _pressure_scale(unit)) else None
        if dimension is dimensions.TEMPERATURE_DIFFERENCE:
            degrees = self._convert(unit, dimensions.TEMPERATURE)
            return degrees and Conversion(dimension, degrees.scale)
        if dimension.si.endswith("/K"):
            unit = _per_degree(unit)
        if dimension is dimensions.SOLIDS:
            unit = _AS_CHALK.sub("", unit)
        if dimension in (dimensions.PRESSURE, dimensions.ABSOLUTE_PRESSURE):
            return self._pressure(unit, dimension)
        if dimension is dimensions.CAPACITY and (steam := _linear(_FROM_AND_AT.sub("", unit), "kg/s")):
            return Conversion(dimension, steam[0] * constants.FROM_AND_AT)
        if dimension is dimensions.SOLIDS and (solute := _linear(unit, "kg/L")):  # A litre of water is taken as 1 kg.
            return Conversion(dimension, solute[0])
        if dimension is dimensions.TEMPERATURE:
            unit = {"C": "degC", "F": "degF"}.get(unit, unit)
        if "¤" in dimension.si:
            code, _, per = (part.strip() for part in unit.partition("/"))
            if code.upper() != self.currency:
                if re.fullmatch("[A-Z]{3}", code):
                    raise UnitError(f"the plant's currency is {self.currency}, not {code}; see plant.currency")
                return None
            unit = f"money/{per}"
        linear = _linear(unit or "1", dimension.si.replace("¤", "money"))
        return Conversion(dimension, *linear) if linear else None

    def _pressure(self, unit: str, dimension: Dimension) -> Conversion | None:
        if bare := _pressure_scale(unit):
            if dimension is dimensions.ABSOLUTE_PRESSURE:
                return Conversion(dimension, bare)
            gauge, absolute = ("g", "a") if unit.lower() in ("bar", "psi") else (" gauge", " absolute")
            raise UnitError(f"'{unit}' is neither gauge nor absolute; write {unit}{gauge} or {unit}{absolute}")
        match = _PRESSURE_REFERENCE.fullmatch(unit)
        if not match or not (scale := _pressure_scale(match[1])):
            return None
        if match[2].lower().startswith("a"):
            return Conversion(dimension, scale)
        return Conversion(dimension, scale, self.barometric_pressure) if dimension is dimensions.PRESSURE else None


def describe_range(dimension: Dimension, low: float, high: float) -> str:
    """A range in metric units, which do not depend on the site.

    >>> describe_range(dimensions.TEMPERATURE, 273.15, 373.15)
    '0 to 100 °C'
    """
    shown = dimensions.ABSOLUTE_PRESSURE if dimension is dimensions.PRESSURE else dimension
    unit, conversion = Units().display(shown, UnitSystem.METRIC)
    unit = "" if unit == "1" or "¤" in dimension.si else unit
    return f"{conversion.from_si(low):.6g} to {conversion.from_si(high):.6g} {unit}".strip()


def unit_of(text: str) -> str:
    """What follows the number."""
    match = _QUANTITY.fullmatch(" ".join(text.replace("−", "-").split()))
    return match[2] if match else ""


def parse_number(text: str) -> float:
    """Read a number in any spelling that has only one meaning.

    >>> [parse_number(text) for text in ("9,495.98", "9.495,98", "0,455", "1 1/2")]
    [9495.98, 9495.98, 0.455, 1.5]
    """
    if fraction := re.fullmatch(r"(?:(\d+) )?(\d+)/([1-9]\d*)", text):
        return int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3])
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        raise UnitError(f"'{text}' can be read in two ways; write {text.replace(',', '')} or {text.replace(',', '.')}")
    plain = text
    if grouped := re.fullmatch(r"[-+]?[1-9]\d{0,2}([ ,.])\d{3}((?:\1\d{3})*)((?!\1)[.,]\d+)?", text):
        is_decimal_point = grouped[1] == "." and not grouped[2] and not grouped[3]
        plain = text if is_decimal_point else text.replace(grouped[1], "")
    try:
        number = float(plain.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise UnitError(f"'{text}' is not a number")
    return number


def _per_degree(unit: str) -> str:
    """Catalogues write a unit per degree in many ways.

    >>> [_per_degree(unit) for unit in ("W/(m K)", "W/mK", "kJ/kg·°C", "Btu/(h ft °F)", "kW/K")]
    ['W/m/K', 'W/m/K', 'kJ/kg/K', 'Btu/h/ft/degR', 'kW/K']
    """
    plain = re.sub(r"[°º]\s*", "deg", re.sub(r"\s*/\s*", "/", unit))
    if not (match := re.fullmatch(r"([^/]+)/\(?([^()]*?)(?:deg)?([CFK])\)?", plain)):
        return unit
    between = filter(None, re.split(r"[\s·*./-]+", match[2]))
    return "/".join([match[1], *between, "degR" if match[3] == "F" else "K"])


def _pressure_scale(unit: str) -> float | None:
    linear = _linear(re.sub(r"^kg\s*/\s*cm", "kgf/cm", unit, flags=re.IGNORECASE), "Pa")
    return linear[0] if linear else None


@cache
def _registry() -> "pint.UnitRegistry[Any]":
    try:
        registry: pint.UnitRegistry[Any] = pint.UnitRegistry(cache_folder=cache_folder() / "pint")
    except Exception:  # Pint writes its cache in place, so a power cut can leave anything there.
        registry = pint.UnitRegistry()
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry


@cache
def _linear(unit: str, target: str) -> tuple[float, float] | None:
    """The scale and offset from one unit to another; None if it is unknown or measures something else."""
    spelled = _for_pint(unit)
    if spelled is None:
        return None
    try:
        zero, large = (_registry().Quantity(value, spelled).m_as(_for_pint(target)) for value in (0.0, 1e6))
    except (pint.PintError, ValueError):
        return None
    return (large - zero) / 1e6, zero


def _for_pint(unit: str) -> str | None:
    """Pint's spelling of a unit. Only words and slashes get through, because Pint evaluates arithmetic."""
    unit = unit.replace("℃", "°C").replace("℉", "°F")
    unit = re.sub(r"\s*([/^])\s*", r"\1", re.sub(r"(?:[°º]|\bdeg )\s*", "deg", unit))
    unit = unit.replace("^", "").replace("²", "2").replace("³", "3")
    if not _PLAIN_UNIT.fullmatch(unit):
        return None
    words = []
    for word in unit.split("/"):
        advice = _ROMAN_THOUSAND.fullmatch(word) and "k for a thousand and MM for a million, as in klb, kBtu or MMBtu"
        if advice := advice or _AMBIGUOUS.get(word.lower()):
            raise UnitError(f"'{word}' means different things in different places; write {advice}")
        word = _SPELLINGS.get(word.lower(), word)
        words.append(word if word in ("Sm3", "Nm3") else re.sub(r"([23])$", r"**\1", word))
    return "/".join(words)
