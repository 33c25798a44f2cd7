import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from calc.properties import gases, ranges, water

TOLERANCE = 1e-5


def if97(output, *state):
    return PropsSI(output, *state, "IF97::Water")


def spread(low, high, count=1500, seed=0):
    """Both ends, and random points between."""
    return np.concatenate([[low, high], np.random.default_rng(seed).uniform(low, high, count)])


PRESSURES = np.concatenate(
    [spread(ranges.LOWEST_PRESSURE, ranges.HIGHEST_PRESSURE), np.geomspace(612.5, ranges.HIGHEST_PRESSURE - 1, 1500)]
)
WATER_TEMPERATURES = spread(ranges.LOWEST_WATER_TEMPERATURE, ranges.HIGHEST_WATER_TEMPERATURE)


def test_saturation_agrees_with_coolprop():
    expected = [if97(output, "P", PRESSURES, "Q", dryness) for output, dryness in (("T", 0), ("H", 0), ("H", 1))]
    np.testing.assert_allclose([water.saturation(each) for each in PRESSURES], np.transpose(expected), rtol=TOLERANCE)


@pytest.mark.parametrize(
    ("function", "output"), [(water.water_enthalpy, "H"), (water.vapour_pressure, "P"), (water.water_density, "D")]
)
def test_water_by_temperature_agrees_with_coolprop(function, output):
    expected = if97(output, "T", WATER_TEMPERATURES, "Q", 0)
    np.testing.assert_allclose([function(each) for each in WATER_TEMPERATURES], expected, rtol=TOLERANCE)


@pytest.mark.parametrize("power", [1, 4])
def test_superheated_steam_agrees_with_coolprop(power):
    boiling = if97("T", "P", PRESSURES, "Q", 1) + 0.01
    shares = np.random.default_rng(1).random(len(PRESSURES))
    temperatures = boiling + shares**power * (ranges.HIGHEST_STEAM_TEMPERATURE - boiling)
    found = [water.superheated_enthalpy(*state) for state in zip(PRESSURES, temperatures, strict=True)]
    np.testing.assert_allclose(found, if97("H", "P", PRESSURES, "T", temperatures), rtol=TOLERANCE)


@pytest.mark.parametrize("power", [1, 4])
def test_compressed_water_agrees_with_coolprop(power):
    boiling = if97("P", "T", WATER_TEMPERATURES, "Q", 0) * 1.001
    pressures = boiling + np.random.default_rng(1).random(len(boiling)) ** power * (250e5 - boiling)
    found = [water.compressed_water_enthalpy(*state) for state in zip(pressures, WATER_TEMPERATURES, strict=True)]
    np.testing.assert_allclose(found, if97("H", "P", pressures, "T", WATER_TEMPERATURES), rtol=TOLERANCE)


@pytest.mark.parametrize(
    ("name", "fluid"),
    {"air": "Air", "o2": "O2", "n2": "N2", "co2": "CO2", "co": "CO", "so2": "SO2", "h2o": "Water"}.items(),
)
def test_gases_agree_with_coolprop(name, fluid):
    temperatures = spread(ranges.LOWEST_GAS_TEMPERATURE, ranges.HIGHEST_GAS_TEMPERATURE, 300)
    enthalpy = PropsSI("Hmolar_idealgas", "T|gas", [*temperatures, 290.0], "Dmolar", 1e-6, fluid)
    found = [getattr(gases.warming(290.0, each), name) for each in temperatures]
    np.testing.assert_allclose(found, enthalpy[:-1] - enthalpy[-1], rtol=TOLERANCE)


def test_iapws_verification_values():
    """IAPWS R7-97, tables 5, 15, 35 and 36."""
    assert water.compressed_water_enthalpy(3e6, 300.0) == pytest.approx(115.331273e3, rel=TOLERANCE)
    assert water.compressed_water_enthalpy(3e6, 500.0) == pytest.approx(975.542239e3, rel=TOLERANCE)
    assert water.superheated_enthalpy(3500.0, 300.0) == pytest.approx(2549.91145e3, rel=TOLERANCE)
    assert water.superheated_enthalpy(3500.0, 700.0) == pytest.approx(3335.68375e3, rel=TOLERANCE)
    assert water.vapour_pressure(600.0) == pytest.approx(12.3443146e6, rel=TOLERANCE)
    assert water.saturation(10e6).temperature == pytest.approx(584.149488, rel=TOLERANCE)


@pytest.mark.parametrize("wrong", [math.nan, math.inf, -math.inf, -1.0, 0.0, 1e9])
def test_nothing_is_extrapolated(wrong):
    results = [
        *water.saturation(wrong),
        water.water_enthalpy(wrong),
        water.superheated_enthalpy(wrong, 700.0),
        water.superheated_enthalpy(1e6, wrong),
        water.compressed_water_enthalpy(wrong, 350.0),
        water.compressed_water_enthalpy(1e6, wrong),
        *gases.warming(300.0, wrong),
    ]
    assert all(map(math.isnan, results))


def test_the_wrong_phase_has_no_value():
    assert math.isnan(water.superheated_enthalpy(1e6, 450.0))
    assert math.isnan(water.compressed_water_enthalpy(1e6, 456.0))
