"""The kind and the connector of docs/extending.md, taken from the page and put to work."""

import importlib.util
import json
import sys

import pytest
from alembic.migration import MigrationContext
from alembic.operations import Operations
from ruamel.yaml import YAML
from sqlalchemy import inspect

from calc.kinds import KINDS
from service.plant import devices
from service.plant.keys import ASSET_KINDS
from service.plant.load import parse_plant
from service.scan.calculator import Calculator
from service.scan.poller import Poller
from service.store.database import known_revisions
from tests.manual.pages import blocks
from tests.plants import Bench, plant_text, point
from tests.service.books import embedded_only

KIND, REVISION, CONNECTOR, LISTING = (block.text for block in blocks("python", "extending.md"))
PUMP_PLANT, WIRE_PLANT = (block.text for block in blocks("yaml", "extending.md"))


@pytest.fixture
def module(tmp_path, monkeypatch):
    def load(name, source):
        (path := tmp_path / f"{name}.py").write_text(source)
        spec = importlib.util.spec_from_file_location(name, path)
        monkeypatch.setitem(sys.modules, name, loaded := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(loaded)
        return loaded

    return load


def test_the_pump_is_worked_out_and_says_when_it_is_stopped(module, monkeypatch):
    pump = module("pump", KIND).PUMP
    for listing in (KINDS, ASSET_KINDS):
        monkeypatch.setitem(listing, "pump", pump)
    assets = YAML(typ="base").load(PUMP_PLANT)["assets"]
    bench = Bench(assets | {"other": assets["feed_pump"] | {"power": point("power")}}, units={"power": "kW"})
    values = bench.scan(power=0)
    assert (values["feed_pump"].hydraulic_power, values["feed_pump"].efficiency) == pytest.approx((3, 60))
    assert (values["other"].efficiency, values["other"]["efficiency"]["reason"]) == (None, "the pump is stopped")


@embedded_only
def test_the_revision_makes_the_table_that_the_pump_needs(module, database):
    revision, pump = module("revision", REVISION), module("pump", KIND).PUMP
    assert revision.down_revision in known_revisions()
    with database.begin() as connection, Operations.context(MigrationContext.configure(connection)):
        revision.upgrade()
        made, meter = ({each["name"] for each in inspect(connection).get_columns(name)} for name in ("pump", "meter"))
    assert made == meter - {"value"} | {field.name for field in pump.stored_fields}


async def test_the_connector_is_polled_and_its_failures_are_told_apart(module, monkeypatch, tmp_path):
    module("connectors.sysfs", CONNECTOR)
    monkeypatch.setattr(devices, "PROTOCOLS", dict(devices.PROTOCOLS))
    exec(LISTING, dict(vars(devices)))
    sections = YAML(typ="base").load(WIRE_PLANT)
    sections["devices"]["wire"]["folder"] = str(bus := tmp_path / "bus")
    plant = parse_plant(json.dumps(json.loads(plant_text({})) | sections))

    async def scan():
        await (poller := Poller(plant.devices[0], oldest=60)).poll()
        readings = poller.collect()
        await poller.close()
        results = Calculator(plant).scan(0, {"wire": readings}).results
        return readings["tank"].reason or results["tank_temperature"].column("value")[0]

    assert await scan() == "device wire does not answer"
    (bus / "28-0001").mkdir(parents=True)
    assert await scan() == "the sensor gave no number"
    (bus / "28-0001/temperature").write_text("84500\n")
    assert await scan() == pytest.approx(273.15 + 84.5)
