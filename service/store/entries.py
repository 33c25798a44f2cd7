"""Rows as the spool holds them. Each names its own fields, so that any later release can read it."""

import json
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from hashlib import sha256
from typing import Any, NamedTuple, cast

import numpy as np

from calc.engine.explain import RowStatus
from calc.kinds import KINDS
from calc.kinds.declaration import Kind
from calc.status import Gap, Quality, Source, Status, absent
from service.store.fills import Fill
from service.store.lots import Lot, numbered
from service.store.rows import PlantVersion, Row, lot_of, stored_status

_NUMBER = np.dtype("<f8")
_NOT_YET_A_FIELD = absent("not given", Gap.NOT_CONFIGURED)


class Entry(NamedTuple):
    """`layout`, `status` and `version` are the keys of texts, which many entries share."""

    asset: str
    time: float
    seconds: float
    numbers: bytes  # Little-endian 8-byte floats, one for each field of the layout; NaN where there is none.
    layout: str
    status: str
    version: str
    fill: float | None = None  # The interval of a Fill.


class Encoder:
    """Gathers the texts that its entries refer to, other than those that are `known`."""

    def __init__(self, known: set[str]) -> None:
        self.texts: dict[str, str] = {}
        self._known = known
        self._keys: dict[tuple[RowStatus, str, str | None], tuple[str, str, str]] = {}

    def entry(self, row: Row | Fill, plant: PlantVersion) -> Entry:
        if isinstance(row, Fill):
            return self.entry(row.row, plant)._replace(fill=row.interval)
        if not (keys := self._keys.get(shared := (row.status, plant.version, plant.release))):
            status, fields = stored_status(row)
            keys = self._keys[shared] = (
                self._key(*_layout(row.kind)),
                self._key(f"status {status}", fields),
                self._key(f"plant {_digest(plant.version, plant.release)}", plant),
            )
        return Entry(row.asset, row.time, row.seconds, row.values.astype(_NUMBER, copy=False).tobytes(), *keys)

    def _key(self, key: str, content: object) -> str:
        if key not in self._known and key not in self.texts:
            self.texts[key] = json.dumps(content)
        return key


@cache
def _layout(kind: Kind) -> tuple[str, object]:
    layout = {"kind": kind.name, "fields": {field.name: field.choices for field in kind.stored_fields}}
    return f"layout {sha256(json.dumps(layout).encode()).hexdigest()[:12]}", layout


@cache
def _digest(version: str, release: str | None) -> str:
    return sha256(f"{version} {release}".encode()).hexdigest()[:12]


class Decoder:
    """Gives entries in this release's layout. Raises ValueError for one that would lose a value by that."""

    def __init__(self, text_of: Callable[[str], str]) -> None:
        self._content = lru_cache(256)(lambda key: json.loads(text_of(key)))
        self._status = lru_cache(2048)(lambda kind, key: _row_status(kind, json.loads(text_of(key))))

    def plant(self, entry: Entry) -> PlantVersion:
        return PlantVersion(*self._content(entry.version))

    def row(self, entry: Entry) -> Row | Fill:
        layout = self._content(entry.layout)
        if not (kind := KINDS.get(layout["kind"])):
            raise ValueError(f"this release has no kind {layout['kind']}")
        values = np.frombuffer(entry.numbers, _NUMBER)
        if len(values) != len(layout["fields"]):
            raise ValueError("the row is damaged")
        if entry.layout != _layout(kind)[0]:
            values = np.array(_rearranged(kind, layout["fields"], values.tolist()))
        row = Row(kind, entry.asset, entry.time, entry.seconds, values, self._status(kind, entry.status))
        return Fill(row, entry.fill) if entry.fill else row

    def lot(self, entries: Sequence[Entry]) -> Lot:
        """Of one layout, and none of them a fill."""
        kind = cast(Row, self.row(entries[0])).kind
        assets, time, seconds, numbers, _, keys, *_ = zip(*entries, strict=True)
        if entries[0].layout != _layout(kind)[0] or len(set(map(len, numbers))) > 1:
            return lot_of([cast(Row, self.row(entry)) for entry in entries])
        (names, asset), (distinct, status) = numbered(assets), numbered(keys)
        statuses = [self._status(kind, key) for key in distinct]
        values = np.frombuffer(b"".join(numbers), _NUMBER).reshape(len(entries), -1)
        return Lot(kind, names, statuses, asset, status, np.array(time, float), np.array(seconds, float), values)


def _rearranged(kind: Kind, fields: dict[str, list[str]], values: list[float]) -> list[float]:
    held = {name: value for name, value in zip(fields, values, strict=True) if not np.isnan(value)}
    if lost := held.keys() - {field.name for field in kind.stored_fields}:
        raise ValueError(f"in this release a {kind.name} has no {', '.join(sorted(lost))}")
    for name, value in held.items():
        if fields[name]:
            held[name] = kind.by_name[name].choices.index(fields[name][int(value)])
    return [held.get(field.name, np.nan) for field in kind.stored_fields]


def _row_status(kind: Kind, fields: dict[str, dict[str, Any]]) -> RowStatus:
    known = {name: read_status(parts) for name, parts in fields.items()}
    return RowStatus({field.name: known.get(field.name, _NOT_YET_A_FIELD) for field in kind.stored_fields})


def read_status(parts: dict[str, Any]) -> Status:
    return Status(
        Quality(parts["quality"]),
        Source(parts["source"]) if "source" in parts else None,
        parts.get("reason"),
        gap=Gap(parts["gap"]) if "gap" in parts else None,
        method=parts.get("method"),
        assumes=tuple(parts.get("assumes", ())),
    )
