"""The mole balance of a flame and the heat that leaves with its flue gas. Everything is per kg of fuel as fired."""

from typing import NamedTuple

from calc import constants
from calc.compiled import compiled
from calc.constants import OXYGEN_IN_AIR
from calc.properties.gases import warming
from calc.properties.water import saturation

_VAPOUR_PER_HUMIDITY = constants.AIR / constants.WATER  # mol/mol for each kg/kg


class Reactants(NamedTuple):
    """What the fuel brings to the flame [mol/kg]."""

    carbon: float  # That burns.
    unburnt_carbon: float
    sulphur: float
    n2: float
    formed_water: float
    moisture: float
    o2_demand: float


class FlueGas(NamedTuple):
    """[mol/kg]"""

    air: float  # Dry, as supplied.
    dry: float
    co: float
    air_moisture: float


class FlueHeat(NamedTuple):
    """Sensible heat above the air's temperature, and the heating value left in CO [J/kg]."""

    dry_gas: float
    formed_water: float
    fuel_moisture: float
    air_moisture: float
    co: float


@compiled
def reactants(
    carbon: float,
    hydrogen: float,
    oxygen: float,
    nitrogen: float,
    sulphur: float,
    moisture: float,
    unburnt_carbon: float,
) -> Reactants:
    """From mass fractions as fired."""
    burnt = (carbon - unburnt_carbon) / constants.CARBON
    formed_water = hydrogen / (2 * constants.HYDROGEN)
    so2 = sulphur / constants.SULPHUR
    return Reactants(
        burnt,
        unburnt_carbon / constants.CARBON,
        so2,
        nitrogen / (2 * constants.NITROGEN),
        formed_water,
        moisture / constants.WATER,
        burnt + formed_water / 2 + so2 - oxygen / (2 * constants.OXYGEN),
    )


@compiled
def _dry_gas_less_air(fuel: Reactants) -> float:
    return fuel.carbon + fuel.sulphur + fuel.n2 - fuel.o2_demand


@compiled
def excess_air_from_o2(fuel: Reactants, o2: float, wet: bool, co: float, humidity: float) -> float:
    """Air beyond the flame's need, as a fraction of it, from flue O2, dry CO [mol/mol] and air humidity [kg/kg].

    Carbon that stops at CO leaves half a mole of O2 unused, and that O2 is not excess. The balance is linear in air:
    0.2095 air − demand + co × dry / 2 = o2 × (dry + vapour), where vapour counts only on the wet basis.
    """
    o2_per_dry = (o2 - co / 2) / (1 - co / 2)
    fixed = fuel.o2_demand + o2_per_dry * _dry_gas_less_air(fuel)
    per_air = OXYGEN_IN_AIR - o2_per_dry
    if wet:
        fixed += o2 * (fuel.formed_water + fuel.moisture)
        per_air -= o2 * humidity * _VAPOUR_PER_HUMIDITY
    return OXYGEN_IN_AIR * fixed / (per_air * fuel.o2_demand) - 1


@compiled
def flue_gas(fuel: Reactants, excess_air: float, co: float, humidity: float) -> FlueGas:
    air = (1 + excess_air) * fuel.o2_demand / OXYGEN_IN_AIR
    dry = (air + _dry_gas_less_air(fuel)) / (1 - co / 2)
    return FlueGas(air, dry, co * dry, air * humidity * _VAPOUR_PER_HUMIDITY)


@compiled
def dew_point(fuel: Reactants, flue: FlueGas, pressure: float) -> float:
    """The water dew point [K] of flue gas at a pressure [Pa]. Sulphuric acid condenses far above it."""
    vapour = fuel.formed_water + fuel.moisture + flue.air_moisture
    return saturation(pressure * vapour / (vapour + flue.dry)).temperature


@compiled
def flue_heat(fuel: Reactants, flue: FlueGas, air_temperature: float, flue_temperature: float) -> FlueHeat:
    heat = warming(air_temperature, flue_temperature)
    o2_used = fuel.o2_demand - flue.co / 2
    dry_gas = (
        flue.air * heat.air
        - o2_used * heat.o2
        + (fuel.carbon - flue.co) * heat.co2
        + flue.co * heat.co
        + fuel.sulphur * heat.so2
        + fuel.n2 * heat.n2
    )
    return FlueHeat(
        dry_gas,
        fuel.formed_water * heat.h2o,
        fuel.moisture * heat.h2o,
        flue.air_moisture * heat.h2o,
        flue.co * constants.CARBON_MONOXIDE_HEAT,
    )
