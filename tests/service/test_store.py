import asyncio
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from urllib.parse import quote

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from service.errors import StartError
from service.store import access_tables, alert_tables, cluster_tables  # noqa: F401  They add to the metadata.
from service.store.database import connect_database, has_timescaledb, open_database
from service.store.recorder import Recorder
from service.store.rows import write_rows
from service.store.schema import TABLES, metadata
from tests.plants import BOILER, TRAP, Bench, point
from tests.service.books import embedded_only
from tests.tools import eventually, free_port


def recording(database, **limits):
    bench = Bench({"b1": BOILER | {"flue_o2": point("o2")}, "t1": TRAP}, units={"o2": "%"})
    recorder = Recorder(database, bench.plant, **limits)

    def scan(o2=3.5):
        bench.scan(o2=o2)
        recorder.record(bench.last)

    return bench, recorder, scan


async def drain(recorder):
    recorder.stop()
    await recorder.run()


def query(database, sql):
    with database.connect() as connection:
        return connection.execute(text(sql)).all()


def test_the_migrations_build_what_the_kinds_declare(database):
    with database.connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": "schema_version"})
        assert compare_metadata(context, metadata) == []


def test_tables_are_hypertables_exactly_where_timescaledb_is(database, server_kind):
    with database.connect() as connection:
        assert has_timescaledb(connection) == (server_kind == "timescaledb")
    if server_kind == "timescaledb":
        assert {
            name for (name,) in query(database, "SELECT hypertable_name FROM timescaledb_information.hypertables")
        } == set(TABLES)


def test_two_starts_at_once_migrate_once(database_url):
    with ThreadPoolExecutor(2) as pool:
        engines = list(pool.map(open_database, [database_url] * 2))
    assert len(query(engines[0], "SELECT * FROM schema_version")) == 1
    for engine in engines:
        engine.dispose()


def test_a_newer_schema_is_refused(database, database_url):
    with database.begin() as connection:
        connection.execute(text("UPDATE schema_version SET version_num = '9999'"))
    with pytest.raises(StartError, match="newer steamledger"):
        open_database(database_url)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:hunter2@127.0.0.1:{}/x",
        "mysql://me:hunter2@127.0.0.1:{}/x",
        "hunter2",
        "postgresql://me:a@b:hunter2@127.0.0.1:{}/x",
        "postgresql://me:hunter2@/x?host=127.0.0.1&port=x",
        "postgres://me:a@hunter2@127.0.0.1:{}/x",
    ],
)
def test_a_bad_url_is_refused_without_its_password(url):
    with pytest.raises(StartError, match="database") as caught:
        open_database(url.format(free_port()))
    assert "hunter2" not in str(caught.value)


def test_a_url_may_list_servers_or_name_a_socket_as_libpq_has_it(embedded_server, tmp_path):
    there, gone = (quote(str(folder), safe="") for folder in (embedded_server.query["host"], tmp_path))
    for hosts in (there, f"{gone}:5432,{there}:5432"):
        engine = connect_database(f"postgresql://postgres@{hosts}/postgres?application_name=a%20b")
        assert query(engine, "SHOW application_name") == [("a b",)]
        engine.dispose()


@embedded_only
def test_times_are_read_whatever_the_servers_date_style(admin, database_url):
    admin.execute(text(f"ALTER DATABASE {database_url.database} SET DateStyle = 'SQL, DMY'"))
    engine = connect_database(database_url)
    for _ in range(2):  # A rollback must not undo it.
        assert query(engine, "SELECT timestamptz '2026-01-05Z'") == [(datetime(2026, 1, 5, tzinfo=UTC),)]
    engine.dispose()


@embedded_only
def test_a_database_with_no_encoding_is_refused_with_the_remedy(admin):
    admin.execute(text("CREATE DATABASE unencoded TEMPLATE template0 ENCODING SQL_ASCII LOCALE 'C'"))
    with pytest.raises(StartError, match="ENCODING UTF8"):
        open_database(admin.engine.url.set(database="unencoded"))
    admin.execute(text("DROP DATABASE unencoded WITH (FORCE)"))


async def test_a_row_holds_inputs_and_outputs_in_si_with_their_status_and_plant_file(database):
    bench, recorder, scan = recording(database)
    scan()
    scan(o2=None)
    await drain(recorder)
    good, bad = query(
        database,
        """SELECT b.*, s.fields, f.text FROM boiler b JOIN statuses s ON s.id = b.status
           JOIN plant_files f USING (version) ORDER BY time""",
    )
    assert (good.steam_flow, good.steam_pressure, good.flue_o2) == pytest.approx((2.5, 928_696, 0.035))
    assert (good.plant, good.asset, good.seconds, good.time.timestamp()) == ("test", "b1", 5, 1.8e9)
    assert good.fields["flue_o2"] == {"quality": "good", "source": "measured"}
    assert good.text == bench.plant.text
    assert (bad.efficiency, bad.load_factor) == (None, good.load_factor)
    assert bad.fields["efficiency"]["reason"] == "flue_o2: dead"
    assert query(database, "SELECT asset, standard_flow FROM fuel") == [("b1.gas", pytest.approx(700 / 3600))] * 2


async def test_a_slow_assets_rows_claim_exactly_the_time_that_was_scanned(database):
    for start, scans in ((20, 10), (80, 3)):
        bench, recorder, scan = recording(database)
        bench.time += start
        for _ in range(scans):
            scan()
        await drain(recorder)
    rows = query(database, "SELECT extract(epoch FROM time) - 1800000000, seconds FROM trap ORDER BY 1")
    assert rows == [(20, 40), (60, 10), (80, 15)]


async def test_a_slow_assets_row_is_stored_at_once_and_ends_when_a_status_changes(database):
    bench, recorder, scan = recording(database)
    scan()
    with database.begin() as connection:
        write_rows(connection, bench.plant, recorder.waiting)
    assert query(database, "SELECT seconds, condition FROM trap") == [(5, "blowing")]
    for o2 in (3, 3, None, None, 3):
        scan(o2)
    await drain(recorder)
    assert query(database, "SELECT seconds, cost > 0 FROM trap ORDER BY time") == [(15, True), (10, None), (5, True)]


async def test_a_locked_table_is_a_failure_and_does_not_keep_the_service_from_stopping(database):
    _, recorder, scan = recording(database)
    scan()
    with database.begin() as connection:
        connection.execute(text("LOCK TABLE boiler"))
        await drain(recorder)
    assert "lock timeout" in recorder.failure


def test_writing_rows_again_changes_nothing(database):
    bench, recorder, scan = recording(database)
    for _ in range(3):
        scan()
        with database.begin() as connection:
            write_rows(connection, bench.plant, recorder.waiting)
    assert query(database, "SELECT count(*) FROM boiler") == [(3,)]


async def test_rows_wait_out_an_outage_and_any_beyond_the_limit_are_counted(database, database_url, admin):
    _, recorder, scan = recording(database, most_waiting=10)
    writing = asyncio.create_task(recorder.run())
    admin.execute(text(f"ALTER DATABASE {database_url.database} ALLOW_CONNECTIONS false"))
    cut_off = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = :name"
    admin.execute(text(cut_off), {"name": database_url.database})
    for _ in range(4):
        scan()
    await eventually(lambda: recorder.failure)
    admin.execute(text(f"ALTER DATABASE {database_url.database} ALLOW_CONNECTIONS true"))
    await eventually(lambda: not recorder.waiting and not recorder.failure)  # The spool empties a moment earlier.
    assert (recorder.rows_written, recorder.rows_dropped, recorder.failure) == (10, 3, None)
    recorder.stop()
    await writing
    assert query(database, "SELECT count(*) FROM boiler") == [(3,)]
