"""The manual's plant files, or parts of them, load; its JSON is JSON; its SQL and its import run."""

import json
from functools import reduce

import pytest
from openpyxl import Workbook
from ruamel.yaml import YAML
from typer.testing import CliRunner

from service.cli.main import app
from service.plant.load import parse_plant
from tests.manual.pages import blocks, command_lines
from tests.plants import BOILER, TRAP, plant_text
from tests.service.books import PLC, embedded_only
from tests.service.rig import query

METER = {"profile": "spirax-tva", "protocol": "modbus-rtu", "port": "/dev/ttyUSB0"}
AROUND = plant_text({"b1": BOILER | {"flue_co": "20 ppm"}, "t1": TRAP}, devices={"meter": METER, "plc": PLC})
# Where a part belongs, by its first key. Any other is a section.
PLACES = {"price": ["fuels", "gas"], "timezone": ["plant"], "points": ["devices", "meter"], "plc": ["devices"]}
EXPLAINED = ("not been tried", "until its certificate is pinned", "CHAT_URL")  # By the page itself.
ENVIRONMENT = {"PLC_PASSWORD": "made up", "MAIL_URL": "json://127.0.0.1/mail"}


def whole(text):
    if (first := next(iter(part := YAML(typ="base").load(text)))) == "plant":
        return text
    plant = json.loads(AROUND) | ({"fuels": {"gas": {"type": "natural_gas"}}} if first == "price" else {})
    reduce(dict.get, PLACES.get(first, []), plant).update(part)
    return json.dumps(plant, indent=1, ensure_ascii=False)


@pytest.mark.parametrize("block", [each for each in blocks("yaml") if each.page.name != "extending.md"], ids=str)
def test_yaml_is_a_plant_file_or_part_of_one(block, tmp_path):
    for register in blocks("csv", block.page.name):
        (tmp_path / "traps.csv").write_text(register.text)
    plant = parse_plant(whole(block.text), str(tmp_path / "plant.yaml"), ENVIRONMENT)
    assert [str(each) for each in plant.warnings if not any(words in each.message for words in EXPLAINED)] == []


@pytest.mark.parametrize("block", blocks("json"), ids=str)
def test_json_is_a_document(block):
    assert isinstance(json.loads(block.text), dict)


@embedded_only
def test_a_log_is_imported_and_read_back_by_command_and_by_sql(database, database_url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.yaml").write_text(blocks("yaml", "imports.md")[0].text)
    book = Workbook()
    for row in [("Fecha", "T chimenea", "O2", "Contador"), *((f"2026-03-02 0{n}:00", 200, 4, 250 * n) for n in (1, 2))]:
        book.active.append(row)
    book.save("march.xlsx")
    url = database_url.render_as_string(hide_password=False)
    runner = CliRunner(env={"STEAMLEDGER_DATABASE_URL": url, "STEAMLEDGER_DATA_DIR": str(tmp_path)})
    for words in command_lines(blocks("sh", "imports.md")[0].text):
        done = runner.invoke(app, words, catch_exceptions=False)
        assert done.exit_code == 0, done.output
    (exported,) = (line.split(",") for line in done.stdout.splitlines() if line.startswith("2026-03-02"))
    (sql,) = blocks("sql")
    known = [row.efficiency * 100 for row in query(database, sql.text) if not row.why_not]
    assert 88 < known[0] < 92
    assert pytest.approx(known[0], abs=0.01) in [float(cell) for cell in exported if cell.replace(".", "").isdigit()]
