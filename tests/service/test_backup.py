"""Backups, by their commands. A restored database is compared with the first, table by table."""

import asyncio
import json
import uuid
import zipfile
from contextlib import closing, contextmanager

import pytest
from sqlalchemy import create_engine, inspect, text
from typer.testing import CliRunner

from service.alerts.journal import Journal, Topic
from service.backup import catalogue, save, spools
from service.cli.backup import app
from service.store.compression import has_compression
from service.store.database import connect_database, known_revisions, migrate, open_database, prepare_database
from service.store.embedded import sole_collector
from service.store.opener import Opener
from service.store.schema import TABLES
from service.store.stored import driver
from tests.plants import TRAP
from tests.service.books import Books, boiler, embedded_only, log_text, plant_of
from tests.service.rig import query
from tests.service.test_spool import COUNTER, VESSEL, Plant, spans

ODD_ROWS = r"""
    INSERT INTO boiler (time, status, seconds, plant, asset, version, steam_flow, flue_o2, efficiency) VALUES
        ('2024-02-29 12:00:00.000001Z', -9223372036854775807, 0.1, 'otra', E'ñ\t\n\\.', 'v', 1e-45, 'NaN', 0.84210527);
    INSERT INTO alerts VALUES ('test', 'a1', 'rule', 'b1', 'high', 'raised', NULL, now(), NULL, 1, '{"note": "水"}');
    INSERT INTO alert_memory VALUES ('test', 'baseline', 'b1', '{"x": NaN}');
    INSERT INTO alert_requests (plant, record) SELECT 'test', '{}' FROM generate_series(1, 3);
    DELETE FROM alert_requests;
    UPDATE changes SET undone_by = (SELECT max(id) FROM changes) WHERE id = 1;
"""


def steamledger(name, file, folder, url=None, *more, code=0):
    where = ["--database-url", url.render_as_string(hide_password=False)] if url else []
    arguments = [name, str(file), "--data-dir", str(folder), *where, *more]
    result = CliRunner().invoke(app, arguments, env={"STEAMLEDGER_DATABASE_URL": None}, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


def execute(database, statements):
    with database.begin() as connection:
        connection.connection.driver_connection.execute(statements)


def everything(database):
    """Each table's rows and foreign keys, and the sequences."""
    found = inspect(database)
    tables = {
        name: (
            sorted(row for (row,) in query(database, f"SELECT t::text FROM {name} t")),
            sorted(found.get_foreign_keys(name), key=str),
        )
        for name in found.get_table_names()
    }
    numbers = query(database, "SELECT sequencename, last_value FROM pg_sequences WHERE schemaname = 'public'")
    return tables | {"sequences": dict(numbers)} if tables else {}


@pytest.fixture
def new_database(request):
    """Makes empty ones, on the embedded server or on TimescaleDB."""

    @contextmanager
    def made(server):
        name, url = f"test_{uuid.uuid4().hex}", server.set(drivername="postgresql+psycopg")
        admin, database = create_engine(url, isolation_level="AUTOCOMMIT"), connect_database(url.set(database=name))
        with admin.connect() as connection:
            connection.execute(text(f"CREATE DATABASE {name} TEMPLATE template0"))
            yield database
            database.dispose()
            connection.execute(text(f"DROP DATABASE {name} WITH (FORCE)"))
        admin.dispose()

    def make(kind="embedded"):
        manager = made(request.getfixturevalue(f"{kind}_server"))
        request.addfinalizer(lambda: manager.__exit__(None, None, None))
        return manager.__enter__()

    return make


@pytest.fixture
def saved(database, database_url, tmp_path):
    """A backup of a few rows, and of a spool."""
    Plant(database, tmp_path / "old").scan(1, 2).kill()
    execute(database, ODD_ROWS)
    steamledger("backup", tmp_path / "saved", tmp_path / "old", database_url)
    return tmp_path / "saved"


def rewrite(path, member, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, change(content) if name == member else content)


def edit_manifest(path, **changes):
    rewrite(path, "manifest.json", lambda content: json.dumps(json.loads(content) | changes))


def test_a_plant_moves_from_the_embedded_database_to_timescaledb_and_back(new_database, tmp_path):
    timescaledb, last = new_database("timescaledb"), new_database()
    with closing(Opener(None, tmp_path / "first")) as opener:
        opener.prepare()
        trap = TRAP | {"condition": {"manual": {"valid_for": "1 d"}}}
        books = Books(opener.engine, tmp_path, plant_of({"b1": boiler("log"), "t1": trap}))
        books.load(log_text([(minute, 9000 + minute, 700, 3) for minute in range(60)]))
        books.enter("t1.condition", "blowing", 5)
        execute(opener.engine, ODD_ROWS)
        before, efficiency = everything(opener.engine), books.values("b1.efficiency")
        assert "no spool" in steamledger("backup", tmp_path / "one", tmp_path / "first")
    assert all(before[name][0] for name in ("boiler", "trap", "rollups", "imported", "entries", "statuses"))
    assert (tmp_path / "one").stat().st_mode & 0o777 == 0o600

    steamledger("restore", tmp_path / "one", tmp_path / "second", timescaledb.url)
    assert everything(timescaledb) == before
    assert query(timescaledb, "SELECT count(*) FROM timescaledb_information.hypertables") == [(len(TABLES),)]
    with timescaledb.begin() as connection:
        if has_compression(connection):  # Debian's edition has none.
            assert len(connection.execute(text("SELECT compress_chunk(c) FROM show_chunks('boiler') c")).all()) == 2

    steamledger("backup", tmp_path / "two", tmp_path / "second", timescaledb.url)
    prepare_database(last)  # Set up already, but with no data.
    steamledger("restore", tmp_path / "two", tmp_path / "third", last.url)
    assert everything(last) == before
    books.database = last
    assert books.values("b1.efficiency") == efficiency != [None]
    books.enter("t1.condition", "good", 30)
    assert query(last, "SELECT id FROM entries ORDER BY id") == [(1,), (2,)]


@embedded_only
def test_a_backlog_a_totalisers_count_and_the_journal_move_too(database, database_url, new_database, tmp_path):
    old, new, target, assets = tmp_path / "old", tmp_path / "new", new_database(), {"fast": VESSEL}
    running = Plant(database, old, assets, COUNTER).scan(0, 5, 15)
    journal = Journal(old / "spool" / "test.alerts")
    journal.put(Topic.NOTICE, "unsent", {"to": "boilerman"})
    asyncio.run(journal.save())
    steamledger("backup", tmp_path / "saved", old, database_url)
    running.kill()

    assert "spool of test is now in" in steamledger("restore", tmp_path / "saved", new, target.url)
    assert {path.stat().st_mode & 0o777 for path in (new / "spool").iterdir()} == {0o600}
    assert Journal(new / "spool" / "test.alerts").read(Topic.NOTICE) == {"unsent": {"to": "boilerman"}}
    asyncio.run(Plant(target, new, assets, COUNTER).scan(30).drain())
    assert sum(seconds * (flow or 0) for _, seconds, flow in spans(target, "fast")) == pytest.approx(30)


@embedded_only
def test_what_is_written_during_a_backup_is_in_none_of_it(database, database_url, new_database, tmp_path, monkeypatch):
    """The service's turns are put where they would do most harm: after the spool is held, and between two tables."""
    running, target = Plant(database, tmp_path / "old").scan(1), new_database()
    pin, save_table, scans = spools.Pinned.__init__, save._save_table, [2]

    def pin_and_scan(*arguments):
        pin(*arguments)
        if scans:
            running.scan(scans.pop())

    def write_and_save(db, name, *more):
        if name == "boiler":
            asyncio.run(running.scan(3).drain())
        return save_table(db, name, *more)

    monkeypatch.setattr(spools.Pinned, "__init__", pin_and_scan)
    monkeypatch.setattr(save, "_save_table", write_and_save)
    steamledger("backup", tmp_path / "saved", tmp_path / "old", database_url)
    assert len(spans(database, "fast")) == 3
    steamledger("restore", tmp_path / "saved", tmp_path / "new", target.url)
    assert query(target, "SELECT * FROM flash") == []
    asyncio.run(Plant(target, tmp_path / "new").drain())
    assert spans(target, "fast") == [(0, 5, 1), (5, 5, 2)]


def test_an_older_schema_is_saved_as_it_is_and_upgraded_by_the_restore(new_database, tmp_path):
    old, target, used = new_database(), new_database("timescaledb"), new_database()
    with old.begin() as connection:
        migrate(connection, "0001")
    execute(old, ODD_ROWS.split(";")[0] + "; CREATE TABLE my_notes AS SELECT 1 AS note")
    steamledger("backup", tmp_path / "saved", tmp_path, old.url)
    assert query(old, "SELECT * FROM schema_version") == [("0001",)]
    assert "left out: my_notes" in steamledger("restore", tmp_path / "saved", tmp_path, target.url)
    execute(old, "DROP TABLE my_notes")
    open_database(old.url).dispose()
    assert everything(target) == everything(old)
    assert query(target, "SELECT count(*) FROM stale_quarters") == [(1,)]  # A migration's work on the rows.
    prepare_database(used)
    assert "later schema" in steamledger("restore", tmp_path / "saved", tmp_path, used.url, code=1)


@embedded_only
def test_tables_that_refer_to_each_other(database, database_url, new_database, tmp_path):
    prepare_database(target := new_database())
    tables = """
        CREATE TABLE hen (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, egg int, twice int
            GENERATED ALWAYS AS (2 * id) STORED);
        CREATE TABLE egg (id int PRIMARY KEY, hen int NOT NULL REFERENCES hen ON DELETE CASCADE);
        ALTER TABLE hen ADD FOREIGN KEY (egg) REFERENCES egg;
    """
    execute(target, tables)
    execute(database, f"{tables} INSERT INTO hen DEFAULT VALUES; INSERT INTO egg VALUES (7, 1); UPDATE hen SET egg = 7")
    steamledger("backup", tmp_path / "saved", tmp_path, database_url)
    steamledger("restore", tmp_path / "saved", tmp_path, target.url)
    assert everything(target) == everything(database)


@embedded_only
def test_a_bad_file_is_refused_and_leaves_nothing(saved, new_database, tmp_path):
    whole, target = saved.read_bytes(), new_database()
    with zipfile.ZipFile(saved) as archive:
        tables = json.loads(archive.read("manifest.json"))["tables"]
        inside = archive.getinfo("tables/boiler.copy").header_offset + 90
    last = max(tables)
    for spoil, cause in (
        (lambda: saved.write_bytes(whole[:-100]), "cut short"),
        (lambda: saved.write_text("plant: {}"), "not a steamledger backup"),
        (lambda: saved.write_bytes(whole[:inside] + bytes([whole[inside] ^ 255]) + whole[inside + 1 :]), "boiler"),
        (lambda: rewrite(saved, "tables/alerts.copy", lambda old: old.replace(b"high", b"HIGH")), "checksum"),
        (lambda: edit_manifest(saved, tables={}), "what its manifest lists"),
        (lambda: edit_manifest(saved, files=["../test.sqlite"]), "damaged"),
        (lambda: edit_manifest(saved, format=2, tables=None), "newer steamledger"),
        (lambda: edit_manifest(saved, revision="9999"), "newer steamledger"),
        (lambda: edit_manifest(saved, tables=tables | {last: tables[last] | {"rows": 9}}), "of the 9 rows"),
        (saved.unlink, "No such file"),
    ):
        saved.write_bytes(whole)
        spoil()
        assert cause in steamledger("restore", saved, tmp_path / "new", target.url, code=1)
        assert everything(target) == {}
        assert list(tmp_path.glob("new/spool/*")) == []


@embedded_only
def test_nothing_is_overwritten(saved, database, database_url, new_database, tmp_path):
    whole, before, old, target = saved.read_bytes(), everything(database), tmp_path / "old", new_database()
    assert "already exists" in steamledger("backup", saved, old, database_url, code=1)
    assert "already holds data" in steamledger("restore", saved, old, database_url, code=1)
    assert "3 rows" in steamledger("restore", saved, old, target.url, "--check")
    assert (saved.read_bytes(), everything(database)) == (whole, before)
    with sole_collector(old, "test"):
        assert "already stores plant test" in steamledger("restore", saved, old, target.url, code=1)
    Plant(database, old).scan(3).kill()
    assert "what lies between is lost" in steamledger("restore", saved, old, target.url, code=1)
    assert "stays as it was" in steamledger("restore", saved, old, target.url, "--keep-spools")
    asyncio.run(Plant(target, old).drain())
    assert [flow for _, _, flow in spans(target, "fast")] == [1, 2, 3]


@embedded_only
def test_a_backup_that_fails_leaves_no_file(database, database_url, new_database, tmp_path):
    assert "no history" in steamledger("backup", tmp_path / "saved", tmp_path / "mistyped", code=1)
    assert "nothing of steamledger's" in steamledger("backup", tmp_path / "saved", tmp_path, new_database().url, code=1)
    assert "nowhere" in steamledger("backup", tmp_path / "nowhere" / "saved", tmp_path, database_url, code=1)
    execute(database, "UPDATE schema_version SET version_num = '9999'")
    refusal = steamledger("backup", tmp_path / "saved", tmp_path, database_url, code=1)
    assert f"upgrade this one (schema 9999, against {known_revisions()[-1]})" in refusal
    assert list(tmp_path.iterdir()) == []


def test_a_servers_limits_on_time_do_not_end_a_backup(embedded_server):
    limits = ["statement_timeout", "idle_in_transaction_session_timeout", "transaction_timeout"]
    database = connect_database(embedded_server.update_query_dict({"options": " ".join(f"-c {n}=1h" for n in limits)}))
    with database.connect() as connection:
        catalogue.allow_long_work(driver(connection))
        assert [connection.scalar(text(f"SHOW {name}")) for name in limits] == ["0"] * 3
    database.dispose()
