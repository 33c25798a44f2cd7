"""The values that cross between assets in one run: readings, linked fields, and totals and blends of them."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from calc.compiled import Floats
from calc.engine.assets import Schedule
from calc.status import ENTERED, Gap, Quality, Status, absent, derived_from, first_gap

Codes = NDArray[np.int32]
_MOST_NAMED_ASSUMPTIONS = 12
_MOST_REMEMBERED_MIXES = 1000


class StatusBook:
    """Gives each distinct status a small number, so that statuses travel in arrays. Bad ones are negative."""

    def __init__(self) -> None:
        self._codes: dict[Status, int] = {}
        self._statuses: dict[int, Status] = {}
        self._adding = threading.Lock()
        self.off: list[int] = []
        self.mixes: dict[tuple[int, bytes], int] = {}  # The code of a wire, by the codes of its members.

    def code(self, status: Status) -> int:
        if (code := self._codes.get(status)) is None:
            with self._adding:  # One thread may prepare readings while another runs the engine.
                code = self._codes.get(status) or (len(self._codes) + 1) * (-1 if status.quality is Quality.BAD else 1)
                self._statuses[code] = status
                if status.gap is Gap.OFF:
                    self.off.append(code)
                self._codes[status] = code
        return code

    def __getitem__(self, code: int) -> Status:
        return self._statuses[code]


class Bus:
    """One row per wire and one column per tick. Wires start blank, unless each is sure to be set before it is read."""

    def __init__(self, book: StatusBook, wires: int, values: Floats, codes: Codes, is_set_first: bool = False) -> None:
        self._book, feeds = book, len(values)
        self.values = np.empty((wires, values.shape[1]))
        self.codes = np.empty(self.values.shape, np.int32)
        self.values[:feeds], self.codes[:feeds] = values, codes
        self.values[:feeds][codes < 0] = np.nan
        if not is_set_first:
            self.values[feeds:], self.codes[feeds:] = np.nan, book.code(absent("is not worked out yet"))

    def follow(self, wire: int, schedule: Schedule, times: Floats) -> None:
        started = np.searchsorted(schedule.starts, times, side="right")
        self.values[wire] = np.array([np.nan, *schedule.values])[started]
        too_early = self._book.code(absent("no tariff has started yet"))
        self.codes[wire] = np.where(started, self._book.code(schedule.status), too_early)

    def add_up(self, wire: int, members: Sequence[int], skips: Sequence[Gap] = ()) -> None:
        values, codes = self.values[list(members)], self.codes[list(members)]
        skipped = [code for code in set(codes[codes < 0].tolist()) if self._book[code].gap in skips]
        counted = np.where(np.isin(codes, skipped), 0.0, values) if skipped else values
        self.values[wire] = counted.cumsum(axis=0)[-1]  # Unlike sum, in the same order for one tick as for many.
        self._set_status(wire, codes, lambda found: _status_of_sum(found, skips))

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
        mixes, combined = self._book.mixes, []
        if len(mixes) > _MOST_REMEMBERED_MIXES:
            mixes.clear()
        for column in codes[:, changed].T:
            if (key := (wire, column.tobytes())) not in mixes:
                found = [self._book[code] for code in column.tolist() if code]
                mixes[key] = self._book.code(replace(combine(found), method=None))
            combined.append(mixes[key])
        self.codes[wire] = np.array(combined)[changed.cumsum() - 1]


def _status_of_sum(members: list[Status], skips: Sequence[Gap]) -> Status:
    if gap := first_gap(status for status in members if status.gap not in skips):
        return gap
    present = [status for status in members if not status.gap]
    status = derived_from(present) if present else ENTERED
    if len(status.assumes) > _MOST_NAMED_ASSUMPTIONS:  # A fleet would list the same default hundreds of times.
        status = replace(status, assumes=tuple(sorted({f"*.{name.rpartition('.')[2]}" for name in status.assumes})))
    if left_out := next((each for each in members if each.gap and each.gap is not Gap.OFF), None):
        return replace(
            status, quality=Quality.UNCERTAIN, reason="has no value, and is left out", origin=left_out.origin
        )
    return status
