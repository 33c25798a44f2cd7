"""Water and steam by IAPWS-IF97. Pressures are Pa absolute, temperatures K, enthalpies J/kg."""

import math
from typing import NamedTuple

from calc.compiled import compiled
from calc.properties import ranges
from calc.properties.spline import evaluate, evaluate_surface, locate
from calc.properties.tables import COMPRESSED, SATURATION, SUPERHEATED, WATER


class Saturation(NamedTuple):
    temperature: float
    liquid_enthalpy: float
    vapour_enthalpy: float


@compiled
def _pressure_position(pressure: float) -> float:
    if not ranges.LOWEST_PRESSURE <= pressure <= ranges.HIGHEST_PRESSURE:
        return math.nan
    position = (math.sqrt(math.sqrt(pressure)) - ranges.LOWEST_ROOT) / (ranges.HIGHEST_ROOT - ranges.LOWEST_ROOT)
    return min(max(position, 0.0), 1.0)  # The roots may round past either end.


@compiled
def _temperature_position(temperature: float) -> float:
    span = ranges.HIGHEST_WATER_TEMPERATURE - ranges.LOWEST_WATER_TEMPERATURE
    return (temperature - ranges.LOWEST_WATER_TEMPERATURE) / span


@compiled
def saturation(pressure: float) -> Saturation:
    """Boiling water and dry steam at a pressure.

    >>> round(saturation(1e6).temperature, 4)  # IAPWS R7-97, table 36
    453.0356
    """
    place = locate(_pressure_position(pressure), SATURATION.shape[1])
    return Saturation(
        evaluate(SATURATION, ranges.BOILING_POINT, place),
        evaluate(SATURATION, ranges.LIQUID_ENTHALPY, place),
        evaluate(SATURATION, ranges.VAPOUR_ENTHALPY, place),
    )


@compiled
def vapour_pressure(temperature: float) -> float:
    place = locate(_temperature_position(temperature), WATER.shape[1])
    return math.exp(evaluate(WATER, ranges.LOG_VAPOUR_PRESSURE, place))


@compiled
def water_enthalpy(temperature: float) -> float:
    """Liquid at its own vapour pressure: the usual choice when only the temperature is known."""
    return evaluate(WATER, ranges.WATER_ENTHALPY, locate(_temperature_position(temperature), WATER.shape[1]))


@compiled
def water_density(temperature: float) -> float:
    """[kg/m3] of liquid at its own vapour pressure."""
    return evaluate(WATER, ranges.WATER_DENSITY, locate(_temperature_position(temperature), WATER.shape[1]))


@compiled
def compressed_water_enthalpy(pressure: float, temperature: float) -> float:
    """Liquid below its boiling point; NaN above it."""
    boiling = vapour_pressure(temperature)
    compression = (pressure - boiling) / (ranges.HIGHEST_WATER_PRESSURE - boiling)
    return water_enthalpy(temperature) + evaluate_surface(COMPRESSED, _temperature_position(temperature), compression)


@compiled
def superheated_enthalpy(pressure: float, temperature: float) -> float:
    """Steam above its boiling point; NaN below it."""
    boiling = saturation(pressure)
    superheat = (temperature - boiling.temperature) / (ranges.HIGHEST_STEAM_TEMPERATURE - boiling.temperature)
    if not superheat >= 0.0:
        return math.nan
    return boiling.vapour_enthalpy + evaluate_surface(SUPERHEATED, _pressure_position(pressure), math.sqrt(superheat))
