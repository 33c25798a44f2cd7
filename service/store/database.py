"""Connects to PostgreSQL and brings its schema up to date."""

import logging
import re
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import psycopg
from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError

from service.errors import StartError
from service.store.compression import turn_on_compression
from service.store.schema import TABLES

logger = logging.getLogger(__name__)

_MIGRATION_LOCK = 0x57EA_11ED
# A socket's folder in place of the host, or several hosts with their ports.
_ONLY_LIBPQ_READS = re.compile(r"postgres(ql)?://([^@/]*@)?(%2[Ff]|[^@/?]*(:\d+|\]),)[^@/?]*([/?][^@]*)?$")


class NewerSchemaError(StartError):
    pass


def open_database(url: str | URL) -> Engine:
    """A connection pool on a database whose schema is current."""
    engine = connect_database(url)
    try:
        prepare_database(engine)
    except DBAPIError as error:
        engine.dispose()
        raise StartError(f"Cannot use the database: {describe(error)}") from error
    except NewerSchemaError:
        engine.dispose()
        raise
    return engine


def connect_database(url: str | URL) -> Engine:
    """A connection pool that has not yet connected."""
    timeouts = {"connect_timeout": 5, "tcp_user_timeout": 15_000, "keepalives_idle": 10, "keepalives_interval": 5}
    try:
        address = _address(url)
        engine = create_engine(
            address.set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            hide_parameters=True,
            connect_args={name: value for name, value in timeouts.items() if name not in address.query},
        )
    except (ArgumentError, ValueError, psycopg.ProgrammingError):
        raise StartError(
            "The database URL must look like postgresql://user:password@host:5432/name; in a password, write @ as %40"
        ) from None  # The cause may quote a password.
    event.listen(engine, "connect", _make_readable, insert=True)
    return engine


def _address(url: str | URL) -> URL:
    if isinstance(url, str) and _ONLY_LIBPQ_READS.match(url):
        parts = {name: str(value) for name, value in conninfo_to_dict(url).items()}
        user, password, name = (parts.pop(key, None) for key in ("user", "password", "dbname"))
        address, host = URL.create("postgresql", user, password, database=name, query=parts), parts.get("host")
    else:
        address = make_url(url)
        host = address.host
    if address.get_backend_name() not in ("postgres", "postgresql") or "@" in (host or ""):
        raise ValueError("not a URL of PostgreSQL")
    return address


def _make_readable(session: psycopg.Connection[Any], record: object) -> None:
    """psycopg gives bytes for text that has no encoding, and reads times in one style alone."""
    if session.info.parameter_status("client_encoding") == "SQL_ASCII":
        session.close()
        raise psycopg.OperationalError("its encoding is SQL_ASCII; create it with TEMPLATE template0 ENCODING UTF8")
    if not (session.info.parameter_status("DateStyle") or "ISO").startswith("ISO"):
        session.execute("SET DateStyle = ISO")
        session.commit()


def prepare_database(engine: Engine) -> None:
    """Brings the schema up to date."""
    with engine.begin() as connection:
        lock_schema(connection)
        migrate(connection)
        make_hypertables(connection)
        turn_on_compression(connection)


def lock_schema(connection: Connection) -> None:
    """First in a transaction. Of processes that start together, one migrates; the others wait, and find it done."""
    connection.execute(text("SET TRANSACTION ISOLATION LEVEL READ COMMITTED"))  # Whatever the server's default is.
    connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})


def known_revisions() -> list[str]:
    """The oldest first."""
    return [each.revision for each in ScriptDirectory(str(files("migrations"))).walk_revisions()][::-1]


def schema_revision(connection: Connection) -> str | None:
    """None for a database that we have not set up. Raises NewerSchemaError."""
    if not connection.scalar(text("SELECT to_regclass('schema_version')")):
        return None
    found: str | None = connection.scalar(text("SELECT version_num FROM schema_version"))
    if found and found not in (known := known_revisions()):
        raise NewerSchemaError(
            f"The database was written by a newer steamledger; upgrade this one (schema {found}, against {known[-1]})"
        )
    return found


def migrate(connection: Connection, revision: str = "head") -> None:
    """Under `lock_schema`. Raises NewerSchemaError."""
    schema_revision(connection)
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    command.upgrade(config, revision)


def describe(error: Exception) -> str:
    cause = error.orig if isinstance(error, DBAPIError) else error
    return str(cause).strip().partition("\n")[0]


def limit_waiting(connection: Connection) -> None:
    """For this transaction: a locked table is a database that is down, not one to wait for for ever."""
    connection.execute(text("SET LOCAL lock_timeout = '5s'"))


def has_timescaledb(connection: Connection) -> bool:
    return bool(connection.scalar(text("SELECT true FROM pg_extension WHERE extname = 'timescaledb'")))


def make_hypertables(connection: Connection, names: Iterable[str] = TABLES) -> None:
    """Done at every start, not in a migration, so that installing TimescaleDB later converts what is there."""
    # Creating the extension without its library preloaded ends the session, and this setting comes with that library.
    is_preloaded = connection.scalar(text("SELECT current_setting('timescaledb.disable_load', true)")) == "off"
    if is_preloaded and not has_timescaledb(connection):
        try:
            with connection.begin_nested():
                connection.execute(text("CREATE EXTENSION timescaledb"))
        except DBAPIError as error:
            logger.warning("Using plain tables, as TimescaleDB could not be turned on: %s", describe(error))
    if has_timescaledb(connection):
        # An import holds a lock on every chunk that it fills, and years of weekly ones would be too many.
        convert = text(
            "SELECT create_hypertable(CAST(:name AS regclass), 'time', "
            "if_not_exists => true, migrate_data => true, create_default_indexes => false, "
            "chunk_time_interval => interval '28 days')"
        )
        for name in names:
            connection.execute(convert, {"name": name})
