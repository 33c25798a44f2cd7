"""Any refrigerant that CoolProp knows, as one table that a kernel is handed. Pa, K, J/kg and kg/m3.

The table stacks three surfaces over the vapour (down: log pressure; across: the root of superheat), curves along the
saturation lines, and a last row that holds its ranges.
"""

import math
import re
from functools import partial
from typing import NamedTuple

from calc.compiled import Floats, compiled
from calc.properties.spline import evaluate, evaluate_surface, invert_surface, locate
from calc.properties.tables import cached_tables

INTERVALS = 48
_SIZE = INTERVALS + 3
_ENTHALPY, _ENTROPY, _LOG_DENSITY = 0, _SIZE, 2 * _SIZE
_DEW_POINT, _BUBBLE_POINT, _LIQUID_ENTHALPY, _LOG_DEW_PRESSURE, _LOG_BUBBLE_PRESSURE, _RANGES = range(
    3 * _SIZE, 3 * _SIZE + 6
)
TABLE_SHAPE = (_RANGES + 1, _SIZE)
_LOWEST_LOG, _HIGHEST_LOG, _COLDEST, _WARMEST, _HOTTEST = range(5)


class UnknownRefrigerantError(ValueError):
    def __init__(self, known: list[str]) -> None:
        self.known = known


class Vapour(NamedTuple):
    enthalpy: float
    entropy: float
    density: float


def fold(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def refrigerant_table(name: str) -> Floats:
    """Raises UnknownRefrigerantError."""
    folded = fold(name)[:40]
    return cached_tables(f"refrigerant-{folded}", partial(_fit, folded))["table"]


def _fit(name: str) -> dict[str, Floats]:
    from calc.properties.refrigerant_fitting import fit_refrigerant

    return {"table": fit_refrigerant(name)}


@compiled
def _down(table: Floats, pressure: float) -> float:
    low, high = float(table[_RANGES, _LOWEST_LOG]), float(table[_RANGES, _HIGHEST_LOG])
    return (math.log(pressure) - low) / (high - low) if pressure > 0 else math.nan


@compiled
def _by_temperature(table: Floats, curve: int, temperature: float) -> float:
    low, high = table[_RANGES, _COLDEST], table[_RANGES, _WARMEST]
    return evaluate(table, curve, locate((temperature - low) / (high - low), _SIZE))


@compiled
def boiling_point(table: Floats, pressure: float, is_dew: bool) -> float:
    """A blend starts to boil at its bubble point and ends at its dew point."""
    return evaluate(table, _DEW_POINT if is_dew else _BUBBLE_POINT, locate(_down(table, pressure), _SIZE))


@compiled
def boiling_pressure(table: Floats, temperature: float, is_dew: bool) -> float:
    return math.exp(_by_temperature(table, _LOG_DEW_PRESSURE if is_dew else _LOG_BUBBLE_PRESSURE, temperature))


@compiled
def liquid_enthalpy(table: Floats, temperature: float) -> float:
    """Of saturated liquid; a few degrees of subcooling change it by less than 0.1 kJ/kg."""
    return _by_temperature(table, _LIQUID_ENTHALPY, temperature)


@compiled
def vapour(table: Floats, pressure: float, temperature: float) -> Vapour:
    """At or below the dew point, dry saturated vapour."""
    down, dew = _down(table, pressure), boiling_point(table, pressure, True)
    across = 0.0 if temperature < dew else math.sqrt((temperature - dew) / (table[_RANGES, _HOTTEST] - dew))
    return Vapour(
        evaluate_surface(table[_ENTHALPY:_ENTROPY], down, across),
        evaluate_surface(table[_ENTROPY:_LOG_DENSITY], down, across),
        math.exp(evaluate_surface(table[_LOG_DENSITY:_DEW_POINT], down, across)),
    )


@compiled
def isentropic_enthalpy(table: Floats, pressure: float, entropy: float) -> float:
    down, dew = _down(table, pressure), boiling_point(table, pressure, True)
    dry = vapour(table, pressure, dew)
    if entropy < dry.entropy:  # Compression condenses some fluids, such as isobutane.
        return dry.enthalpy - dew * (dry.entropy - entropy)
    return evaluate_surface(
        table[_ENTHALPY:_ENTROPY], down, invert_surface(table[_ENTROPY:_LOG_DENSITY], down, entropy)
    )
