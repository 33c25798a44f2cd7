"""Outside values. MEASUR is the US DOE's MEASUR Tools Suite."""

import pytest

from tests.plants import work_out

POUND = 0.45359237


@pytest.mark.parametrize(
    ("pressure", "temperature", "feedwater", "blowdown", "steam", "absorbed"),
    [  # MEASUR feeds saturated water from its deaerator, and counts blowdown as absorbed [kJ/h].
        (0.401325, None, 105.1009, 2, 10000, 23009263.68),
        (1.101325, None, 105.1009, 8, 10000, 23697056.91),
        (4.101325, None, 105.1009, 8, 10000, 24166209.35),
        (4.301325, "400 degC", 111.6144, 3, 40000, 110427485.16),
    ],
)
def test_boiler_duty_against_measur(pressure, temperature, feedwater, blowdown, steam, absorbed):
    boiler = work_out(
        {
            "kind": "boiler",
            "steam_flow": f"{steam} kg/h",
            "steam_pressure": f"{pressure} MPa absolute",
            "steam_temperature": temperature,
            "feedwater_temperature": f"{feedwater} degC",
            "blowdown_flow": f"{blowdown} %",
        }
    )
    assert (boiler.heat_output + boiler.blowdown_heat) * 3600 == pytest.approx(absorbed, rel=2e-4)
    assert boiler.blowdown_flow == pytest.approx(steam * blowdown / (100 - blowdown))


def stack(fuel, flue, air=70, **more):
    keys = {"flue_temperature": f"{flue} degF", "air_temperature": f"{air} degF", "air_humidity": 0}
    return work_out({"kind": "boiler", "fuels": {"f": {}}, **keys, **more}, {"f": fuel})


NATURAL_GAS = {"type": "natural_gas"}  # MEASUR's own composition.


@pytest.mark.parametrize(
    ("fuel", "excess_air", "flue", "available_heat", "points"),
    [
        (NATURAL_GAS, 15, 270, 85.476, 0.5),
        (NATURAL_GAS, 15, 670, 75.871, 0.5),
        (NATURAL_GAS, 28.1, 470, 79.861, 0.5),
        (NATURAL_GAS, 81.6, 270, 83.198, 0.5),
        (NATURAL_GAS, 81.6, 670, 68.789, 0.5),
        ({"composition": {"H2": "100 %"}}, 21.059, 400, 77.509, 1),
    ],
)
def test_gas_stack_loss_against_measur(fuel, excess_air, flue, available_heat, points):
    found = stack(fuel, flue, excess_air=f"{excess_air} %").combustion_efficiency_hhv
    assert found == pytest.approx(available_heat, abs=points)


@pytest.mark.parametrize(("excess_air", "available_heat"), [(11.667, 76.589), (67.125, 70.969)])
def test_warm_combustion_air_against_measur(excess_air, available_heat):
    """Run with the fuel at ambient: MEASUR credits warm gas as if each scf weighed a pound."""
    gas = {"CH4": 94.1, "C2H6": 2.4, "N2": 1.41, "H2": 0.03, "C3H8": 0.49, "C4H10": 0.29, "CO": 0.42, "CO2": 0.71}
    fuel = {"composition": {name: f"{share} %" for name, share in gas.items()}}
    found = stack(fuel, 700, air=125, excess_air=f"{excess_air} %").combustion_efficiency_hhv
    assert found == pytest.approx(available_heat, abs=0.5)


@pytest.mark.parametrize(
    ("fuel", "hhv", "excess_air", "flue", "available_heat"),
    [
        ({"type": "heavy_fuel_oil"}, 18841.28, 15, 350, 88.037),
        ({"type": "heavy_fuel_oil"}, 18841.28, 60, 550, 79.085),
        ({"type": "bituminous_coal"}, 12993.76, 30, 450, 86.057),
        ({"type": "lignite"}, 8806.74, 60, 550, 79.128),
        ({"type": "wood", "moisture": "0 %"}, 10593.08, 30, 450, 86.643),
    ],
)
def test_oil_and_solid_stack_loss_against_measur_at_its_own_hhv(fuel, hhv, excess_air, flue, available_heat):
    found = stack(fuel | {"hhv": f"{hhv} Btu/lb"}, flue, excess_air=f"{excess_air} %").combustion_efficiency_hhv
    assert found == pytest.approx(available_heat, abs=1)


@pytest.mark.parametrize(("o2", "excess_air"), [(2, 9.5), (3, 15), (5, 28.1), (7, 44.9), (10, 81.6)])
def test_excess_air_against_doe_steam_tip_4(o2, excess_air):
    assert stack(NATURAL_GAS, 400, flue_o2=f"{o2} %").excess_air == pytest.approx(excess_air, rel=0.015)


def test_heating_value_of_natural_gas_against_measur():
    boiler = work_out({"kind": "boiler", "fuels": {"f": {"flow": "3600 lb/h"}}}, {"f": NATURAL_GAS})
    assert boiler.fuel_heat_hhv / 1.055056 == pytest.approx(22030.67, rel=1e-3)


@pytest.mark.parametrize(
    ("inlet", "outlet", "flow", "flash"),
    [
        (2.1077, 1.3047, 7516, 401.6834),
        (0.401325, 0.101325, 1000, 82.53596),
        (0.801325, 0.301325, 1000, 73.61083),
        (1.101325, 0.151325, 1000, 140.7599),
    ],
)
def test_flash_against_measur(inlet, outlet, flow, flash):
    pressures = {"inlet_pressure": f"{inlet} MPa absolute", "outlet_pressure": f"{outlet} MPa absolute"}
    vessel = work_out({"kind": "flash", "condensate_flow": f"{flow} kg/h", **pressures})
    assert vessel.flash_flow == pytest.approx(flash, rel=2e-4)


def test_worth_of_flash_steam_against_doe_steam_tip_12():
    keys = {"condensate_flow": "5000 lb/h", "inlet_pressure": "150 psig", "outlet_pressure": "30 psig"}
    vessel = work_out({"kind": "flash", "steam_price": "8 USD/MMBtu", **keys}, makeup_temperature="70 degF")
    assert vessel.flash_fraction == pytest.approx(10.3, abs=0.05)
    assert vessel.cost * 8760 == pytest.approx(40_924, rel=0.005)


@pytest.mark.parametrize(
    ("orifice", "pressure", "pounds_per_hour"),
    [("1/32", 15, 0.85), ("1/16", 100, 13.2), ("1/8", 150, 75.8), ("3/8", 100, 475)],
)
def test_napier_against_doe_steam_tip_1(orifice, pressure, pounds_per_hour):
    keys = {"orifice": f"{orifice} in", "inlet_pressure": f"{pressure} psig", "steam_price": "10 USD/klb"}
    trap = work_out(
        {"kind": "trap", "condition": "blowing", "method": "napier", "discharge_coefficient": 0.729, **keys}
    )
    assert trap.steam_loss / POUND == pytest.approx(pounds_per_hour, rel=0.014)
    assert trap.cost == pytest.approx(pounds_per_hour / 100, rel=0.014)


def test_blowdown_from_conductivity_against_ufc_3_240():
    keys = {"steam_flow": "40000 lb/h", "feedwater_tds": "250 uS/cm", "boiler_tds": "5000 uS/cm"}
    assert work_out({"kind": "boiler", **keys}).blowdown_flow / POUND == pytest.approx(2105, abs=0.5)


def test_the_fishmeal_audit():
    boiler = work_out(
        {
            "kind": "boiler",
            "rating": "800 BHP",
            "fuels": {"gas": {}},
            "steam_flow": "9495.98 kg/h",
            "steam_pressure": "120 psig",
            "feedwater_temperature": "83.92 degC",
            "assumed_efficiency": "85 %",
        },
        {"gas": {"type": "natural_gas", "lhv": "36280.21 kJ/Sm3", "price": "0.455 USD/Sm3"}},
    )
    assert round(boiler.load_factor, 1) == 81.4
    # The audit's 95.7 % counts a BHP as 35,337 kJ/h, which is 0.07 % above the 9.8095 kW used here.
    assert round(boiler.firing_load_factor * 9.8095 / (35_337 / 3600), 1) == 95.7
    assert round(boiler.fuel_cost, 1) == 339.5
    assert boiler.fuel_standard_flow == pytest.approx(746.07, abs=0.05)
    assert [boiler[name]["source"] for name in ("efficiency", "fuel_cost")] == ["assumed", "estimated"]
    assert boiler.efficiency_direct_lhv is None


def test_the_preheater_audits_dew_point_and_co2():
    """90/9/1 gas at 15 % excess air, dry; the IPCC's factor for natural gas is 56.1 t/TJ."""
    keys = {"fuels": {"gas": {"flow": "300 Sm3/h"}}, "excess_air": "15 %", "air_humidity": 0}
    boiler = work_out({"kind": "boiler", **keys})
    assert round(boiler.flue_dew_point) == 56
    assert boiler.co2 / (boiler.fuel_heat_lhv * 3.6e-3) == pytest.approx(56.1, rel=0.005)


def test_co_corrects_the_palm_mills_excess_air():
    """The analyser said 75.7 % and the Orsat formula says 73.9 %, where O2 / (21 − O2) would say 93 %."""
    analysis = {"C": "30.6 %", "H": "6.9 %", "O": "59.7 %", "N": "0.7 %", "S": "2.1 %"}
    fibre = {"analysis": analysis, "basis": "dry", "moisture": "33.77 %"}
    assert 74 <= stack(fibre, 453, flue_o2="10.13 %", flue_co="27529 ppm").excess_air <= 77
