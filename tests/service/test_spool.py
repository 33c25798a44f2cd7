import sqlite3
import struct
from dataclasses import replace

import pytest
from sqlalchemy import text

from calc.kinds import FLASH, KINDS, TRAP
from calc.kinds.declaration import output
from service.errors import StartError
from service.store.entries import Decoder
from service.store.recorder import Recorder
from service.store.rows import add_statuses
from service.store.spool import Spool, open_spool
from service.store.stored import read_statuses
from tests import plants
from tests.plants import BOILER, Bench, point
from tests.service.rig import query, rows_of

VESSEL = {"kind": "flash", "condensate_flow": point("flow"), "inlet_pressure": "6 barg", "outlet_pressure": "0 barg"}
COUNTER = {"flow": {"scale": 0.001, "totaliser": {"max_rate": "50 kg/s"}}}
START = 1_800_000_000


class Plant:
    """Scanned every 5 s, with a spool in a folder."""

    def __init__(self, database, folder, assets=None, keys=None, unit="kg", **limit):
        assets = assets or {"fast": VESSEL, "slow": VESSEL | {"scan": "1 min"}}
        self.bench = Bench(assets, units={"flow": unit if keys else "kg/s"}, keys=keys)
        self.spool = open_spool(folder, "test", **limit)
        self.recorder = Recorder(database, self.bench.plant, spool=self.spool)
        self.bench.time = self.recorder.recorded_until or START
        self.bench.calculator.sensors.recall(self.recorder.memory)

    def scan(self, *flows):
        for flow in flows:
            self.bench.scan(flow=flow)
            self.recorder.record(self.bench.last)
        return self

    def kill(self):
        self.spool.close()

    async def drain(self):
        self.recorder.stop()
        await self.recorder.run()
        self.kill()
        return self.recorder


def spans(database, asset):
    return [(row.time - START, row.seconds, row.flow) for row in rows_of(database, asset)]


async def test_a_kill_loses_no_scan_not_even_of_a_slow_asset(database, tmp_path):
    Plant(database, tmp_path).scan(1, 2, 3).kill()
    await Plant(database, tmp_path).scan(4).drain()
    assert spans(database, "fast") == [(0, 5, 1), (5, 5, 2), (10, 5, 3), (15, 5, 4)]
    assert spans(database, "slow") == [(0, 15, 1), (15, 5, 4)]


async def test_a_backlog_that_drains_twice_is_stored_once(database, tmp_path):
    Plant(database, tmp_path, keys=COUNTER).scan(0, 10, None, None, 70).kill()
    before = (path := tmp_path / "spool" / "test.sqlite").read_bytes()
    for _ in range(2):  # As if we were killed between the database's commit and the spool's.
        path.write_bytes(before)
        await Plant(database, tmp_path, keys=COUNTER).drain()
        assert spans(database, "slow") == [(0, 5, None), (5, 5, 2), (10, 10, 4), (20, 5, 4)]
        assert [flow for *_, flow in spans(database, "fast")] == [None, 2, 4, 4, 4]


async def test_a_rise_while_we_were_stopped_is_stored_in_that_time_with_the_flows_that_follow(database, tmp_path):
    Plant(database, tmp_path, keys=COUNTER).scan(0, 10, 25, None).kill()
    plant = Plant(database, tmp_path, keys=COUNTER)
    plant.bench.time = START + 130
    await plant.scan(25 + 480, 530).drain()
    expected = [
        (0, 5, None),
        (5, 10, 2.5),
        (15, 5, 4),
        (20, 40, 4),
        (60, 60, 4),
        (120, 10, 4),
        (130, 5, 4),
        (135, 5, 5),
    ]
    assert spans(database, "slow") == expected
    assert {row.status["source"] for row in rows_of(database, "slow")[2:7]} == {"estimated"}
    rows = query(
        database, "SELECT flash_flow / condensate_flow, flash_fraction FROM flash WHERE asset = 'slow' ORDER BY time"
    )
    assert [share for share, _ in rows[1:]] == pytest.approx([0.1235] * 7, abs=5e-4)  # By the steam tables.
    assert [fraction is not None for _, fraction in rows[1:]] == [True, True, False, False, False, True, True]


async def test_a_gas_meters_rise_across_a_gap_is_priced_but_gives_no_efficiency(database, tmp_path):
    boiler = {"b1": BOILER | {"fuels": {"gas": {"flow": point("flow")}}}}
    keys = {"flow": {"scale": 0.001, "totaliser": {"max_rate": "1000 Sm3/h"}}}
    plant = Plant(database, tmp_path, boiler, keys, unit="Sm3").scan(100, 101, None, None)
    plant.bench.time += 100
    await plant.scan(121, 122).drain()
    totals = "SELECT sum(fuel_cost * seconds), count(efficiency), count(useful_heat), count(metered_output) FROM boiler"
    assert query(database, totals) == [(pytest.approx(22 * 0.455, rel=1e-5), 2, 2, 2)]  # At 101 and 122.


async def test_a_gap_is_not_filled_with_a_sum_that_lacks_what_was_not_read(database, tmp_path):
    bench = Bench(
        {"a": VESSEL, "b": VESSEL | {"condensate_flow": point("other")}}, None, {"flow": "kg", "other": "kg/s"}, COUNTER
    )
    recorder = Recorder(database, bench.plant)
    for count, pause in ((0, 0), (10, 20), (60, 0)):
        bench.scan(flow=count, other=3)
        recorder.record(bench.last)
        bench.time += pause
    recorder.stop()
    await recorder.run()
    in_gap = f"extract(epoch FROM time) - {START} BETWEEN 10 AND 29"
    assert query(database, f"SELECT DISTINCT asset, condensate_flow FROM flash WHERE {in_gap}") == [("a", 2)]
    ledger = f"SELECT count(*), count(*) FILTER (WHERE {in_gap}) FROM {bench.plant.plans[bench.plant.ledger].kind.name}"
    ((rows, filled),) = query(database, ledger)
    assert (rows > 0, filled) == (True, 0)


async def test_a_slow_boilers_row_keeps_its_efficiency_a_ratio_of_energies(database, tmp_path):
    burners = {"fuels": {"gas": {"flow": point("flow")}}, "steam_flow": None}
    assets = {"fast": BOILER | burners, "slow": BOILER | burners | {"scan": "1 min"}}
    await Plant(database, tmp_path, assets, COUNTER).scan(0, 0.1, 0.2, 1.0, 1.1, 1.9).drain()
    fast, slow = query(
        database,
        """SELECT sum(fuel_heat * seconds), sum(efficiency * fuel_heat * seconds), count(fuel_heat)
           FROM boiler GROUP BY asset ORDER BY asset""",
    )
    assert (slow[:2], slow[2]) == (pytest.approx(fast[:2], rel=1e-5), 1)


async def test_a_row_that_the_database_refuses_is_set_aside_and_tried_again_at_the_next_start(database, tmp_path):
    with database.begin() as connection:
        connection.execute(text("ALTER TABLE flash ADD CONSTRAINT unlucky CHECK (condensate_flow <> 13)"))
    recorder = await Plant(database, tmp_path).scan(*range(1, 21)).drain()
    assert [flow for *_, flow in spans(database, "fast")] == [*range(1, 13), *range(14, 21)]
    assert (recorder.spool.waiting, recorder.spool.set_aside, recorder.failure) == (0, 3, None)
    assert "unlucky" in recorder.alarms.standing["rows_set_aside"].message
    with database.begin() as connection:
        connection.execute(text("ALTER TABLE flash DROP CONSTRAINT unlucky"))
    await Plant(database, tmp_path).drain()
    assert [flow for *_, flow in spans(database, "fast")] == [*range(1, 21)]
    assert spans(database, "slow") == [(0, 60, 1), (60, 40, 13)]


async def test_rows_drain_under_the_plant_file_that_made_them(database, tmp_path):
    (old := Plant(database, tmp_path).scan(1)).kill()
    await (new := Plant(database, tmp_path, {"fast": plants.TRAP}).scan(2)).drain()
    stored = "SELECT text FROM {} JOIN plant_files USING (version) WHERE asset = 'fast'"
    assert query(database, stored.format("flash")) == [(old.bench.plant.text,)]
    assert query(database, stored.format("trap")) == [(new.bench.plant.text,)]


def test_a_later_release_reads_rows_by_their_fields_names(tmp_path, monkeypatch):
    plant = Plant(None, tmp_path, {"t1": plants.TRAP | {"outlet_pressure": "0 barg"}, "v": VESSEL}).scan(3)
    condition = replace(TRAP.by_name["condition"], choices=("new", *TRAP.by_name["condition"].choices))
    others = [field for field in reversed(TRAP.fields) if field.name != "condition"]
    added = output("added", condition.dimension, 0, 1, "New in this release")
    monkeypatch.setitem(KINDS, "trap", later := replace(TRAP, fields=(added, *others, condition)))
    monkeypatch.setitem(KINDS, "flash", replace(FLASH, fields=tuple(f for f in FLASH.fields if f.name != "flash_flow")))
    decoder, (trap, flash) = Decoder(plant.spool.text), plant.spool.peek(2).values()
    row = decoder.row(trap)
    found = {field.name: field.outward(value) for field, value in zip(later.stored_fields, row.values, strict=True)}
    assert (found["added"], found["condition"], found["inlet_pressure"]) == (None, "blowing", 901_325)
    assert row.status.fields["steam_loss"].method == "am0017"
    with pytest.raises(ValueError, match="has no flash_flow"):
        decoder.row(flash)


async def test_at_its_limit_the_spool_keeps_what_it_has_and_counts_the_rest(database, tmp_path):
    plant = Plant(database, tmp_path, {"fast": VESSEL}, limit=100_000).scan(*[1] * 600)
    kept = plant.spool.waiting // 2  # Each scan has a row of the ledger too.
    assert (50 < kept < 600, plant.recorder.rows_dropped) == (True, 2 * (600 - kept))
    assert list(plant.recorder.alarms.standing) == ["spool_full"]
    assert 100_000 <= plant.spool.size < 110_000
    await plant.drain()
    assert spans(database, "fast") == [(5 * number, 5, 1) for number in range(kept)]
    assert (tmp_path / "spool" / "test.sqlite").stat().st_size < 100_000  # It gave its space back.


def test_only_a_service_with_a_spool_takes_an_old_date_for_a_clock_that_is_not_set(tmp_path):
    plant = Plant(None, tmp_path)
    plant.bench.time, in_memory = 946_684_800, Recorder(None, plant.bench.plant)
    in_memory.record(plant.scan(1).bench.last)
    assert (plant.spool.waiting, list(plant.recorder.alarms.standing)) == (0, ["clock_behind"])
    assert {row.time for row in in_memory.waiting} == {946_684_800}


def test_the_spool_is_private(tmp_path):
    plant = Plant(None, tmp_path).scan(1)
    paths = [tmp_path / "spool", *(tmp_path / "spool").iterdir()]
    assert [path.stat().st_mode & 0o077 for path in paths] == [0] * 5
    plant.kill()


def test_a_spool_of_a_newer_release_is_refused_and_left_alone(tmp_path):
    Plant(None, tmp_path).scan(1).kill()
    path = tmp_path / "spool" / "test.sqlite"
    (connection := sqlite3.connect(path)).execute("PRAGMA user_version = 99")
    connection.close()
    before = path.read_bytes()
    with pytest.raises(StartError, match="newer steamledger"):
        Spool(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("place", [0, 3 * 4096])
def test_a_damaged_spool_is_kept_and_the_plant_is_still_watched(tmp_path, place):
    Plant(None, tmp_path).scan(1).kill()
    with (path := tmp_path / "spool" / "test.sqlite").open("r+b") as file:
        file.seek(place)
        file.write(struct.pack("4096x"))
    damaged = path.read_bytes()
    plant = Plant(None, tmp_path).scan(1)
    (kept,) = path.parent.glob("*.damaged-*.sqlite")
    assert (kept.read_bytes(), plant.spool.waiting) == (damaged, 3)
    assert str(kept) in plant.recorder.alarms.standing["spool_replaced"].message


@pytest.mark.parametrize("damage", ["seconds = NULL", "time = NULL", "numbers = x'00'"])
async def test_a_damaged_entry_is_set_aside_and_costs_no_other(database, tmp_path, damage):
    Plant(database, tmp_path, {"fast": VESSEL}).scan(1, 2, 3).kill()
    with sqlite3.connect(tmp_path / "spool" / "test.sqlite") as spool:
        spool.execute(f"UPDATE queue SET {damage} WHERE asset = 'fast' AND time = {START + 5}")
    spool.close()
    await (plant := Plant(database, tmp_path, {"fast": VESSEL})).drain()
    assert plant.spool.set_aside == 1
    await Plant(database, tmp_path, {"fast": VESSEL}).scan(4).drain()
    assert spans(database, "fast") == [(0, 5, 1), (10, 5, 3), (15, 5, 4)]


def test_more_ids_than_a_statement_has_parameters(database):
    with database.begin() as connection:
        add_statuses(connection, {69_999: {"flow": {"quality": "good"}}})
        assert read_statuses(connection, range(70_000)) == {69_999: {"flow": {"quality": "good"}}}
