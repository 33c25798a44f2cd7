"""The ledger of a period, against the live ledgers of its scans added up."""

from datetime import timedelta

import pytest
from sqlalchemy import text

from tests.plants import GAS, TRAP, point
from tests.service.logs import METERED, OFF, START, Log, at

COOKER = {"kind": "consumer", "steam_flow": point("used"), "steam_pressure": "6 barg", "area": "cooking"}
MAIN = {"kind": "meter", "measures": "steam", "value": point("main"), "area": "cooking"}
PLANT = {"b1": METERED | {"blowdown_flow": "200 kg/h"}, "cooker": COOKER, "main": MAIN, "t1": TRAP}
LOW = {"steam": 3000, "gas": 260, "o2": 8, "used": 2000, "main": 2200}
FLUE, COOKING, TRAPPED = ("b1", "dry flue gas"), ("cooker", "process heat"), ("t1", "steam lost at trap")


@pytest.fixture
def server_kind():
    return "embedded"


def period(log, hours, first=0, **more):
    found = log.ask("ledger", at(first), at(hours), **more)
    lines = {(line["asset"], line["name"]): line for part in ("useful", "losses", "steam") for line in found[part]}
    return found | {"lines": lines, "areas": {area["area"]: area for area in found["areas"]}}


def added(ledgers, line, figure="heat"):
    return sum(each["lines"][line][figure] or 0 for each in ledgers) / 12


def fuel(ledgers):
    return sum(each["values"].fuel_heat for each in ledgers) / 12


def assert_closes(balance):
    assert balance["unlisted"] == 0
    assert balance["used"] + balance["lost"] + balance["unaccounted"] == pytest.approx(balance["supplied"], rel=2e-6)


@pytest.mark.parametrize("server_kind", ["embedded", "timescaledb"])
def test_each_line_is_priced_as_the_load_and_the_tariff_were_and_rollups_alone_give_the_same(database):
    tariff = [{"rate": "0.4 USD/Sm3"}, {"from": "2027-01-15", "rate": "0.9 USD/Sm3"}]
    fuels, start = {"gas": GAS | {"price": tariff}}, START - timedelta(hours=1)
    log = Log(database, [{}] * 12 + [LOW] * 9 + [{}] * 3, PLANT, start, fuels=fuels)
    found = period(log, 1, -1, rank="cost")
    for key, line in found["lines"].items():
        for figure in ("heat", "cost", "co2"):
            assert line[figure] == pytest.approx(added(log.ledgers, key, figure), rel=1e-5), (key, figure)
        assert line["share"] == pytest.approx(100 * added(log.ledgers, key) / fuel(log.ledgers), rel=1e-5)
        assert (line["coverage"], line["cost_coverage"], line["quality"]) == (1, 1, "good")
    assert found["lines"].keys() == log.ledgers[0]["lines"].keys()
    assert found["values"]["fuel_cost"]["total"] == pytest.approx(0.4 * 700 + 0.9 * (0.75 * 260 + 0.25 * 700))
    assert found["loss_cost"] == pytest.approx(sum(each["loss_cost"] for each in log.ledgers) / 12, rel=1e-5)
    assert (costs := [line["cost"] for line in found["losses"]]) == sorted(costs, reverse=True)
    assert found["areas"]["cooking"]["unaccounted_steam"] == pytest.approx(1.25 * 500 + 0.75 * 200, rel=1e-5)
    assert (found["units"]["heat"], found["units"]["cost"], found["notes"]) == ("kWh", "USD", [])
    assert_closes(found["heat_balance"])
    assert_closes(found["steam_balance"])
    log.keep_only_rollups()
    assert period(log, 1, -1, rank="cost") == found


def test_a_restart_is_in_the_coverage_but_only_a_longer_gap_gets_a_note(database):
    log = Log(database, [{}] * 12, PLANT)
    brief, long = (period(log, 1 + seconds / 3600) for seconds in (3, 4))
    assert (brief["coverage"], brief["notes"]) == (round(3600 / 3603, 6), [])
    assert long["notes"] == ["Only 99.8 % of the period is recorded. No total is scaled up for the rest."]


def test_a_boiler_that_was_off_lost_nothing_and_that_is_no_gap(database):
    log = Log(database, [{}] * 7 + [OFF] * 10 + [{}] * 7 + [{"o2": None}] * 12, PLANT)
    flue, lit = period(log, 2)["lines"][FLUE], log.ledgers[:24]
    assert (flue["heat"], flue["cost"]) == pytest.approx((added(lit, FLUE), added(lit, FLUE, "cost")), rel=1e-5)
    assert (flue["coverage"], flue["cost_coverage"], flue["quality"]) == (1, 1, "good")
    rested = period(log, 1.25, 0.75)["lines"][FLUE]
    assert (rested["heat"], rested["cost"], rested["coverage"], rested["share"]) == (0, 0, 1, None)
    found = period(log, 3)  # Now it has failed as well.
    assert (found["lines"][FLUE]["heat"], found["lines"][FLUE]["coverage"]) == (flue["heat"], 0.666667)
    assert_closes(found["heat_balance"])


def test_a_dead_sensor_shortens_a_total_but_not_its_share(database):
    log = Log(database, [{}] * 11 + [{"o2": None}] * 13, PLANT)
    found, whole = period(log, 2), log.ledgers[0]["lines"][FLUE]
    flue = found["lines"][FLUE]
    assert (flue["heat"], flue["share"]) == pytest.approx((whole["heat"] * 11 / 12, whole["share"]), rel=1e-5)
    assert (flue["coverage"], flue["share_coverage"], flue["quality"]) == (0.458333, 0.375, "uncertain")
    assert "flue_o2: dead" in flue["reason"]
    trap = found["lines"][TRAPPED]  # Its price needs the boiler's efficiency.
    assert (trap["coverage"], trap["cost_coverage"], found["loss_cost_coverage"]) == (1, 0.458333, 0.458333)
    assert ["may rank too low" in found["notes"][0], "cost is too low" in found["notes"][1]] == [True, True]
    assert_closes(found["heat_balance"])
    dead = period(log, 2, 1)["lines"][FLUE]
    assert (dead["heat"], dead["cost"], dead["quality"], dead["gap"]) == (None, None, "bad", "failed")


def test_with_a_dead_fuel_meter_the_balance_is_over_the_time_in_which_the_fuel_is_known(database):
    log = Log(database, [{}] * 13 + [LOW | {"gas": None}] * 5 + [None] * 6, PLANT)
    found, first_hour = period(log, 2), log.ledgers[:12]
    balance, cooking = found["heat_balance"], found["lines"][COOKING]
    assert (found["coverage"], balance["coverage"], cooking["coverage"]) == (0.75, 0.5, 0.75)
    assert (balance["supplied"], balance["used"]) == pytest.approx((fuel(first_hour), added(first_hour, COOKING)), 1e-5)
    assert cooking["heat"] == pytest.approx(added(log.ledgers, COOKING), rel=1e-5)
    assert cooking["share"] == pytest.approx(log.ledgers[0]["lines"][COOKING]["share"], rel=1e-5)
    assert found["lines"][TRAPPED]["share"] == pytest.approx(log.ledgers[0]["lines"][TRAPPED]["share"], rel=1e-5)
    assert ["Only 75 %" in found["notes"][0], "covers the 50 %" in found["notes"][1]] == [True, True]
    assert_closes(balance)


def test_an_areas_unaccounted_steam_needs_its_meter_and_its_consumers_at_the_same_time(database):
    area = period(Log(database, [{}] * 6 + [{"main": None}] * 3 + [{"used": None}] * 6, PLANT), 1.25)["areas"][
        "cooking"
    ]
    assert (area["supplied_steam"], area["steam"], area["coverage"]) == (7500, 0.75 * 7000, 0.6)
    assert (area["unaccounted_steam"], area["unaccounted_coverage"]) == (pytest.approx(250, rel=1e-5), 0.4)


def test_assets_that_were_added_and_removed_midway(database):
    before = Log(database, [{}] * 12, {"b1": METERED | {"flue_o2": None}, "gone": TRAP | {"orifice": "6 mm"}})
    after = Log(database, [{}] * 6 + [OFF] * 6, {"b1": METERED, "t1": TRAP}, START + timedelta(hours=1))
    found = period(after, 2)
    assert (found["lines"][TRAPPED]["coverage"], found["lines"][TRAPPED]["quality"]) == (0.5, "uncertain")
    assert found["lines"][TRAPPED]["heat"] == pytest.approx(added(after.ledgers, TRAPPED), rel=1e-5)
    assert found["lines"][FLUE]["coverage"] == 0.5  # Before it had a sensor, it was not off.
    gone = added(before.ledgers, ("gone", "steam lost at trap"))
    assert found["heat_balance"]["unlisted"] == pytest.approx(gone, rel=1e-4)
    assert "see unlisted" in found["notes"][-1]


def test_a_row_that_is_still_open_is_no_failure(database):
    log = Log(database, [{}] * 8, {"b1": METERED, "t1": TRAP | {"scan": "15 min"}})
    assert period(log, 1)["coverage"] == 0.666667
    with database.begin() as connection:  # Leaves what the recorder has written by the second scan of a row.
        connection.execute(text("DELETE FROM trap WHERE time = :time"), {"time": START + timedelta(minutes=35)})
    found = period(log, 1)
    assert (found["coverage"], found["lines"][TRAPPED]["coverage"], found["lines"][TRAPPED]["quality"]) == (
        0.5,
        0.5,
        "good",
    )
    assert found["values"]["fuel_heat"]["total"] == found["heat_balance"]["supplied"]
    assert found["notes"][1:] == ["It runs to 2027-01-15 00:30:00; later rows are still open."]
    assert_closes(found["heat_balance"])


def test_a_rest_counts_as_known_beside_a_failure_and_a_trap_that_is_never_known(database):
    assets = {"b1": METERED, "t1": TRAP | {"inlet_pressure": None}}
    found = period(Log(database, [{}] * 3 + [OFF] * 6 + [{"o2": None}] * 3, assets), 1)
    assert (found["lines"][FLUE]["coverage"], found["lines"][TRAPPED]["quality"]) == (0.75, "bad")


def test_what_is_not_known_is_never_zero(database):
    log = Log(database, [{}] * 3 + [OFF] * 3, PLANT, fuels={"gas": {"composition": GAS["composition"]}})
    unpriced, empty = period(log, 1), period(log, 9, 8)
    assert [unpriced["loss_cost"], *(unpriced["lines"][key]["cost"] for key in (FLUE, COOKING, TRAPPED))] == [None] * 4
    assert {line[figure] for line in empty["lines"].values() for figure in ("heat", "cost", "share")} == {None}
    assert {area[sums] for area in empty["areas"].values() for sums in ("lost_heat", "loss_cost", "steam")} == {None}
    assert (empty["loss_co2"], empty["heat_balance"]["unaccounted"], empty["coverage"]) == (None, None, 0)
    assert "at most 1,100 days" in log.refusal("ledger", "2020-01-01", "2027-01-01")
