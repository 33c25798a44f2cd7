"""Writes rows by binary COPY straight from arrays, and makes room for those that replace others."""

import struct
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from psycopg import sql
from sqlalchemy import Connection

from calc.compiled import Floats, borrowing, compiled
from calc.engine.rows import Flags, Indexes
from calc.kinds.declaration import Kind
from service.store.lots import Lot
from service.store.rollups import mark_stale
from service.store.schema import TABLES
from service.store.stored import POSTGRES_EPOCH, Block, Place, driver, moment, read_range

Bytes = NDArray[np.uint8]

_START, _NULL, _END = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff" * 4, b"\xff\xff"
_KEYS = ("time", "status", "seconds", "unscanned", "plant", "asset", "version", "change")
_DELETE = sql.SQL("DELETE FROM {} WHERE plant = %s AND asset = ANY(%s) AND time >= %s AND time < %s")
_COPY = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT BINARY)")
_ONE_ROW = "WHERE plant = %(plant)s AND asset = %(asset)s AND time = %(time)s"
_TAIL = sql.SQL(f"INSERT INTO {{0}} (time, seconds, {{1}}) SELECT %(cut)s, %(tail)s, {{1}} FROM {{0}} {_ONE_ROW}")
_HEAD = sql.SQL(f"UPDATE {{0}} SET seconds = %(head)s {_ONE_ROW}")


def split_row(connection: Connection, place: Place, time: int) -> None:
    """If a row runs across a time [ms], makes two of it. No sum changes, but running hours rest on rows' lengths."""
    for block in list(read_range(connection, place, time, time, [])):
        table, begin, end = sql.Identifier(place.kind.name), int(block.begin[0]), int(block.end[0])
        names = (column.name for column in TABLES[place.kind.name].columns if column.name not in ("time", "seconds"))
        row = {"plant": place.plant, "asset": place.asset, "time": moment(begin), "cut": moment(time)}
        row |= {"head": (time - begin) / 1000, "tail": (end - time) / 1000}
        driver(connection).execute(_TAIL.format(table, sql.SQL(", ").join(map(sql.Identifier, names))), row)
        driver(connection).execute(_HEAD.format(table), row)
        mark_stale(connection, place.plant, [(place.asset, place.kind.name, begin, end)])


def delete_rows(connection: Connection, plant_id: str, kind: Kind, assets: list[str], start: int, end: int) -> int:
    """Those that begin in a range [ms]. Returns how many."""
    query = _DELETE.format(sql.Identifier(kind.name))
    return driver(connection).execute(query, [plant_id, assets, moment(start), moment(end)], prepare=False).rowcount


def encode_rows(
    kind: Kind, blocks: Mapping[str, Block], plant_id: str, version: str, change: int
) -> tuple[sql.Composed, list[Bytes]]:
    """A COPY and its data, for blocks by asset that have all stored fields. Columns with no value are left out."""
    encoder = _Encoder(kind, [block.values for block in blocks.values()], plant_id, list(blocks), version, change)
    return encoder.statement(kind.name), [
        encoder.data(each.begin, each.status, each.seconds, each.is_unscanned, np.full(len(each), asset), each.values)
        for asset, each in enumerate(blocks.values())
    ]


def encode_lot(
    lot: Lot, status_ids: Indexes, plant_id: str, version: str, table: str
) -> tuple[sql.Composed, list[Bytes]]:
    """The same for scanned rows."""
    encoder = _Encoder(lot.kind, [lot.values], plant_id, lot.assets, version, None)
    is_unscanned = np.zeros(len(lot), bool)
    return encoder.statement(table), [
        encoder.data(lot.begin, status_ids[lot.status], lot.seconds, is_unscanned, lot.asset, lot.values)
    ]


class _Encoder:
    def __init__(
        self, kind: Kind, values: list[Floats], plant_id: str, assets: Sequence[str], version: str, change: int | None
    ) -> None:
        is_empty = np.all([np.isnan(np.fmax.reduce(each, initial=np.nan)) for each in values], axis=0)
        self._columns = np.flatnonzero(np.logical_not(is_empty))
        self._fields = [kind.stored_fields[column] for column in self._columns]
        # An asset's text is all that its rows share. After those come the choices.
        before = _sized(plant_id.encode())
        after = _sized(version.encode()) + (_NULL if change is None else _sized(struct.pack(">i", change)))
        texts = [before + _sized(asset.encode()) + after for asset in assets]
        texts += (_sized(word.encode()) for field in self._fields for word in field.choices)
        self._texts, self._starts = np.frombuffer(b"".join(texts), np.uint8), np.cumsum([0, *map(len, texts)])
        self._first_words = np.cumsum([len(assets), *(len(field.choices) for field in self._fields)])

    def statement(self, table: str) -> sql.Composed:
        names = sql.SQL(", ").join(map(sql.Identifier, [*_KEYS, *(field.name for field in self._fields)]))
        return _COPY.format(sql.Identifier(table), names)

    def data(
        self, begin: Indexes, status: Indexes, seconds: Floats, is_unscanned: Flags, asset: Indexes, values: Floats
    ) -> Bytes:
        lengths = seconds.astype(np.float32).view(np.int32)
        heads = np.column_stack([(begin - POSTGRES_EPOCH) * 1000, status, lengths, is_unscanned, asset])
        numbers = values.astype(np.float32, order="C")
        return _encode(heads, numbers, self._columns, self._first_words, self._texts, self._starts)


def copy_rows(connection: Connection, statement: sql.Composed, data: list[Bytes]) -> None:
    with driver(connection).cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(_START)
        for part in data:
            copy.write(part.data)
        copy.write(_END)


def _sized(data: bytes) -> bytes:
    return struct.pack(">i", len(data)) + data


@borrowing
def _put(out: Bytes, at: int, number: int, size: int) -> int:
    for place in range(size):
        out[np.uint64(at + place)] = (number >> (8 * (size - 1 - place))) & 0xFF
    return at + size


@borrowing
def _put_text(out: Bytes, at: int, texts: Bytes, start: int, end: int) -> int:
    for place in range(end - start):
        out[np.uint64(at + place)] = texts[np.uint64(start + place)]
    return at + end - start


@compiled
def _encode(
    heads: Indexes, values: NDArray[np.float32], columns: Indexes, first_words: Indexes, texts: Bytes, starts: Indexes
) -> Bytes:
    bits, longest = values.view(np.int32), 0
    for text in range(len(starts) - 1):
        longest = max(longest, starts[text + 1] - starts[text])
    all_words = starts[-1] - starts[first_words[0]]
    out, at = np.empty(len(heads) * (40 + longest + all_words + 8 * len(columns)), np.uint8), 0
    for row in range(len(heads)):
        at = _put(out, at, len(_KEYS) + len(columns), 2)
        at = _put(out, _put(out, at, 8, 4), heads[row, 0], 8)
        at = _put(out, _put(out, at, 8, 4), heads[row, 1], 8)
        at = _put(out, _put(out, at, 4, 4), heads[row, 2], 4)
        at = _put(out, _put(out, at, 1, 4), 1, 1) if heads[row, 3] else _put(out, at, -1, 4)
        at = _put_text(out, at, texts, starts[heads[row, 4]], starts[heads[row, 4] + 1])
        for place, column in enumerate(columns):
            value, choices = values[row, column], first_words[place + 1] - first_words[place]
            if np.isnan(value):
                at = _put(out, at, -1, 4)
            elif not choices:
                at = _put(out, _put(out, at, 4, 4), bits[row, column], 4)
            elif 0 <= value < choices:
                word = first_words[place] + int(value)
                at = _put_text(out, at, texts, starts[word], starts[word + 1])
            else:
                raise ValueError("the row is damaged")
    return out[:at]
