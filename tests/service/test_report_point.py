"""Reports of one operating point, the command, the charts and the words."""

import ast
import json
import re
from importlib.resources import files
from itertools import combinations
from pathlib import Path

import pytest
from pydantic_core import to_jsonable_python
from typer.testing import CliRunner

from calc.dimensions import UnitSystem
from service.cli.main import app
from service.examples import EXAMPLES
from service.language import Language
from service.plant.load import parse_plant
from service.report.build import make_report
from service.report.charts import house_style
from service.report.draft import WORDS
from service.report.numerals import amount, written_coverage
from service.report.pdf import as_pdf
from service.report.sankey import sankey
from tests.plants import BOILER, TRAP, Bench, ledger_of, plant_text
from tests.service.reports import pdf_pages, rows, said, section, tables, unprinted

SECTIONS = (
    "summary plant data boilers load ledger traps condensate water refrigeration indicators emissions alerts measures "
    "methods"
)


def report_of(text, units="metric", language="en"):
    return make_report(None, parse_plant(text, typical=True), None, None, UnitSystem(units), Language(language))


@pytest.fixture(scope="module")
def examples():
    return {name: report_of(EXAMPLES[name].read_text()) for name in ("dairy", "palm-mill", "condensate", "preheater")}


def test_every_section_has_figures_or_says_what_it_lacks(examples):
    for report in (*examples.values(), report_of(plant_text({"m": {"kind": "meter", "value": "3 kg/h"}}))):
        assert [each["key"] for each in report["sections"]] == SECTIONS.split()
        for each in report["sections"]:
            assert {block["type"] for block in each["blocks"]} & {"table", "missing"}, (report["plant"], each["key"])
        assert report["period"] is None
        assert "one operating point" in said(report, "summary", "caution")


def test_the_first_pages_have_the_audits_findings(examples):
    """The figures are the recomputed audits', as in docs/examples.md."""
    dairy, mill, condensate, preheater = examples.values()
    assert rows(dairy, "headline", "series")["b1.efficiency"]["value"] == pytest.approx(89.0, abs=0.2)
    assert "cannot carry the demand, which is 130.8" in said(dairy, "summary")
    assert rows(dairy, "headline")[0]["note"] == "lacks the fuel's price (b1, b2)"
    assert rows(dairy, "chillers")[0]["cop"] == pytest.approx(4.57, abs=0.005)
    assert rows(mill, "flows", "key")["unaccounted"]["share"] == pytest.approx(60, abs=1)
    for report, is_open in ((dairy, True), (mill, True), (preheater, False)):
        assert ("balance does not close" in said(report, "summary", "caution")) == is_open
    assert "price is zero" in said(mill, "summary")
    assert any("implies an efficiency" in row["message"] for row in rows(mill, "doubts"))
    assert "Measure 1: b2 " in said(mill, "summary", "caution")  # Its CO comes before any trimming of its air.
    assert "feedwater (pH, Hardness" in said(condensate, "summary")
    assert "efficiency of b2 is assumed" in said(condensate, "summary")
    assert rows(preheater, "indicators", "series")["plant.co2_per_product"]["value"] == pytest.approx(242, abs=0.5)
    assert "does not repay its investment" in said(preheater, "summary", "caution")
    (gas,) = rows(preheater, "fuels")
    assert (gas["lhv"], gas["price"]) == (35998, pytest.approx(2.37524 * 1.18))


@pytest.mark.parametrize(
    ("used", "low", "high", "is_doubted"), [(11800, -10, -5, True), (11300, -5, 0, False), (10000, 5, 10, False)]
)
def test_the_first_page_doubts_a_balance_just_when_the_ledger_does(used, low, high, is_doubted):
    assets = {"b1": BOILER, "cooker": {"kind": "consumer", "steam_flow": f"{used} kg/h", "steam_pressure": "6 barg"}}
    report, live = report_of(plant_text(assets)), Bench(assets)
    assert low < rows(report, "flows", "key")["unaccounted"]["share"] < high
    live.scan()
    assert (ledger_of(live)["values"]["system_efficiency"]["quality"] == "uncertain") == is_doubted
    assert ("balance does not close" in said(report, "summary", "caution")) == is_doubted


def test_no_page_begins_with_a_tables_note(examples):
    """Tables of each length near a page's, so that one ends at the very foot of it."""
    columns = [{"key": "label", "label": "Name", "holds": "text"}]

    def table(length):
        lines = [{"label": f"row {index + 1} of {length}"} for index in range(length)]
        return {"type": "table", "key": "rows", "title": None, "columns": columns, "rows": lines}

    counts = set()
    for length in range(58, 62):
        blocks = [table(length), {"type": "note", "text": "Its note."}]
        sections = [{"title": "Summary", "blocks": []}, {"title": "Tables", "blocks": blocks}]
        pages = pdf_pages(as_pdf(examples["dairy"] | {"sections": sections}))
        assert [f"row {length} of {length}" in page for page in pages if "Its note." in page] == [True]
        counts.add(len(pages))
    assert counts == {2, 3}


def test_its_figures_are_those_of_live():
    live = Bench({"b1": BOILER, "t1": TRAP}).scan()
    report = report_of(plant_text({"b1": BOILER, "t1": TRAP}))
    for key in ("b1.efficiencies", "b1.operation"):
        for row in rows(report, key):
            value = live["b1"][row["series"].removeprefix("b1.")]
            assert (row["value"], row["unit"], row["sources"]) == (value["value"], value["unit"], [value["source"]])
    assert rows(report, "traps")[0]["flow"] == live["t1"].steam_loss


def test_three_hundred_traps_in_si():
    traps = {f"t{index}": TRAP | {"condition": "good" if index % 10 else "blowing"} for index in range(300)}
    report = report_of(plant_text({"b1": BOILER, **traps}, name="N" * 2000), "si")
    conditions = rows(report, "conditions")
    assert [row["count"] for row in conditions] == [30, 270, 300]
    assert conditions[-1]["flow"] == pytest.approx(30 * rows(report, "traps")[0]["flow"], rel=1e-6)
    assert len(rows(report, "traps")) == 300
    pages = pdf_pages(content := as_pdf(report))
    assert unprinted(to_jsonable_python(report), content) == []
    assert "How far to trust it" in pages[0]
    assert len(pages) < 14


def leaves(count, tone, heat):
    return [{"label": "Wide label " * 3, "part": "out", "tone": tone, "heat": heat, "share": heat}] * count


def test_the_labels_of_the_sankey_diagram_never_collide(examples):
    drawn = [table for report in examples.values() for table in tables(report) if table.get("chart") == "sankey"]
    crowded = [{"label": "Fuel", "part": "in", "tone": "fuel", "heat": 100.0, "share": 100.0}]
    for tone, members in {"useful": leaves(1, "useful", 0.01), "boiler": leaves(6, "boiler", 0.001)}.items():
        crowded += [members[0] | {"part": "sum", "tone": tone}, *members]
    crowded += [*leaves(3, "distribution", -0.01), *leaves(2, "unaccounted", 50.0)]
    assert len(drawn) == 3
    for table in (*drawn, drawn[0] | {"rows": crowded}):
        with house_style():
            figure = sankey(table, Language.ES)
            boxes = [text.get_window_extent().padded(-1) for text in figure.axes[0].texts]
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
        assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)


def test_numbers_keep_their_meaning():
    cases = [(1234567.8, "kWh"), (0.04561, "USD/Sm3"), (88.66, "%"), (-0.00001, "%"), (1.2341, "1"), (3.1e13, "J")]
    assert [amount(*case, Language.ES).replace("\xa0", " ") for case in cases] == [
        "1\u202f234\u202f568 kWh", "0.04561 USD/Sm³", "88.7 %", "0.00 %", "1.23", "3.1000e+13 J",
    ]  # fmt: skip
    assert [written_coverage(each, Language.EN)[:-2] for each in (1, 0.99999, 0.00001)] == ["100", "99.9", "<\xa00.1"]


def test_every_text_has_its_spanish(examples):
    """A text is any string that begins with a capital, or has a placeholder."""
    folder, texts = Path(str(files("service.report"))), set()
    for path in (*folder.glob("sections/*.py"), *(folder / f"{name}.py" for name in ("build", "draft", "flows"))):
        nodes = list(ast.walk(ast.parse(path.read_text())))
        others = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        strings = (node.value for node in nodes if isinstance(node, ast.Constant) and id(node) not in others)
        texts |= {each for each in strings if isinstance(each, str) and re.search(r"^[A-Z]|\{", each)}
    assert len(texts) > 200
    assert texts - WORDS.entries.keys() == {"CoolProp"}
    spanish = report_of(EXAMPLES["palm-mill"].read_text(), language="es")
    assert not {row["message"] for row in rows(spanish, "doubts")} & {
        row["message"] for row in rows(examples["palm-mill"], "doubts")
    }
    for each in examples["palm-mill"]["sections"]:
        pairs = zip(each["blocks"], section(spanish, each["key"]), strict=True)
        assert [ours["text"] for ours, theirs in pairs if "text" in ours and ours == theirs] == []


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("starter", "fishmeal"):
        (tmp_path / f"{name}.yaml").write_text(EXAMPLES[name].read_text())
    environment = {"STEAMLEDGER_DATA_DIR": str(tmp_path / "data"), "STEAMLEDGER_DATABASE_URL": None}
    return lambda line: CliRunner().invoke(app, ["report", *line.split()], catch_exceptions=False, env=environment)


def test_constants_need_no_database_and_are_never_multiplied_into_totals(command):
    done = command("starter.yaml --from 2026-01-01 --to 2026-02-01 --output a.json --lang es --units us")
    assert (done.exit_code, "one operating point" in done.stderr, Path("data").exists()) == (0, True, False)
    report = json.loads(Path("a.json").read_text())
    assert "No hay registros del periodo solicitado, 1 ene 2026 a 31 ene 2026" in said(report, "summary", "caution")
    cost, _, steam, *_ = rows(report, "headline")
    assert (cost["value"], cost["unit"], steam["unit"]) == (pytest.approx(262 * 0.455), "USD/h", "lb/h")


def test_a_plant_with_devices_and_no_history_gives_its_typical_point_but_no_period(command):
    assert command("fishmeal.yaml -o a.json").exit_code == 0
    steam = rows(json.loads(Path("a.json").read_text()), "headline", "series")["plant.steam_flow"]
    assert steam["value"] == pytest.approx(9348 + 63, rel=0.005)  # The audit's, and a blowing trap.
    refused = command("fishmeal.yaml --from 2026-01-01 --to 2026-02-01 -o a.json")
    assert (refused.exit_code, "There is no history in" in refused.stderr) == (1, True)


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ("-o a.docx", "end the name in .pdf, .xlsx or .json"),
        ("-o nowhere/a.pdf", "there is no folder nowhere"),
        ("-o a.pdf --from yesterday", "--from: write a date"),
        ("-o a.pdf --from 2026-02-01 --to 2026-01-01", "from must be before to"),
        ("-o a.pdf --from 2020-01-01 --to 2026-01-01", "at most 370 days"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_the_old_file(command, options, why):
    Path("a.pdf").write_text("mine")
    refused = command(f"starter.yaml {options}")
    assert (refused.exit_code, why in refused.stderr, Path("a.pdf").read_text()) == (1, True, "mine")
