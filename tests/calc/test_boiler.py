import pytest
from CoolProp.CoolProp import PropsSI

from benchmarks import boiler_speed, coolprop_boiler
from connectors.base import Quality, Reading
from tests.plants import BOILER, GAS, Bench, point, work_out

STEAM_HEAT = (
    PropsSI("H", "P", 928_696, "Q", 1, "IF97::Water") - PropsSI("H", "T", 357.15, "Q", 0, "IF97::Water")
) / 1e3
BILLED = {"gas": {"type": "natural_gas", "lhv": "36000 kJ/Sm3", "price": "0.5 USD/Sm3"}}  # 10 kW for each Sm3/h.
METERS = {"steam": "kg/h", "gas": "Sm3/h", "o2": "%", "stack": "degC"}
LIVE = BOILER | {
    "steam_flow": point("steam"),
    "fuels": {"gas": {"flow": point("gas")}},
    "flue_o2": point("o2"),
    "flue_temperature": point("stack"),
}
RUNNING = {"steam": 9000, "gas": 700, "o2": 3.5, "stack": 220}


def live(fuels=BILLED, **changes):
    bench = Bench({"b1": LIVE | changes}, fuels, METERS, scan="10 s")
    return lambda **readings: bench.scan(**RUNNING | readings)["b1"]


def test_every_figure_agrees_with_the_balance_written_on_coolprop():
    rows = boiler_speed.random_rows(200)
    ours = boiler_speed.engine_on(rows)()
    for name, expected in coolprop_boiler.in_one_batch(rows).items():
        first_only = slice(1 if name.startswith("efficiency_direct") else None)  # Later rows have a window behind them.
        assert ours.column(name)[first_only] == pytest.approx(expected[first_only], rel=2e-5), name


def test_wet_and_dry_o2_of_the_same_flame_give_the_same_excess_air():
    """A mole of methane in 20 % excess air: 11.456 mol of air, 0.4 of O2 left, 10.456 of dry gas and 2 of water."""
    methane = {"gas": {"composition": {"CH4": "100 %"}}}
    for basis, moles in (("dry", 10.456), ("wet", 12.456)):
        boiler = work_out(BOILER | {"flue_o2": f"{40 / moles} %", "o2_basis": basis, "air_humidity": 0}, methane)
        assert boiler.excess_air == pytest.approx(20, abs=0.01)


def test_co_loss_is_the_heat_left_in_it():
    """1000 ppm of 10.46 mol of dry gas, at 283 kJ/mol, from 802.6 kJ of methane."""
    keys = {"flue_o2": None, "excess_air": "20 %", "flue_co": "1000 ppm"}
    boiler = work_out(BOILER | keys, {"gas": {"composition": {"CH4": "100 %"}}})
    assert boiler.loss_co_lhv == pytest.approx(100 * 0.01046 * 283 / 802.6, rel=1e-3)


def test_unburnt_loss_is_the_carbon_in_the_ash():
    """10 % ash that leaves with a fifth of carbon carries 0.025 kg of it, at 32.76 MJ/kg."""
    coal = {"analysis": {"C": "75 %", "H": "5 %", "O": "10 %", "ash": "10 %"}, "basis": "as_fired", "hhv": "30 MJ/kg"}
    boiler = work_out(BOILER | {"fuels": {"coal": {}}, "carbon_in_ash": "20 %"}, {"coal": coal})
    assert boiler.loss_unburnt_hhv == pytest.approx(100 * 0.025 * 32.76 / 30, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "state"),
    [
        ({"steam_dryness": 0.95}, ("P", 928_696, "Q", 0.95)),
        ({"steam_temperature": "250 degC"}, ("P", 928_696, "T", 523.15)),
        ({"steam_temperature": "175 degC"}, ("P", 928_696, "Q", 1)),
        ({"steam_temperature": "177.5 degC", "steam_dryness": 0.95}, ("P", 928_696, "Q", 0.95)),
        ({"steam_pressure": "160 barg", "steam_temperature": "540 degC"}, ("P", 16_101_325, "T", 813.15)),
    ],
)
def test_wet_saturated_and_superheated_steam(keys, state):
    assert work_out(BOILER | keys).steam_enthalpy == pytest.approx(PropsSI("H", *state, "IF97::Water") / 1e3, rel=1e-5)


def test_feedwater_under_pressure():
    boiler = work_out(BOILER | {"feedwater_pressure": "180 bara"})
    assert boiler.feedwater_enthalpy == pytest.approx(
        PropsSI("H", "P", 180e5, "T", 357.15, "IF97::Water") / 1e3, rel=1e-5
    )


def test_shell_loss_is_fixed_so_its_share_grows_at_low_load():
    scan = live(shell_loss="70 kW")
    assert scan().loss_shell_lhv == pytest.approx(1)
    assert scan(gas=175, steam=2200).loss_shell_lhv == pytest.approx(4)
    assert live(shell_loss="1 %")().loss_shell_lhv == pytest.approx(78.476 / 70)


def test_with_no_meter_at_all_the_losses_are_taken_at_full_load():
    boiler = work_out(BOILER | {"fuels": {"gas": {}}, "steam_flow": None, "shell_loss": "1.5 %"})
    assert boiler.efficiency == pytest.approx(boiler.combustion_efficiency_lhv - 1.5)
    assert boiler["loss_shell_lhv"]["method"] == "at full load"
    assert boiler["load_factor"]["reason"] == "needs steam_flow"


@pytest.mark.parametrize("blowdown", ["4 %", "400 kg/h"])
def test_steam_inferred_from_fuel_and_fuel_inferred_from_that_steam_agree(blowdown):
    from_fuel = work_out(BOILER | {"steam_flow": None, "blowdown_flow": blowdown}, BILLED)
    assert from_fuel.steam_flow == pytest.approx(7000 * from_fuel.efficiency / 100 / STEAM_HEAT * 3600)
    keys = {"steam_flow": f"{from_fuel.steam_flow} kg/h", "fuels": {"gas": {}}, "blowdown_flow": blowdown}
    from_steam = work_out(BOILER | keys, BILLED)
    assert from_steam.fuel_standard_flow == pytest.approx(700)
    assert from_fuel["load_factor"]["source"] == from_steam["fuel_cost"]["source"] == "estimated"
    assert from_fuel.efficiency_direct_lhv is from_steam.efficiency_direct_lhv is None


def test_an_inferred_flow_gives_no_efficiency_even_through_a_link():
    linked = BOILER | {"steam_flow": {"asset": "b1.steam_flow"}}
    second = Bench({"b1": BOILER | {"steam_flow": None}, "b2": linked}).scan()["b2"]
    assert "inferred from an efficiency" in second["efficiency_direct_lhv"]["reason"]


def test_steam_from_a_cycling_feed_pump():
    scan = live(steam_flow=None, feedwater_flow=point("steam"), blowdown_flow="400 kg/h")
    for tick in range(180):
        boiler = scan(steam=18_800 if tick % 6 < 3 else 0)
    assert boiler.steam_flow == pytest.approx(9000)
    assert boiler["steam_flow"]["source"] == "estimated"
    assert boiler.efficiency_direct_lhv == pytest.approx(100 * 2.5 * STEAM_HEAT / 7000)


def test_direct_efficiency_of_on_off_firing_is_an_energy_ratio_over_the_window():
    scan = live(flue_o2=None, flue_temperature=None)
    for tick in range(180):
        boiler = scan(steam=3000, gas=700 if tick % 9 < 3 else 0)
    assert boiler.efficiency == pytest.approx(100 * (3000 / 3600 * STEAM_HEAT) / (7000 / 3))
    assert boiler["efficiency"]["method"] == "direct"
    assert boiler.direct_window == pytest.approx(15)


def test_the_window_is_shorter_after_a_start_and_forgets_what_has_left_it():
    scan = live(window="5 min")
    assert scan(gas=800).efficiency_direct_lhv == pytest.approx(100 * 2.5 * STEAM_HEAT / 8000)
    assert scan().efficiency_direct_lhv == pytest.approx(100 * 2.5 * STEAM_HEAT / 7500)
    later = [scan().efficiency_direct_lhv for _ in range(29)]
    assert later[-2] < later[-1] == pytest.approx(100 * 2.5 * STEAM_HEAT / 7000)


def test_fuel_burnt_while_the_steam_meter_is_dead_stays_out_of_the_window():
    scan = live()
    before = scan().efficiency_direct_lhv
    assert [scan(steam=None).efficiency_direct_lhv for _ in range(5)] == [None] * 5
    assert scan().efficiency_direct_lhv == pytest.approx(before)


@pytest.mark.parametrize("gas", [0, 5, 150])
def test_a_boiler_that_is_off_has_no_efficiency_and_its_standby_fuel_counts(gas):
    scan = live()
    scan()
    boiler = scan(steam=0, gas=gas)
    efficiencies = [value for name, value in boiler.items() if "efficiency" in name]
    assert {(value["value"], value["gap"]) for value in efficiencies} == {(None, "off")}
    assert (boiler.fuel_heat_lhv, boiler.fuel_cost, boiler.load_factor) == pytest.approx((gas * 10, gas * 0.5, 0))
    assert boiler.useful_heat == 0


def test_a_dead_sensor_takes_out_only_what_needs_it():
    scan = live()
    whole = scan()
    for sensor, cause, lost, kept in [
        ("o2", "flue_o2", ["excess_air", "efficiency"], ["efficiency_direct_lhv", "load_factor", "fuel_cost"]),
        ("stack", "flue_temperature", ["efficiency"], ["excess_air", "efficiency_direct_lhv"]),
        ("steam", "steam_flow", ["load_factor", "efficiency_direct_hhv"], ["efficiency", "fuel_cost"]),
        ("gas", "b1.gas.standard_flow", ["fuel_cost", "co2"], ["combustion_efficiency_lhv", "load_factor"]),
    ]:
        boiler = scan(**{sensor: None})
        assert {(boiler[name]["value"], boiler[name]["reason"]) for name in lost} == {(None, f"{cause}: dead")}
        assert [boiler[name]["value"] for name in kept] == pytest.approx([whole[name]["value"] for name in kept])


@pytest.mark.parametrize(
    ("readings", "figure", "cause"),
    [
        ({"o2": 25}, "excess_air", "flue_o2: outside its plausible range, 0.1 to 21.5 %"),
        ({"o2": 0}, "efficiency", "flue_o2: outside its plausible range"),
        ({"o2": 20.9}, "efficiency", "too near that of air"),
        ({"o2": 21.2}, "efficiency", "too near that of air"),
        ({"stack": 15}, "efficiency", "not above the air's temperature"),
        ({"stack": 45}, "efficiency", "dew point"),
        ({"stack": 950, "o2": 17}, "efficiency", "losses would exceed"),
        ({"steam": -500}, "load_factor", "steam_flow: outside its plausible range"),
        ({"steam": 90_000}, "heat_output", "far beyond the rating"),
        ({"gas": 65_535}, "fuel_cost", "far beyond the rating"),
        ({"gas": 500}, "efficiency_direct_hhv", "more heat than the fuel"),
        ({"gas": float("nan")}, "fuel_cost", "standard_flow: outside its plausible range"),
    ],
)
def test_impossible_readings_give_no_number_and_a_reason(readings, figure, cause):
    value = live()(**readings)[figure]
    assert (value["value"], value["quality"], value["gap"]) == (None, "bad", "failed")
    assert cause in value["reason"]


@pytest.mark.parametrize(
    ("keys", "figure", "cause"),
    [
        ({"steam_temperature": "150 degC"}, "heat_output", "below the boiling point"),
        ({"feedwater_temperature": "190 degC"}, "heat_output", "above the boiling point at steam_pressure"),
        ({"feedwater_temperature": "120 degC", "feedwater_pressure": "0 barg"}, "heat_output", "feedwater_pressure"),
        ({"feedwater_tds": "2500 ppm", "boiler_tds": "100 ppm"}, "efficiency", "TDS"),
        ({"flue_o2": None, "excess_air": "-10 %"}, "efficiency", "excess_air is below zero"),
        ({"flue_o2": "15 %", "flue_co": "9 %"}, "efficiency", "more carbon than the fuel has"),
        ({"steam_flow": None, "feedwater_flow": "100 kg/h", "blowdown_flow": "1 t/h"}, "steam_flow", "does not cover"),
    ],
)
def test_contradictions_give_no_number_and_a_reason(keys, figure, cause):
    value = work_out(BOILER | keys)[figure]
    assert value["value"] is None
    assert cause in value["reason"]


def test_doubt_is_carried_into_the_figures_that_use_the_reading():
    boiler = live()(o2=Reading(3.5, Quality.UNCERTAIN, "drifting"))
    assert (boiler["efficiency"]["quality"], boiler["efficiency"]["reason"]) == ("uncertain", "flue_o2: drifting")
    assert boiler["load_factor"]["quality"] == "good"


def test_figures_say_what_they_assume():
    boiler = live({"gas": GAS}, shell_loss="45 kW", flue_co="0 ppm")()
    assert boiler["efficiency"]["source"] == "measured"
    assert {"air_humidity", "no_blowdown", "plant.ambient_temperature"} <= set(boiler["efficiency"]["assumes"])
    assert not {"shell_loss", "flue_co"} & set(boiler["efficiency"]["assumes"])
    assert boiler["loss_blowdown_lhv"]["source"] == "assumed"
    assert "shell_loss" not in boiler


def test_the_headline_follows_the_plants_basis():
    boiler = work_out(BOILER, heating_value_basis="hhv")
    assert (boiler.efficiency, boiler.fuel_heat) == (boiler.efficiency_indirect_hhv, boiler.fuel_heat_hhv)


@pytest.mark.parametrize("spike", [{"gas": 65_535}, {"steam": 131_070}])
def test_a_wild_reading_stays_out_of_the_window(spike):
    scan = live()
    before = scan().efficiency_direct_lhv
    scan(**spike)
    assert scan().efficiency_direct_lhv == pytest.approx(before)


def test_a_fuel_meter_at_zero_under_a_flame_has_failed():
    boiler = live(firing=True)(gas=0)
    assert (boiler.fuel_cost, boiler["fuel_cost"]["gap"]) == (None, "failed")
    assert boiler.combustion_efficiency_lhv > 80


def test_fuel_inferred_from_steam_counts_the_steam_drawn_between_firings():
    bench = Bench({"b1": BOILER | {"fuels": {"gas": {}}, "firing": point("flame")}}, units={"flame": "1"})
    firing, resting = (bench.scan(flame=flame)["b1"] for flame in (1, 0))
    assert (resting.fuel_cost, resting.efficiency) == (pytest.approx(firing.fuel_cost), None)


def test_a_warm_up_is_no_part_of_the_marginal_cost():
    scan = live(flue_o2=None)
    for _ in range(60):
        scan(steam=0, gas=300)
    assert scan().marginal_cost == pytest.approx(50 * 7000 / (2.5 * STEAM_HEAT))


def test_feedwater_by_volume():
    boiler = work_out(BOILER | {"steam_flow": None, "feedwater_flow": "9 m3/h"})
    assert boiler.steam_flow == pytest.approx(9 * PropsSI("D", "T", 357.15, "Q", 0, "IF97::Water"))


def test_an_assumed_efficiency_cannot_beat_the_lhv():
    keys = {"flue_o2": None, "steam_flow": None, "assumed_efficiency": "95 %"}
    assert "over 100 % of the LHV" in work_out(BOILER | keys, heating_value_basis="hhv")["heat_output"]["reason"]
