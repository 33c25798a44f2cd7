"""The gas boiler's full balance as one would write it on CoolProp alone: the peer for speed, and a cross-check."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from CoolProp import CoolProp

_SPECIES = ("Air", "Oxygen", "Nitrogen", "CarbonDioxide", "CarbonMonoxide", "Water")
_WATER = CoolProp.AbstractState("IF97", "Water")
_GASES = {name: CoolProp.AbstractState("HEOS", name) for name in _SPECIES}
for _gas in _GASES.values():
    _gas.specify_phase(CoolProp.iphase_gas)

# Per mole of the benchmark's gas: 90 % methane, 9 % ethane, 1 % nitrogen.
_CARBON, _FORMED_WATER, _NITROGEN = 1.08, 2.07, 0.01
_O2_DEMAND = _CARBON + _FORMED_WATER / 2
_HHV = 0.9 * 890.59e3 + 0.09 * 1560.64e3
_LHV = _HHV - _FORMED_WATER * 43.987e3
_MOLES_PER_SM3, _VAPOUR_PER_AIR = 42.2925, 0.01 * 28.965 / 18.015
_RATING, _SHELL, _BLOWDOWN, _PRICE, _BAROMETER = 800 * 9809.5, 45e3, 0.04, 0.455, 101_325.0

Values = Any  # Floats, or arrays of them.


def row_by_row(inputs: Mapping[str, float]) -> dict[str, float]:
    """On CoolProp's low-level interface, with its states made once: its fastest way for one row."""

    def water(output: str, name: str, value: float, dryness: float) -> float:
        if name == "P":
            _WATER.update(CoolProp.PQ_INPUTS, value, dryness)
        else:
            _WATER.update(CoolProp.QT_INPUTS, dryness, value)
        return float(_WATER.T() if output == "T" else _WATER.hmass())

    def gas(name: str, temperature: float) -> float:
        state = _GASES[name]
        state.update(CoolProp.DmolarT_INPUTS, 1e-6, temperature)
        return float(state.hmolar_idealgas())

    return _balance(inputs, water, gas)


def in_one_batch(inputs: Mapping[str, Values]) -> dict[str, Values]:
    """On PropsSI, for one row or for whole arrays with numpy."""

    def water(output: str, name: str, values: np.ndarray, dryness: float) -> Values:
        return CoolProp.PropsSI(output, name, values, "Q", dryness, "IF97::Water")

    def gas(name: str, temperatures: np.ndarray) -> Values:
        return CoolProp.PropsSI("Hmolar_idealgas", "T|gas", temperatures, "Dmolar", 1e-6, name)

    return _balance(inputs, water, gas)


def on_tables(folder: Path) -> Callable[[Mapping[str, np.ndarray]], dict[str, np.ndarray]]:
    """On `fast_evaluate`, CoolProp's fastest batch interface. Its tables take over a minute to make, into the folder.

    It takes no ideal gas, so each is at a pressure within its table. CO's table ends at 500 K, so N2's stands in.
    """
    CoolProp.set_config_string(CoolProp.ALTERNATIVE_TABLES_DIRECTORY, f"{folder}/")
    tables = {name: CoolProp.AbstractState("BICUBIC&HEOS", name) for name in _SPECIES if name != "CarbonMonoxide"}
    pressures = {"Water": 700.0, "CarbonDioxide": 5.3e5}

    def evaluated(state: Any, output: int, pressure: np.ndarray, temperature: np.ndarray) -> np.ndarray:
        found, status = np.empty((len(pressure), 1)), np.empty(len(pressure), np.int32)
        state.fast_evaluate(CoolProp.PT_INPUTS, pressure, temperature, np.array([output], np.int32), found, status)
        return found[:, 0]

    def water(output: str, name: str, values: np.ndarray, dryness: float) -> np.ndarray:
        other = CoolProp.PropsSI("T" if name == "P" else "P", name, values, "Q", 0, "IF97::Water")
        if output == "T":
            return other
        pressure, temperature = (values, other) if name == "P" else (other, values)
        return evaluated(_WATER, CoolProp.iHmass, pressure, temperature + (0.02 if dryness else -0.02))

    def gas(name: str, temperatures: np.ndarray) -> np.ndarray:
        pressure = np.full(len(temperatures), pressures.get(name, 2e4))
        return evaluated(tables.get(name, tables["Nitrogen"]), CoolProp.iHmolar, pressure, temperatures)

    return lambda inputs: _balance(inputs, water, gas)


def _balance(row: Mapping[str, Values], water: Callable[..., Values], gas: Callable[..., Values]) -> dict[str, Values]:
    feedwater = water("H", "T", row["feedwater_temperature"], 0)
    steam_heat = water("H", "P", row["steam_pressure"], 1) - feedwater
    drum_heat = water("H", "P", row["steam_pressure"], 0) - feedwater
    rise = {name: gas(name, row["flue_temperature"]) - gas(name, row["air_temperature"]) for name in _SPECIES}

    o2, co, fuel = row["flue_o2"], row["flue_co"], row["gas_flow"] * _MOLES_PER_SM3
    inert = _CARBON + _NITROGEN + _O2_DEMAND * (1 / 0.2095 - 1)
    dry = inert / (1 - co / 2 - (o2 - co / 2) / 0.2095)
    air = ((o2 - co / 2) * dry + _O2_DEMAND) / 0.2095
    losses = {
        "dry_gas": air * rise["Air"]
        - (_O2_DEMAND - co * dry / 2) * rise["Oxygen"]
        + (_CARBON - co * dry) * rise["CarbonDioxide"]
        + co * dry * rise["CarbonMonoxide"]
        + _NITROGEN * rise["Nitrogen"],
        "hydrogen": _FORMED_WATER * rise["Water"],
        "air_moisture": air * _VAPOUR_PER_AIR * rise["Water"],
        "co": co * dry * 282.95e3,
    }
    absorbed = _LHV - sum(losses.values())
    losses["shell"] = _SHELL / fuel
    useful = (absorbed - losses["shell"]) / (1 + _BLOWDOWN / (1 - _BLOWDOWN) * drum_heat / steam_heat)
    losses["blowdown"] = absorbed - losses["shell"] - useful

    vapour, heat_output = _FORMED_WATER + air * _VAPOUR_PER_AIR, row["steam_flow"] * steam_heat
    results = {
        "heat_output": heat_output,
        "load_factor": heat_output / _RATING,
        "firing_load_factor": fuel * _LHV / _RATING,
        "excess_air": air * 0.2095 / _O2_DEMAND - 1,
        "flue_dew_point": water("T", "P", _BAROMETER * vapour / (vapour + dry), 1),
        "fuel_cost": row["gas_flow"] * _PRICE,
        "co2": fuel * _CARBON * 44.009e-3,
    }
    for basis, heating_value in (("lhv", _LHV), ("hhv", _HHV)):
        results[f"fuel_heat_{basis}"] = fuel * heating_value
        results[f"efficiency_direct_{basis}"] = heat_output / (fuel * heating_value)
        results[f"efficiency_indirect_{basis}"] = useful / heating_value
        results[f"combustion_efficiency_{basis}"] = absorbed / heating_value
        for name, loss in losses.items():
            latent = heating_value - _LHV if name == "hydrogen" else 0.0
            results[f"loss_{name}_{basis}"] = (loss + latent) / heating_value
    return results
