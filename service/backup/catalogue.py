"""What a database holds, by its own catalogue, so that no list here has to keep up with the migrations."""

from typing import Any

import psycopg
from psycopg import sql

Driver = psycopg.Connection[Any]

_IN_SCHEMA = "(SELECT oid FROM pg_namespace WHERE nspname = current_schema())"
_TABLES = f"""
    SELECT relname::text, array_agg(attname::text ORDER BY attnum)
    FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
    WHERE relnamespace = {_IN_SCHEMA} AND relkind IN ('r', 'p') AND NOT relispartition AND relname <> 'schema_version'
        AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
        AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = pg_class.tableoid AND objid = attrelid AND deptype = 'e')
    GROUP BY 1 ORDER BY 1
"""
_FOREIGN_KEYS = f"""
    SELECT relname::text, conname::text, pg_get_constraintdef(pg_constraint.oid)
    FROM pg_constraint JOIN pg_class ON pg_class.oid = conrelid
    WHERE contype = 'f' AND connamespace = {_IN_SCHEMA} AND conparentid = 0
"""


def tables(db: Driver) -> dict[str, list[str]]:
    """Each with its columns. A hypertable's chunks are in another schema, and are read through it."""
    return dict(db.execute(_TABLES).fetchall())


def sequences(db: Driver) -> dict[str, int | None]:
    """The last number that each gave out, if any."""
    query = "SELECT sequencename::text, last_value FROM pg_sequences WHERE schemaname = current_schema()"
    return dict(db.execute(query).fetchall())


def foreign_keys(db: Driver) -> list[tuple[str, str, str]]:
    """The table, name and definition of each."""
    return db.execute(_FOREIGN_KEYS).fetchall()


def listed(names: list[str]) -> sql.Composed:
    return sql.SQL(", ").join(map(sql.Identifier, names))


def allow_long_work(db: Driver) -> None:
    """For this transaction, whatever limits the server sets. Text is in UTF-8, whatever the database's is."""
    db.execute("SET LOCAL statement_timeout = 0")
    db.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
    if db.info.server_version >= 170000:
        db.execute("SET LOCAL transaction_timeout = 0")
    db.execute("SET LOCAL client_encoding = 'UTF8'")
