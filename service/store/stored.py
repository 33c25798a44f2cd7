"""Reads stored rows back in blocks of arrays. An asset's rows never overlap."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple, cast

import numpy as np
import psycopg
from psycopg import sql
from sqlalchemy import ARRAY, ColumnElement, Connection, any_, func, literal, select

from calc.compiled import Floats
from calc.engine.rows import Flags, Indexes
from calc.kinds.declaration import Kind
from service.plant.model import Plant
from service.store.schema import TABLES, statuses

StatusFields = dict[str, dict[str, Any]]  # As the `statuses` table holds them.

LONGEST_ROW = 32 * 86_400_000  # [ms]
ROWS_PER_BLOCK = 20_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
POSTGRES_EPOCH = 946_684_800_000  # [ms]


class Place(NamedTuple):
    """Whose rows."""

    plant: str
    asset: str
    kind: Kind

    @classmethod
    def of(cls, plant: Plant, asset: str) -> "Place":
        return cls(plant.id, asset, plant.plans[asset].kind)


@dataclass(frozen=True)
class Block:
    """Rows of one asset, in order. Times are milliseconds since 1970."""

    names: Sequence[str]
    begin: Indexes
    end: Indexes
    status: Indexes
    version: Indexes  # As `version_keys` numbers them.
    is_unscanned: Flags
    values: Floats  # [row, name]: NaN where absent, and a choice as its index.

    @classmethod
    def empty(cls, names: Sequence[str]) -> "Block":
        none = np.empty(0, np.int64)
        return cls(names, none, none, none, none, np.empty(0, bool), np.empty((0, len(names))))

    def __len__(self) -> int:
        return len(self.begin)

    def __getitem__(self, rows: slice | Flags | Indexes) -> "Block":
        return Block(self.names, *(array[rows] for array in self._arrays))

    def __add__(self, later: "Block") -> "Block":
        return Block(self.names, *map(np.concatenate, zip(self._arrays, later._arrays, strict=True)))

    @property
    def _arrays(self) -> list[Any]:
        return [self.begin, self.end, self.status, self.version, self.is_unscanned, self.values]

    @property
    def time(self) -> Floats:
        return self.begin / 1000

    @property
    def seconds(self) -> Floats:
        return (self.end - self.begin) / 1000

    def column(self, name: str) -> Floats:
        return self.values[:, self.names.index(name)]


def milliseconds(time: datetime) -> int:
    return (time - _EPOCH) // timedelta(milliseconds=1)


def moment(milliseconds: int) -> datetime:
    return _EPOCH + timedelta(milliseconds=int(milliseconds))


def driver(connection: Connection) -> psycopg.Connection[Any]:
    """psycopg's own connection, inside SQLAlchemy's transaction."""
    if not connection.in_transaction():
        connection.begin()
    return cast(psycopg.Connection[Any], connection.connection.driver_connection)


def is_among(column: ColumnElement[Any], values: Iterable[Any]) -> ColumnElement[bool]:
    """Unlike `in_`, as one parameter: a statement can have no more than 65,535."""
    return column == any_(literal(list(values), ARRAY(column.type)))


def read_blocks(
    connection: Connection,
    plant_id: str,
    asset: str,
    kind: Kind,
    start: float,
    end: float,
    fields: Sequence[str] | None = None,
) -> Iterator[Block]:
    """The rows that reach into a range [s], whole. No block is empty."""
    return read_range(connection, Place(plant_id, asset, kind), round(start * 1000), round(end * 1000), fields)


def read_range(
    connection: Connection,
    place: Place,
    start: int,
    end: int,
    fields: Sequence[str] | None = None,
    rows: int = ROWS_PER_BLOCK,
    *,
    with_origin: bool = True,
) -> Iterator[Block]:
    """As `read_blocks`, in milliseconds. Between blocks, the connection is free for other work.

    Without its origin, a row is read sooner, and its `version` and `is_unscanned` are zero.
    """
    ahead, query = start, _WITH_ROW_BEFORE
    while True:
        asked = {"since": moment(ahead), "until": moment(end), "rows": rows}
        found = _read(connection, place, fields, query, asked, with_origin)
        if len(block := found[found.end > start]):
            yield block
        if len(found) < rows:
            return
        ahead, query = int(found.begin[-1]) + 1, _INSIDE


def read_around(
    connection: Connection,
    place: Place,
    starts: Indexes,
    ends: Indexes,
    fields: Sequence[str],
    *,
    with_origin: bool = True,
) -> Block:
    """The rows in many short ranges, and the row before each."""
    if not len(starts):
        return Block.empty(list(fields))
    # The planner takes each range for a ninth of the table, and would spend up to minutes compiling a scan per chunk.
    driver(connection).execute("SET LOCAL jit = off")
    ranges = {"starts": list(map(moment, starts)), "ends": list(map(moment, ends))}
    bounds = {"first": moment(starts.min() - LONGEST_ROW), "last": moment(ends.max())}
    block = _read(connection, place, fields, _IN_RANGES, ranges | bounds, with_origin)
    return block[np.unique(block.begin, return_index=True)[1]]


def start_of_rows(connection: Connection, place: Place) -> int | None:
    """[ms]; None if there are none."""
    row = TABLES[place.kind.name].c
    oldest = connection.scalar(select(func.min(row.time)).where(row.plant == place.plant, row.asset == place.asset))
    return milliseconds(oldest) if oldest else None


def end_of_rows(connection: Connection, place: Place) -> int | None:
    """[ms]; None if there are none."""
    row = TABLES[place.kind.name].c
    newest = select(row.time, row.seconds).where(row.plant == place.plant, row.asset == place.asset)
    found = connection.execute(newest.order_by(row.time.desc()).limit(1)).first()
    return milliseconds(found.time) + round(found.seconds * 1000) if found else None


def read_statuses(connection: Connection, ids: Collection[int]) -> dict[int, StatusFields]:
    query = select(statuses.c.id, statuses.c.fields).where(is_among(statuses.c.id, map(int, ids)))
    return dict(connection.execute(query).all()) if len(ids) else {}


def version_keys(connection: Connection, plant_id: str) -> dict[int, str]:
    query = "SELECT hashtextextended(version, 0), version FROM plant_files WHERE plant = %s"
    return dict(driver(connection).execute(query, [plant_id]).fetchall())


_ROWS = "SELECT {columns} FROM {table} WHERE plant = %(plant)s AND asset = %(asset)s"
_BEFORE = f"({_ROWS} AND time < %(since)s AND time > %(since)s - interval '768 hours' ORDER BY time DESC LIMIT 1)"
_INSIDE = f"({_ROWS} AND time >= %(since)s AND time < %(until)s ORDER BY time LIMIT %(rows)s)"
_WITH_ROW_BEFORE = f"{_BEFORE} UNION ALL {_INSIDE}"
_BOUNDED = f"{_ROWS} AND time > %(first)s AND time < %(last)s"  # So that only the chunks in between are planned.
_IN_RANGES = f"""
    SELECT near.* FROM unnest(%(starts)s::timestamptz[], %(ends)s::timestamptz[]) AS wanted (since, until), LATERAL (
        ({_BOUNDED} AND time < since AND time > since - interval '768 hours' ORDER BY time DESC LIMIT 1)
        UNION ALL {_BOUNDED} AND time >= since AND time < until
    ) AS near
"""
_HEAD = {"time": "timestamptz_send(time)", "status": "int8send(status)", "seconds": "float4send(seconds)"}
_ORIGIN = {"version": "int8send(hashtextextended(version, 0))", "unscanned": "boolsend(unscanned IS TRUE)"}


def _read(
    connection: Connection,
    place: Place,
    fields: Sequence[str] | None,
    query: str,
    parameters: Mapping[str, object],
    with_origin: bool,
) -> Block:
    """The server sends each column as one string, of numbers with no NULL among them and all in the same order."""
    names = [field.name for field in place.kind.stored_fields] if fields is None else list(fields)
    head = _HEAD | _ORIGIN if with_origin else _HEAD
    columns = sql.SQL(", ").join(map(sql.Identifier, dict.fromkeys([*head, *names])))
    rows = sql.SQL(query).format(columns=columns, table=sql.Identifier(place.kind.name))
    sent = [*map(sql.SQL, head.values()), *(_number(place.kind, name) for name in names)]
    strings = sql.SQL(", ").join(sql.SQL("string_agg({}, '')").format(each) for each in sent)
    whole = sql.SQL("SELECT {} FROM ({}) AS found").format(strings, rows)
    with driver(connection).cursor(binary=True) as cursor:
        cursor.execute(whole, {"plant": place.plant, "asset": place.asset, **parameters}, prepare=False)
        found = cursor.fetchall()[0]
    if found[0] is None:
        return Block.empty(names)
    time, status, seconds = map(np.frombuffer, found, (">i8", ">i8", ">f4"))
    count, begin = len(time), (time + 500) // 1000 + POSTGRES_EPOCH
    values = np.frombuffer(b"".join(found[len(head) :]), ">f4").reshape(len(names), count)
    block = Block(
        names,
        begin,
        begin + np.rint(seconds.astype(float) * 1000).astype(np.int64),
        status.astype(np.int64),
        np.frombuffer(found[3], ">i8").astype(np.int64) if with_origin else np.zeros(count, np.int64),
        np.frombuffer(found[4], bool).copy() if with_origin else np.zeros(count, bool),
        np.ascontiguousarray(values.T, float),
    )
    return block if (time[1:] >= time[:-1]).all() else block[np.argsort(time, kind="stable")]


def _number(kind: Kind, name: str) -> sql.Composable:
    column: sql.Composable = sql.Identifier(name)
    if choices := kind.by_name[name].choices:
        column = sql.SQL("(array_position({}::text[], {}) - 1)::real").format(sql.Literal(list(choices)), column)
    return sql.SQL("float4send(coalesce({}, 'NaN'))").format(column)
