import json
import re
import socket

import pytest
from typer.testing import CliRunner

from service.cli.main import app
from service.cli.simulation import demo_simulators
from simulators.faults import Faults
from tests.plants import BOILER, plant_text
from tests.service.books import PLC
from tests.tools import PATIENCE, free_port, running


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(app, arguments, catch_exceptions=False, env={"COLUMNS": "400"})


def test_init_check_and_calc(command):
    assert command("init").exit_code == 0
    checked = command("check", "plant.yaml")
    assert (checked.exit_code, checked.stderr) == (0, "")
    assert "efficiency_indirect_hhv/lhv" in checked.stdout
    boiler = json.loads(command("calc", "plant.yaml", "--json", "--units", "si").stdout)["assets"]["b1"]
    assert boiler["values"]["steam_pressure"] == {
        "value": 901_325,
        "unit": "Pa",
        "quality": "good",
        "source": "entered",
    }
    assert boiler["fuels"]["gas"]["values"]["standard_flow"]["value"] == pytest.approx(262 / 3600)
    assert "185.0" in command("calc", "plant.yaml", "--units", "us").stdout  # The feedwater, in °F.


def test_init_never_overwrites(command, tmp_path):
    (tmp_path / "plant.yaml").write_text("mine")
    refused = command("init")
    assert (refused.exit_code, (tmp_path / "plant.yaml").read_text()) == (1, "mine")
    assert "already exists" in refused.stderr
    assert "did you mean fishmeal" in command("init", "fishmeel").stderr


def test_check_says_what_a_missing_figure_needs_and_prints_names_as_they_are(command, tmp_path):
    (tmp_path / "p.yaml").write_text(plant_text({"b1": BOILER | {"flue_o2": None}}, name="[/red] :fire:"))
    printed = command("check", "p.yaml").stdout
    assert "flue_o2: for excess_air" in printed
    assert "[/red] :fire:" in printed


def test_calc_and_probe_say_what_to_add(command, tmp_path):
    assert command("init").exit_code == 0
    assert "List one under `devices` in plant.yaml" in command("probe", "plant.yaml").stderr
    printed = command("calc", "plant.yaml").stdout
    assert ("No `consumer` is listed" in printed, "typical" in printed) == (True, False)
    (tmp_path / "p.yaml").write_text(re.sub(r"(?m)^  # (?=process:|  )", "  ", (tmp_path / "plant.yaml").read_text()))
    assert "process: process heat" in command("calc", "p.yaml").stdout
    assets = {"b1": BOILER | {"fuels": {"gas": {"flow": {"point": "plc.gas"}}}}, "c1": {"kind": "consumer"}}
    (tmp_path / "p.yaml").write_text(plant_text(assets, devices={"plc": PLC}))
    printed = command("calc", "p.yaml").stdout
    assert ("No `consumer` is listed" in printed, "typical" in printed) == (False, True)


def test_a_study_cuts_no_name_on_a_narrow_terminal(command):
    assert command("init").exit_code == 0
    printed = CliRunner().invoke(app, ["study", "plant.yaml", "--typical"], env={"COLUMNS": "80"}).stdout
    assert "economizer" in printed.partition("All together")[0]


async def test_the_demo_names_a_fault_command_that_another_terminal_can_run(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("sys.argv", [".venv/bin/steamledger", "demo"])
    monkeypatch.chdir(tmp_path)
    async with demo_simulators(0, free_port(), free_port(), Faults()):
        assert f"{tmp_path}/.venv/bin/steamledger fault high_co" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["check", "calc"])
def test_a_bad_file_fails_with_its_errors(command, tmp_path, name):
    assert "steamledger init" in command(name, "absent.yaml").stderr
    (tmp_path / "p.yaml").write_text(plant_text({"b1": BOILER | {"steam_pressure": "8 bar"}}))
    failed = command(name, "p.yaml")
    assert (failed.exit_code, failed.stdout) == (1, "")
    assert "assets.b1.steam_pressure" in failed.stderr


@pytest.mark.parametrize(("name", "option"), [("demo", "--port"), ("simulate", "--modbus-port")])
def test_a_port_in_use_is_a_plain_error(tmp_path, name, option):
    with socket.create_server(("127.0.0.1", 0)) as taken, running(name, option, taken.getsockname()[1]) as program:
        assert program.process.wait(PATIENCE) == 1
        assert "listen on 127.0.0.1" in program.output
        assert "Traceback" not in program.output


@pytest.mark.parametrize("example", ["fishmeal", "preheater", "condensate", "dairy", "palm-mill"])
def test_each_example_can_be_written_checked_and_worked_out(command, example):
    assert command("init", example).exit_code == 0
    checked, worked_out = command("check", "plant.yaml"), command("calc", "plant.yaml")
    assert (checked.exit_code, worked_out.exit_code) == (0, 0)
    assert "further instrument" in checked.stdout
    assert "Losses" in worked_out.stdout
    assert ("implies an efficiency of 109%" in checked.stderr) == (example == "palm-mill")
