"""The values that cross between assets in one run: readings, linked fields, and totals and blends of them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from calc.compiled import Floats
from calc.status import Gap, Quality, Status, absent, derived_from, first_gap

Codes = NDArray[np.int32]


class StatusBook:
    """Gives each distinct status a small number, so that statuses travel in arrays. Bad ones are negative."""

    def __init__(self) -> None:
        self._codes: dict[Status, int] = {}
        self._statuses: dict[int, Status] = {}
        self.off: list[int] = []

    def code(self, status: Status) -> int:
        if status not in self._codes:
            code = (len(self._codes) + 1) * (-1 if status.quality is Quality.BAD else 1)
            self._codes[status], self._statuses[code] = code, status
            if status.gap is Gap.OFF:
                self.off.append(code)
        return self._codes[status]

    def __getitem__(self, code: int) -> Status:
        return self._statuses[code]


class Bus:
    """One row per wire and one column per tick."""

    def __init__(self, book: StatusBook, wires: int, values: Floats, codes: Codes) -> None:
        self._book = book
        self.values = np.empty((wires, values.shape[1]))
        self.codes = np.empty(self.values.shape, np.int32)
        self.values[: len(values)] = values
        self.values[: len(values)][codes < 0] = np.nan
        self.codes[: len(values)] = codes

    def add_up(self, wire: int, members: Sequence[int]) -> None:
        self.values[wire] = self.values[list(members)].sum(axis=0)
        self._set_status(wire, self.codes[list(members)], lambda found: first_gap(found) or derived_from(found))

    def blend(self, wire: int, members: Sequence[int], weights: Sequence[int], when_empty: str) -> None:
        values, codes = self.values[list(members)], self.codes[list(members)]
        weight = self.values[list(weights)] if weights else np.ones_like(values)
        counted = (weight != 0) & ~np.isin(codes, self._book.off)
        weight = np.where(counted, weight, 0.0)
        with np.errstate(invalid="ignore"):
            self.values[wire] = np.where(counted, values * weight, 0.0).sum(axis=0) / weight.sum(axis=0)
        used = [codes * counted, self.codes[list(weights)] * counted] if weights else [codes * counted]

        def status(found: list[Status]) -> Status:
            return first_gap(found) or derived_from(found) if found else absent(when_empty, Gap.OFF)

        self._set_status(wire, np.concatenate(used), status)

    def _set_status(self, wire: int, codes: Codes, combine: Callable[[list[Status]], Status]) -> None:
        changed = np.concatenate([[True], (codes[:, 1:] != codes[:, :-1]).any(axis=0)])
        combined = [
            self._book.code(replace(combine([self._book[code] for code in column if code]), method=None))
            for column in codes[:, changed].T.tolist()
        ]
        self.codes[wire] = np.array(combined)[changed.cumsum() - 1]
