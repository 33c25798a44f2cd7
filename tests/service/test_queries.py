"""Totals, activity and comparisons, and their ways out: routes, formats and the command."""

import io
import json
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from pydantic import TypeAdapter
from typer.testing import CliRunner

from calc import dimensions
from calc.dimensions import UnitSystem
from calc.units import Conversion
from service.api import shapes
from service.api.answers import rounded
from service.api.choices import Format
from service.api.history import QueryError, history_answer
from service.api.ledger import live_ledger_answer
from service.cli.main import app
from service.queries import series
from tests.plants import TRAP, point
from tests.service.logs import METERED, OFF, START, Log, at

STEAM = "b1.steam_flow"


@pytest.fixture
def server_kind():
    return "embedded"


def test_totals_by_shift_and_by_the_plants_day_are_never_scaled_up(database, monkeypatch):
    monkeypatch.setattr(series, "_POINTS_AT_ONCE", 2)
    calendar = {"timezone": "America/Lima", "day_starts": "06:00", "shifts": {"A": "06:00-14:00", "B": "22:00-04:00"}}
    scans = [{}] * 4 + [None] * 4 + [{"steam": 1000}] * 8 + [{"steam": 3000}] * 8
    log = Log(database, scans, start=START + timedelta(hours=11), scan="1 h", **calendar)
    found = log.ask("history", "2027-01-15", "2027-01-16T02:00:00-05:00", series=[STEAM, "b1.flue_o2"], step="shift")
    assert (found["time"], found["end"][1]) == (
        ["2027-01-15T11:00:00Z", "2027-01-16T03:00:00Z"],
        "2027-01-16T07:00:00Z",
    )
    assert (found["label"], found["partial"]) == (["2027-01-15 A", "2027-01-15 B"], [False, True])
    steam, oxygen = found["series"].values()
    assert (steam["total"], steam["total_unit"], steam["coverage"]) == ([36000, 12000], "kg", [0.5, 1])
    assert "total" not in oxygen
    log.keep_only_rollups()
    days = log.ask("history", "2027-01-14", "2027-01-16", series=STEAM, step="day")
    assert (days["series"][STEAM]["total"], days["label"]) == ([None, 68000], ["2027-01-14", "2027-01-15"])
    assert log.ask("history", at(20), at(21), series=STEAM, step="shift")["series"][STEAM]["value"] == []
    assert log.ask("activity", at(20), at(21), asset="b1", step="shift")["starts"] == []


def test_running_hours_starts_and_load_duration(database):
    log = Log(database, ([{}] * 12 + [OFF] * 6 + [{"steam": 4000, "gas": 320}] * 6 + [OFF] * 6) * 2, scan="1 min")
    Log(database, [OFF, {}, OFF, {}], start=START + timedelta(hours=1), scan="15 min")
    found = log.ask("activity", at(0), at(3), asset="b1", step="1h")
    assert (found["running_hours"], found["starts"], found["coverage"]) == ([0.6, 0.5, None], [3, 2, None], [1, 1, 0])
    assert found["starts_may_be_missed"] == [False, True, False]
    curve = dict(zip(found["load_duration"]["load"], found["load_duration"]["hours"][0], strict=True))
    # 9 and 4 t/h at 2,423 kJ/kg are 77 and 34 % of 800 BHP.
    assert [curve[load] for load in (0, 2, 34, 36, 76, 78)] == [1, 0.6, 0.6, 0.4, 0.4, 0]
    (row,) = log.table("activity", at(0), at(2), asset="b1")
    assert (row["b1 running (h)"], row["starts"], row["load_factor 50 % or more (h)"]) == ("1.1", "5", "0.9")
    assert "did you mean b1" in log.refusal("activity", at(0), at(1), asset="B1")


def test_totals_are_set_against_each_other_only_over_whole_periods_of_one_length(database):
    log = Log(database, [{}] * 4 + [{"steam": 8100, "o2": 5}] * 4 + [{}, None] * 2, scan="15 min")
    found = log.ask("compare", at(1), at(2))
    assert (found["against"]["from"], found["against"]["hours"]) == ("2027-01-15T00:00:00Z", 1)
    steam, efficiency = found["series"]["plant.steam_flow"], found["series"]["b1.efficiency"]
    assert (steam["period"]["total"], steam["against"]["total"], steam["total_difference"]) == (8100, 9000, -900)
    assert (steam["difference"], steam["change_percent"], "caution" in steam) == (-900, -10, False)
    points = efficiency["period"]["value"] - efficiency["against"]["value"]
    assert (efficiency["difference"], efficiency["difference_unit"]) == (pytest.approx(points, abs=2e-5), "points")
    assert efficiency["change_percent"] is None
    against = {"against_from": at(0), "against_to": at(1), "series": STEAM}
    for start, end, difference, caution in ((1, 1.5, -900, "differ in length"), (2, 3, 0, "cover 50 % and 100 %")):
        steam = log.ask("compare", at(start), at(end), **against)["series"][STEAM]
        assert (steam["difference"], steam["total_difference"], caution in steam["caution"]) == (difference, None, True)
    assert "both ends" in log.refusal("compare", at(1), at(2), against_from=at(0))


@pytest.mark.parametrize("server_kind", ["embedded", "timescaledb"])
def test_too_many_points_are_refused_before_a_row_is_read(database, monkeypatch):
    log = Log(database, [{}] * 12)
    names = [f"b1.{field.name}" for field in log.plant.plans["b1"].kind.stored_fields[:20]]
    assert "step=5min" in log.refusal("history", "2026-01-01", "2026-12-01", series=names, step="1min")
    assert "step=1h" in log.refusal("history", "2026-01-01", "2026-12-01", series=names, step="15min", format="xlsx")
    assert "step=1h" in log.refusal("activity", "2026-01-01", "2026-12-01", asset="b1", step="15min")
    question = database, log.plant, [STEAM, "plant.fuel_heat"], START, START + timedelta(hours=1), "raw", UnitSystem.SI
    answer = history_answer(*question, most_in_all=24)
    assert database.pool.checkedout() == 0  # However slowly it is now sent.
    assert len(json.loads(b"".join(answer.chunks(Format.JSON)))["time"]) == 12
    monkeypatch.setattr("service.store.stored._read", None)
    with pytest.raises(QueryError, match=r"more than 11 points.*step=15min"):
        history_answer(*question, most_in_all=23)


def test_raw_rows_and_the_live_ledger_as_tables(database):
    log = Log(database, [{}, {"steam": None}, {}], {"b1": METERED, "t1": TRAP}, timezone="Asia/Kolkata")
    rows = log.table("history", "2027-01-15T00:00:00.0001Z", at(1), series=[STEAM, "t1.condition"], step="raw")
    assert [list(row.values()) for row in rows] == [
        ["2027-01-15 05:35:00", "5.5", "", "blowing"],
        ["2027-01-15 05:40:00", "5.5", "9000", "blowing"],
    ]
    headings, rows = live_ledger_answer(log.last, UnitSystem.METRIC).table()
    heats = [(row[0], row[headings.index("heat (kW)")] or 0) for row in rows]
    parts = sum(heat for part, heat in heats if part in ("useful", "loss", "heat balance"))
    assert heats[0] == ("fuel", pytest.approx(parts))


def test_bad_questions_are_refused_in_every_format(database):
    log = Log(database, [])
    for start, question, cause in (
        ("2027-02-30", {}, "from: "),
        ("0001-01-01", {}, "1970"),
        ("15/01/2027", {}, "with its zone"),
        (at(0), {"step": "shift", "format": "csv"}, "plant.shifts"),
        (at(0), {"step": "daily", "format": "xlsx"}, "shift, day, week"),
        (at(0), {"format": "pdf"}, "format: "),
    ):
        assert cause in log.refusal("history", start, at(1), series=STEAM, **question)


def test_a_long_answer_is_whole_and_shows_both_hours_when_the_clocks_go_back(database):
    start = datetime.fromisoformat("2026-10-25T00:00Z")
    log = Log(database, [{}, {"steam": 4500}], start=start, scan="1 h", timezone="Europe/Berlin")
    question = {"start": at(0, start), "end": at(3, start), "series": STEAM, "step": "4s"}
    assert log.ask("history", **question)["series"][STEAM]["total"] == [10] * 900 + [5] * 900 + [None] * 900
    rows = log.table("history", **question)
    keys = ("from (Europe/Berlin)", "UTC offset (h)", f"{STEAM} (kg/h)", f"{STEAM} total (kg)", f"{STEAM} coverage (%)")
    assert [[row[key] for key in keys] for row in rows[::900]] == [
        ["2026-10-25 02:00:00", "2", "9000", "10", "100"],
        ["2026-10-25 02:00:00", "1", "4500", "5", "100"],
        ["2026-10-25 03:00:00", "1", "", "", "0"],
    ]


def test_the_command_gives_what_the_routes_do_and_typed_text_is_never_a_formula(database, database_url, tmp_path):
    odd = {"kind": "meter", "value": "-2.5 =A1/h"}
    assets = {"b1": METERED, "t1": TRAP | {"area": "=1+1"}, "odd": odd, "m": {"kind": "meter", "value": point("used")}}
    log = Log(database, [{}] * 24, assets, shifts={"@SUM(A1)": "00:00-12:00"})
    (tmp_path / "plant.yaml").write_text(log.plant.text)

    def export(*options):
        where = [
            "--from",
            "2027-01-15T01:00",
            "--to",
            "2027-01-16",
            "--database-url",
            database_url.render_as_string(False),
        ]
        return CliRunner().invoke(app, ["export", str(tmp_path / "plant.yaml"), *map(str, options), *where])

    for route, shape, question, typed in (
        ("history", shapes.History, {"series": "odd.value", "step": "shift"}, "@SUM(A1)"),
        ("activity", shapes.Activity, {"asset": "b1", "step": "shift"}, "@SUM(A1)"),
        ("ledger", shapes.PeriodLedger, {"rank": "cost"}, "=1+1"),
        ("compare", shapes.Comparison, {"series": "odd.value"}, "=A1/h"),
    ):
        options = [route, *(each for key, value in question.items() for each in (f"--{key}", value))]
        document = log.ask(route, at(1), at(24), **question)
        assert json.loads(export(*options).stdout) == document
        TypeAdapter(shape).validate_python(document, extra="forbid")
        table = log.get(route, at(1), at(24), **question, format="csv", decimal="comma")
        assert export(*options, "--format", "csv", "--decimal", "comma").stdout_bytes == table.content
        assert (f";'{typed};" in table.text, f";{typed}" in table.text) == (True, False)
        assert table.headers["content-disposition"].endswith('_2027-01-15.csv"')
        assert export(*options, "--output", tmp_path / "out.xlsx").exit_code == 0
        for file in (
            tmp_path / "out.xlsx",
            io.BytesIO(log.get(route, at(1), at(24), **question, format="xlsx").content),
        ):
            cells = {(cell.value, cell.data_type) for row in openpyxl.load_workbook(file).active for cell in row}
            assert {(typed, "s"), (datetime.fromisoformat("2027-01-15T01:00"), "d")} <= cells
            assert "f" not in {kind for _, kind in cells}
            assert ((-2.5, "n") in cells) == ("series" in question)
    for options, cause in (
        ([], "needs --series"),
        (["--asset", "b1"], "write activity after"),
        (["--series", "b1.eficiency"], "did you mean efficiency"),
        (["ledger", "--output", tmp_path / "no" / "out.csv"], "Cannot write"),
        (["ledger", "--output", tmp_path / "plant.yaml"], "end the name in"),
    ):
        refused = export(*options)
        assert (refused.exit_code, refused.stdout, cause in refused.stderr) == (1, "", True)


def test_numbers_are_rounded_to_the_digits_that_are_stored():
    values = np.random.default_rng(1).normal(size=2000) * 10.0 ** np.arange(-10, 15).repeat(80)
    same = Conversion(dimensions.RATIO, 1.0)
    assert rounded(values, same) == [float(f"{each:.7g}") for each in values]
    assert str(rounded(np.array([-0.0, np.nan, np.inf]), same)) == "[0.0, None, None]"
