import pytest

from tests.plants import BOILER, GAS, Bench, point, work_out

FIBRE = {"C": "47.2 %", "H": "6 %", "O": "36.7 %", "N": "1.4 %", "S": "0.3 %", "ash": "8.4 %"}
DRY_FIBRE = {"analysis": FIBRE, "basis": "dry", "hhv": "19 MJ/kg", "biogenic": True, "price": "0 USD/t"}
OIL = {"analysis": {"C": "87 %", "H": "13 %"}, "basis": "as_fired", "lhv": "42.6 MJ/kg", "density": "850 kg/m3"}


def fire(fuel, **firing):
    return work_out(BOILER | {"fuels": {"f": firing}}, {"f": fuel})


def test_gas_volumes():
    lhv = {"type": "natural_gas", "lhv": "36000 kJ/Sm3"}
    assert fire(lhv, flow="700 Sm3/h").fuel_heat_lhv == pytest.approx(7000)
    assert fire(lhv, flow="700 Nm3/h").fuel_heat_lhv == pytest.approx(7000 * 288.15 / 273.15)
    line = {"flow": "250 m3/h", "line_pressure": "2 barg", "line_temperature": "30 degC"}
    corrected = 2500 * 3.01325 / 1.01325 * 288.15 / 303.15
    assert fire(lhv, **line).fuel_heat_lhv == pytest.approx(corrected)
    assert fire(lhv, **line, compressibility=0.99).fuel_heat_lhv == pytest.approx(corrected / 0.99)


def test_a_gas_meter_at_altitude_reads_gauge_above_the_local_air():
    firing = {"flow": "1000 m3/h", "line_pressure": "0 barg", "line_temperature": "15 degC"}
    boiler = work_out(BOILER | {"fuels": {"gas": firing}}, altitude="2560 m")
    assert boiler.fuel_standard_flow == pytest.approx(1000 * 74.1 / 101.325, rel=1e-3)


def test_a_billed_gas_in_plain_m3_keeps_its_figures_and_its_flue_losses():
    billed = fire(
        {"type": "natural_gas", "lhv": "31200 kJ/m3", "hhv": "35400 kJ/m3", "price": "2 USD/m3"}, flow="900 m3/h"
    )
    assert (billed.fuel_heat_lhv, billed.fuel_heat_hhv, billed.fuel_cost) == pytest.approx((7800, 8850, 1800))
    assert billed.combustion_efficiency_lhv == pytest.approx(fire({"type": "natural_gas"}).combustion_efficiency_lhv)


def test_oil_by_the_litre():
    boiler = fire(OIL | {"price": "0.9 USD/L"}, flow="720 L/h")
    assert (boiler.fuel_flow, boiler.fuel_heat_lhv, boiler.fuel_cost) == pytest.approx((612, 0.17 * 42_600, 648))
    assert boiler.co2 == pytest.approx(612 * 0.87 * 44.01 / 12.011, rel=1e-4)


def test_a_price_per_heat_is_on_the_hhv_unless_told_otherwise():
    for basis, more in (("hhv", {}), ("lhv", {"price_basis": "lhv"})):
        boiler = fire(GAS | {"price": "0.04 USD/kWh"} | more, flow="700 Sm3/h")
        assert boiler.fuel_cost == pytest.approx(0.04 * boiler[f"fuel_heat_{basis}"]["value"])


def test_a_fuel_known_only_by_its_heating_value_gives_the_direct_efficiency_on_that_basis():
    """The Bureau of Energy Efficiency's example, which rounds its enthalpies to 665 and 85 kcal/kg."""
    keys = {"steam_flow": "8 t/h", "steam_pressure": "10 kgf/cm2 gauge", "feedwater_temperature": "85 degC"}
    boiler = work_out({"kind": "boiler", "fuels": {"f": {"flow": "1.8 t/h"}}, **keys}, {"f": {"hhv": "3200 kcal/kg"}})
    assert boiler.efficiency_direct_hhv == pytest.approx(80.56, abs=0.15)
    assert boiler["efficiency_direct_lhv"]["reason"].startswith("needs the fuel's lhv")
    assert boiler.co2 is None


def test_live_moisture_changes_the_heat_as_fired():
    firing = {"flow": "3.6 t/h", "moisture": point("moisture")}
    bench = Bench({"b1": BOILER | {"fuels": {"f": firing}}}, {"f": DRY_FIBRE}, {"moisture": "%"})
    for moisture in (0.2, 0.45):
        boiler = bench.scan(moisture=moisture * 100)["b1"]
        water = 0.06 * 8.936 * (1 - moisture) + moisture
        assert boiler.fuel_heat_hhv == pytest.approx(19_000 * (1 - moisture))
        assert boiler.fuel_heat_lhv == pytest.approx(19_000 * (1 - moisture) - 2442 * water, rel=1e-4)
    assert bench.scan(moisture=None)["b1"]["efficiency"]["reason"] == "b1.f.moisture: dead"


def test_the_same_fuel_stated_dry_or_as_fired_burns_the_same():
    wet = {name: f"{float(share[:-1]) * 0.6} %" for name, share in FIBRE.items()}
    as_fired = DRY_FIBRE | {"analysis": wet | {"moisture": "40 %"}, "basis": "as_fired", "hhv": "11.4 MJ/kg"}
    first, second = fire(DRY_FIBRE | {"moisture": "40 %"}, flow="3 t/h"), fire(as_fired, flow="3 t/h")
    for name in ("fuel_heat_lhv", "efficiency_indirect_hhv", "loss_fuel_moisture_hhv", "co2_biogenic"):
        assert first[name]["value"] == pytest.approx(second[name]["value"])


def test_co_firing_adds_the_fuels_up_and_keeps_biogenic_co2_apart():
    fuels = {"fibre": DRY_FIBRE | {"moisture": "35 %"}, "oil": OIL | {"price": "1 USD/kg"}}
    firing = {"fibre": {"flow": point("fibre")}, "oil": {"flow": point("oil")}}
    bench = Bench({"b1": BOILER | {"fuels": firing}}, fuels, {"fibre": "kg/h", "oil": "kg/h"})
    fibre, oil, both, none = (bench.scan(fibre=f, oil=o)["b1"] for f, o in ((1500, 0), (0, 300), (1500, 300), (0, 0)))
    assert oil.combustion_efficiency_lhv == pytest.approx(fire(OIL).combustion_efficiency_lhv)
    assert (both.co2, both.co2_biogenic, both.fuel_cost) == pytest.approx((oil.co2, fibre.co2_biogenic, 300))
    assert fibre.co2 == oil.co2_biogenic == 0
    kept = [each.combustion_efficiency_hhv * each.fuel_heat_hhv for each in (fibre, oil, both)]
    assert kept[0] + kept[1] == pytest.approx(kept[2])
    assert (none.fuel_cost, none.fuel_heat, none["efficiency"]["gap"]) == (0, 0, "off")
    assert bench.scan(fibre=None, oil=300)["b1"]["efficiency"]["reason"] == "b1.fibre.flow: dead"


def test_unmetered_fuels_are_mixed_by_their_shares():
    fuels = {"fibre": DRY_FIBRE | {"moisture": "35 %"}, "oil": OIL}
    shared = work_out(BOILER | {"fuels": {"fibre": {"share": "80 %"}, "oil": {"share": "20 %"}}}, fuels)
    metered = work_out(BOILER | {"fuels": {"fibre": {"flow": "1200 kg/h"}, "oil": {"flow": "300 kg/h"}}}, fuels)
    assert shared.combustion_efficiency_lhv == pytest.approx(metered.combustion_efficiency_lhv)


def test_lpg_bought_as_a_liquid_may_be_metered_as_either():
    lpg = {"type": "propane", "density": "510 kg/m3", "price": "0.51 USD/L"}
    assert fire(lpg, flow="1000 L/h").fuel_cost == pytest.approx(510)
    vapour = fire(lpg, flow="200 m3/h", line_pressure="0 barg", line_temperature="15 degC")
    assert vapour.fuel_cost == pytest.approx(200 * 44.097 / 23.645, rel=1e-4)
