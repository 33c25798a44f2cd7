"""Scanned rows of one kind as columns, so that writing thousands of them takes no step in Python for each."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from calc.compiled import Floats
from calc.engine.explain import RowStatus
from calc.engine.rows import Flags, Indexes
from calc.kinds.declaration import Kind

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Lot:
    kind: Kind
    assets: Sequence[str]
    statuses: Sequence[RowStatus]
    asset: Indexes  # [row], into `assets`.
    status: Indexes  # [row], into `statuses`.
    time: Floats
    seconds: Floats
    values: Floats  # [row, stored field]

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: Flags | Indexes) -> "Lot":
        columns = {name: getattr(self, name)[rows] for name in ("asset", "status", "time", "seconds", "values")}
        return replace(self, **columns)

    @cached_property
    def begin(self) -> Indexes:
        """[ms]"""
        return np.rint(self.time * 1000).astype(np.int64)

    @cached_property
    def end(self) -> Indexes:
        return np.rint((self.time + self.seconds) * 1000).astype(np.int64)

    def longest(self) -> "Lot":
        """In order of asset and time. A row that is open for long comes twice, and only its longer self is kept."""
        order = np.lexsort((self.seconds, self.time, self.asset))
        is_last = np.append((np.diff(self.asset[order]) != 0) | (np.diff(self.time[order]) != 0), True)
        return self[order[is_last]]

    def stretches(self) -> Iterator[tuple[str, str, int, int]]:
        """Of rows in that order that follow each other with no gap: the asset, its kind, the start and the end [ms]."""
        if len(self):
            firsts = np.flatnonzero(np.append(True, (np.diff(self.asset) != 0) | (self.begin[1:] != self.end[:-1])))
            lasts = np.append(firsts[1:], len(self)) - 1
            found = zip(self.asset[firsts].tolist(), self.begin[firsts].tolist(), self.end[lasts].tolist(), strict=True)
            yield from ((self.assets[asset], self.kind.name, begin, end) for asset, begin, end in found)


def numbered(keys: Sequence[Key]) -> tuple[list[Key], Indexes]:
    """The distinct keys, and each key's place among them."""
    places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
    return list(places), np.fromiter(map(places.__getitem__, keys), np.int64, len(keys))
