import codecs
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calc.dimensions import UnitSystem
from service.api.present import live_document
from service.examples import EXAMPLES
from service.plant.load import load_plant, parse_plant
from service.plant.problems import PlantFileError
from service.reference import reference_page
from service.scan.calculator import Calculator
from tests.plants import BOILER, GAS, plant_text

DOCS = Path(__file__).parents[2] / "docs"
STARTER, FISHMEAL = EXAMPLES["starter"].read_text(), EXAMPLES["fishmeal"].read_text()


def problems(text, environment=None):
    with pytest.raises(PlantFileError) as caught:
        parse_plant(text, "p.yaml", environment or {})
    return caught.value.problems


def figures(plant):
    return live_document(Calculator(plant).scan(0, {}), UnitSystem.SI)


def test_every_error_comes_at_once_with_its_file_line_and_key():
    text = """\
plant: {id: p, altitude: 0 m, timezone: America/Lim}
devices:
  meter:
    protocol: modbus-tcp
    host: 127.0.0.1
    port: 70000
    points:
      steam: {table: holding, address: 0, type: float, unit: kg/h}
      pressure: {table: holding, address: 2, type: uint16, unit: psi}
assets:
  b1:
    kind: boiler
    steam_presure: 8 barg
    steam_pressure: {point: meter.pressure}
    feedwater_temperature: 84 kg/h
    steam_flow: {point: meter.stem}
    fuels: {gas: {}}
  t1: {kind: trap, inlet_pressure: {asset: t2.outlet_pressure}, outlet_pressure: 1 bar}
  t2: {kind: trap, outlet_pressure: {asset: t1.inlet_pressure}, condition: blown}
  t3: {kind: trapp}
"""
    expected = [
        "p.yaml:1: plant.timezone: .*did you mean America/Lima",
        "p.yaml:6: devices.meter.port: .*65535",
        "p.yaml:8: devices.meter.points.steam.type: .*float32",
        "p.yaml:9: devices.meter.points.pressure.unit: .*write psig or psia",
        "p.yaml:13: assets.b1.steam_presure: unknown key; did you mean steam_pressure",
        "p.yaml:15: assets.b1.feedwater_temperature: 'kg/h' is not a unit of temperature; .*degC",
        "p.yaml:16: assets.b1.steam_flow.point: there is no point meter.stem; did you mean meter.steam",
        "p.yaml:17: assets.b1.fuels.gas: there is no fuel gas",
        "p.yaml:18: assets.t1.inlet_pressure.asset: .*loop: t1 -> t2 -> t1",
        "p.yaml:18: assets.t1.outlet_pressure: .*write barg or bara",
        "p.yaml:19: assets.t2.condition: .*did you mean blowing",
        "p.yaml:20: assets.t3.kind: .*did you mean trap",
    ]
    for problem, pattern in zip(problems(text), expected, strict=True):
        assert re.match(pattern, str(problem))


def test_a_loop_is_reported_beside_a_link_to_a_broken_asset():
    own, broken = {"asset": "a.inlet_pressure"}, {"asset": "b.inlet_pressure"}
    text = plant_text({"a": {"kind": "trap", "inlet_pressure": own, "outlet_pressure": broken}, "b": {"kind": "valve"}})
    assert ["loop" in each.message for each in problems(text)] == [True, False]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("altitude: 0 m ", "", "give altitude"),
        ("altitude: 0 m ", "altitude: 2560 m\n  barometric_pressure: 1013 hPa ", "corrected to sea level"),
        ("id: my-plant", "id: my plant/1", "a name has"),
        ("flue_o2: 4 %", "flue_o2: 25 %", "outside the plausible range, 0.1 to 21.5 %"),
        ("flue_o2: 4 %", "flue_o2: 4", "write for example 4 %"),
        ("flue_o2: 4 %", "flue_o2: 4 %\n    shell_loss: 0.1", "write for example 0.1 %"),
        ("flue_o2: 4 %", "flue_o2: 4 %\n    flue_o2: 5 %", "given twice"),
        ("flue_o2: 4 %", "flue_o2:", "has no value"),
        ("flue_o2: 4 %", "efficiency: 85 %", "unknown key"),
        ("flue_o2: 4 %", "shell_loss: 1 %\n    shell_heat: 5 kW", "says the same as shell_loss"),
        ("flue_o2: 4 %", "flue_o2: ${NOT_SET}", "NOT_SET is not set"),
        ("boiler_tds: 2500 ppm", "boiler_tds: 3000 uS/cm", "both in ppm or both as conductivity"),
        ("steam_flow: 3500 kg/h", "steam_flow: -1 kg/h", "outside the plausible range"),
        ("rating: 300 BHP", "rating: {point: a.b}", "must be a constant"),
        ("262 Sm3/h", "262 m3/h", "needs line_pressure and line_temperature"),
        ("262 Sm3/h", "262,5 Sm3/h", "a comma inside {braces}"),
        ("262 Sm3/h", "262 Sm3/h, line_pressure: 1 barg", "corrects only a plain volume"),
        ("36280 kJ/Sm3 ", "36280 kJ/m3 ", "per plain m3"),
        ("0.455 USD/Sm3", "0.455 USD/m3", "no fixed amount"),
        ("0.455 USD/Sm3", "0.455 PEN/Sm3", "currency is USD"),
        ("lhv: 36280 kJ/Sm3 ", "lhv: 36280 kJ/Sm3\n    hhv: 30000 kJ/Sm3 ", "lhv must be below hhv"),
        ("lhv: 36280 kJ/Sm3 ", "lhv: 36280 MJ/Sm3 ", "times the heating value"),
        ("type: natural_gas", "hhv: 40000 kcal/Sm3 ", "no fuel has this heating value"),
        ("262 Sm3/h", "262 Sm3/h, share: 50 %", "this one has a flow"),
        ("type: natural_gas", "composition: {CH4: 80 %}", "add up to 80.0%"),
        ("type: natural_gas", "composition: {N2: 100 %}", "no heat"),
        ("type: natural_gas", "analysis: {C: 87 %, H: 13 %}", "basis: as_fired or basis: dry"),
        ("b1.steam_pressure}", "b1.steam_flow}", "is a mass flow, but a pressure is needed"),
        ("b1.steam_pressure}", "b1.feedwater_pressure}", "b1 has no feedwater_pressure"),
        ("b1.steam_pressure}", "b2.steam_pressure}", "there is no asset b2"),
        ("  t1:", "\tt1:", "this line has a tab"),
        ("kind: trap", "kind: [trap", "not valid YAML"),
        ("flue_o2: 4 %", "flue_o2: {value: 4, unit: %}", "put the value in quotes"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(old, new, message):
    assert old in STARTER
    assert any(message in each.message for each in problems(STARTER.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("address: 0, type: float32", "address: 65535, type: float32", "runs past the last address"),
        ("address: 0, type: float32,", "address: 0,", "needs its type"),
        ("type: float32, unit: kg/h", "type: float32", "needs a unit"),
        ("invalid: [0x8000]", "invalid: [6553.5]", "before scaling"),
        ("scale: 0.01", "scale: 0", "scale of 0"),
        ("order: CDAB", "order: CDBA", "'ABCD', 'CDAB', 'BADC' or 'DCBA'"),
        ("order: CDAB", "timeout: 1", "needs its unit"),
        (";s=B1.Flame", ";B1.Flame", "write a node as"),
        ("opc.tcp://127", "opc.tcp://me:hunter2@127", "leave it out"),
    ],
)
def test_a_mistake_in_a_device_is_refused_with_its_cause(old, new, message):
    found = problems(FISHMEAL.replace(old, new))
    assert all(message in each.message and "hunter2" not in each.message for each in found)


@pytest.mark.parametrize(
    ("firing", "message"),
    [
        ({"gas": {"flow": "1 Sm3/h"}, "oil": {}}, "give a flow for oil too"),
        ({"gas": {}, "oil": {}}, "each need their share"),
        ({"gas": {"share": "50 %"}, "oil": {"share": "40 %"}}, "add up to 90%"),
        ({"wood": {}}, "moisture is missing"),
        ({"oil": {"flow": "5 Sm3/h"}}, "need a gas"),
        ({"wood": {"flow": "5 m3/h", "moisture": "30 %"}}, "needs its density"),
        ({"bare": {"moisture": "30 %"}}, "basis: dry or the moisture"),
    ],
)
def test_firing_that_would_need_a_guess_is_refused(firing, message):
    fuels = {"gas": GAS, "oil": {"type": "diesel"}, "wood": {"type": "wood"}, "bare": {"lhv": "9 MJ/kg"}}
    (problem,) = problems(plant_text({"b1": BOILER | {"fuels": firing}}, fuels))
    assert message in problem.message


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("    feedwater_tds: 100 ppm", "", "assets.b1.boiler_tds: no figure uses this without feedwater_tds"),
        (
            "service: drip",
            "service: drip\n    discharge_coefficient: 0.7",
            "discharge_coefficient: no figure uses this",
        ),
        ("36280 kJ/Sm3", "30000 kJ/Sm3", "of the heating value that the fuel's make-up implies"),
        ("altitude: 0 m", "altitude: 2.560 m", "write 2560"),
        ("0.455 USD", "1.400 USD", "write 1400"),
    ],
)
def test_what_is_valid_but_misleading_is_warned_of(old, new, warning):
    (found,) = parse_plant(STARTER.replace(old, new)).warnings
    assert warning in str(found)


def test_what_the_environment_fills_in_stays_out_of_errors_and_of_the_stored_text():
    text = STARTER.replace("3500 kg/h", "${FLOW}")
    assert "hunter2" not in str(problems(text, {"FLOW": "hunter2"}))
    assert "hunter2" not in str(problems(text, {"FLOW": "5 hunter2"}))
    assert "3511" not in parse_plant(text, environment={"FLOW": "3511 kg/h"}).text


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: f"```yaml\n{text.replace('UTC', 'utc')}```".encode(),
        lambda text: text.replace("degC", "°C").replace("Sm3", "Sm³").encode("cp1252"),
        lambda text: text.replace(" ", "\xa0").encode(),
        lambda text: text.replace("\n", " \t\r").encode(),
        lambda text: text.replace("0.455", "0,455").encode(),
        lambda text: text.replace("    kind: trap", "    <<: &usual {kind: Trap, orifice: 9 mm}").encode(),
    ],
)
def test_a_file_as_people_save_it_gives_the_same_figures(tmp_path, save):
    (tmp_path / "plant.yaml").write_bytes(save(STARTER))
    assert figures(load_plant(tmp_path / "plant.yaml")) == figures(parse_plant(STARTER))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"#" * 2_000_001, "at most 2 MB"),
        (b"PK\x03\x04\x00\x81", "save it as UTF-8"),
        (b"a: " + b"[" * 5000, "nested too deeply"),
        (b"a: &a [*a]", "levels deep"),
        (
            b"a0: &a0 x\n" + b"".join(b"a%d: &a%d [%s]\n" % (n + 1, n + 1, b"*a%d," % n * 9) for n in range(9)),
            "entries",
        ),
    ],
    ids=["empty", "large", "binary", "deep", "endless", "aliases"],
)
def test_limits(tmp_path, content, message):
    (tmp_path / "plant.yaml").write_bytes(content)
    with pytest.raises(PlantFileError, match=message):
        load_plant(tmp_path / "plant.yaml")


@settings(max_examples=300)
@given(st.sampled_from([STARTER, FISHMEAL]), st.data())
def test_any_value_in_any_place_gives_a_plant_or_a_located_error(text, data):
    text = re.sub(r" *#.*", "", text)
    value = data.draw(st.sampled_from(list(re.finditer(r"(?<=: )[^{\n][^,}\n]*|(?<=: ){[^{}\n]*}", text))))
    odd = [
        "",
        "[]",
        "{}",
        "[1, 2]",
        "{a: b}",
        "0",
        "-1",
        "1e400",
        "0 %",
        "true",
        "{point: x}",
        "{asset: b1}",
        "{manual: 1}",
    ]
    changed = text[: value.start()] + data.draw(st.sampled_from(odd) | st.text(max_size=8)) + text[value.end() :]
    try:
        outcome = figures(parse_plant(changed, environment={}))["assets"]
    except PlantFileError as error:
        outcome = all(problem.line and problem.message for problem in error.problems)
    assert outcome


def test_scans_and_the_tick():
    plant = parse_plant(plant_text({"b1": BOILER | {"scan": "2 s"}, "t1": {"kind": "trap"}, "f1": {"kind": "flash"}}))
    assert (plant.tick, plant.scans) == (1, {"b1": 2, "b1.gas": 2, "t1": 60, "f1": 5})


def test_the_examples_are_valid():
    for text in (path.read_text() for path in EXAMPLES.values()):
        doubted = ["fuels.fibre.hhv", "fuels.shell.hhv"] if "id: palm-mill" in text else []
        assert [warning.key for warning in parse_plant(text, environment={}).warnings] == doubted


def test_the_reference_page_is_current():
    assert (DOCS / "kinds.md").read_text() == reference_page() + "\n", "run: make docs"
