"""The fields of a group's assets that other assets read, and their way onto the bus."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calc.compiled import Floats
from calc.engine.assets import Link
from calc.engine.bus import Bus, StatusBook
from calc.engine.explain import RowStatus
from calc.engine.rows import Indexes, export
from calc.kinds.declaration import Kind
from calc.status import Status


class Exports:
    """`links` has each asset's fields with their wires."""

    def __init__(self, kind: Kind, links: Sequence[Sequence[tuple[Link, int]]], book: StatusBook) -> None:
        self._links, self._book = links, book
        self._table = np.array(
            [(asset, kind.columns[link.field], wire) for asset, own in enumerate(links) for link, wire in own]
        )
        self._starts: list[int] = np.cumsum([0, *map(len, links)]).tolist()
        self._opening_codes = np.zeros(len(self._table), np.int32)
        self._codes: dict[tuple[Link | None, Status], int] = {}

    def send(self, rows: Floats, bus: Bus, assets: slice) -> None:
        """Their values, with the statuses that they open with."""
        own = slice(self._starts[assets.start], self._starts[assets.stop])
        export(rows, self._table[own], self._opening_codes[own], bus.values, bus.codes)

    def open_with(self, asset: int, status: RowStatus) -> None:
        """An asset's first row has another status than in the last run."""
        for place, (link, _) in enumerate(self._links[asset], self._starts[asset]):
            self._opening_codes[place] = self._code(link, status.fields[link.field])

    def follow(self, asset: int, statuses: Sequence[RowStatus], stretch: Indexes, bus: Bus) -> None:
        """An asset's status changes within this run."""
        distinct = dict.fromkeys(statuses)
        for link, wire in self._links[asset]:
            codes = {each: self._code(link, each.fields[link.field]) for each in distinct}
            bus.codes[wire] = np.array([codes[each] for each in statuses])[stretch]

    def _code(self, link: Link, status: Status) -> int:
        """Seen from another asset, a reason or an assumption says which asset it is about."""
        key = link if status.reason or status.assumes else None, status
        if (code := self._codes.get(key)) is None:
            origin = _qualified(link.asset, status.origin or link.field) if status.reason else None
            assumes = tuple(_qualified(link.asset, name) for name in status.assumes)
            code = self._codes[key] = self._book.code(replace(status, origin=origin, assumes=assumes, method=None))
        return code


def _qualified(asset: str, name: str) -> str:
    return name if "." in name else f"{asset}.{name}"
