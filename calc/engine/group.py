"""Assets of one kind that can be worked out together, in one call of their kernel."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from calc.compiled import Floats
from calc.engine.assets import Constant, Feed, Link, Supply
from calc.engine.bus import Bus, StatusBook
from calc.engine.cores import share_out
from calc.engine.explain import RowStatus, explain, shape_of
from calc.engine.exports import Exports
from calc.engine.plan import AssetPlan
from calc.engine.rows import Flags, Indexes, fill, note_states, screen
from calc.kinds.declaration import Kind, Role
from calc.status import Status

_MOST_REMEMBERED_STATES = 10_000


@dataclass(frozen=True)
class Results:
    """One asset's rows. A status is held once for each stretch of ticks over which it stays the same."""

    kind: Kind
    values: Floats  # [tick, column], NaN where absent.
    stretch: Indexes  # [tick]
    statuses: Sequence[RowStatus]  # [stretch]

    def column(self, field: str) -> Floats:
        return self.values[:, self.kind.columns[field]]

    def row_status(self, tick: int) -> RowStatus:
        return self.statuses[int(self.stretch[tick])]

    def status(self, field: str, tick: int = -1) -> Status:
        return self.row_status(tick).fields[field]


class Group:
    def __init__(self, plans: Sequence[AssetPlan], wire_of: Callable[[Supply], int], book: StatusBook) -> None:
        self.plans = plans
        self.names = [plan.asset.name for plan in plans]
        self._kind = kind = plans[0].kind
        self._book = book
        self._states: dict[tuple[int, bytes, bytes], RowStatus] = {}
        shapes: dict[Hashable, int] = {}
        self._shapes = [shapes.setdefault(shape_of(plan), len(shapes)) for plan in plans]
        self._memories = np.zeros((len(plans), *kind.memory_shape))
        self._setups = np.zeros(len(plans), kind.setup_type)
        self._start = np.full((len(plans), len(kind.columns)), np.nan)
        self._wires = np.full(self._start.shape, -1)

        # A check is present when it is 1, and the clock always is.
        checks, fields = len(kind.checks), kind.row_fields
        self._low = np.tile([*(field.low for field in fields), *[1.0] * checks, -np.inf, -np.inf], (len(plans), 1))
        self._high = np.array([*(field.high for field in fields), *[1.0] * checks, np.inf, np.inf])
        self._whole = np.array([*(bool(field.choices) for field in fields), *[False] * (checks + 2)])
        self._coded: list[tuple[int, int, int]] = []
        for index, plan in enumerate(plans):
            self._lay_out(index, plan, wire_of)
        self._wired = [row[row >= 0] for row in self._wires]
        # The state in which each asset began the last run. From one live scan to the next, few are in another.
        self._opening_states = np.full(self._wires.shape, np.iinfo(np.int64).min)
        self._opening_statuses = [RowStatus({})] * len(plans)
        self._exports: Exports | None = None

    def memories(self) -> dict[str, Floats]:
        return dict(zip(self.names, self._memories, strict=True))

    def _lay_out(self, index: int, plan: AssetPlan, wire_of: Callable[[Supply], int]) -> None:
        setup = self._setups[index]
        if plan.asset.table is not None:
            self._memories[index] = plan.asset.table
        for field in self._kind.fields:
            supply = plan.fields[field.name].supply
            setup[f"given_{field.name}"], setup[f"has_{field.name}"] = plan.is_given(field.name), plan.has(field.name)
            if field.accuracy:
                accuracy = plan.asset.accuracies.get(field.name, field.accuracy)
                setup[f"fixed_error_{field.name}"], setup[f"share_error_{field.name}"] = accuracy
            if field.role is Role.SETTING:
                setup[field.name] = supply.value if isinstance(supply, Constant) else np.nan
                continue
            if field.role is Role.STEP:
                continue
            place = index, self._kind.columns[field.name]
            if isinstance(supply, Constant):
                self._start[place] = supply.value if field.low <= supply.value <= field.high else np.nan
            elif supply:
                self._wires[place] = wire_of(supply)
                if field.codes and isinstance(supply, Feed):
                    self._coded.append((*place, field.codes))
            elif not plan.has(field.name):
                self._low[place] = np.nan

    def recall(self, memories: Mapping[str, Floats]) -> None:
        """Copy in the memories that are given, by asset."""
        for name, memory in self.memories().items():
            if name in memories:
                memory[:] = memories[name]

    def export(self, links: Mapping[str, Sequence[tuple[Link, int]]]) -> None:
        """From now on, each run puts these fields on their wires. They are by asset."""
        own = [links.get(name, ()) for name in self.names]
        self._exports = Exports(self._kind, own, self._book) if any(own) else None

    def run(self, clock: Floats, bus: Bus) -> list[Results]:
        rows = np.empty((len(self.plans), clock.shape[1], len(self._kind.columns)))
        changed = np.empty(rows.shape[:2], np.bool_)
        if not changed.size:
            return [Results(self._kind, each, np.empty(0, np.int64), []) for each in rows]
        share_out(partial(self._work_out, rows, changed, clock, bus), *changed.shape)

        opening = self._opening_statuses
        for index in note_states(rows, self._wires, bus.codes, self._opening_states).tolist():
            opening[index] = self._state(index, rows[index, 0], bus.codes[self._wired[index], 0])
            if self._exports:
                self._exports.open_with(index, opening[index])
        statuses = [[each] for each in opening]
        stretches: Indexes = np.zeros(changed.shape, np.int64)
        changing = np.flatnonzero(changed[:, 1:].any(axis=1)).tolist()
        for index in changing:
            np.cumsum(changed[index, 1:], out=stretches[index, 1:])
            for tick in np.flatnonzero(changed[index])[1:].tolist():
                statuses[index].append(self._state(index, rows[index, tick], bus.codes[self._wired[index], tick]))
        if self._exports:  # Only now, as the assets of a group may read each other.
            share_out(partial(self._exports.send, rows, bus), *changed.shape)
            for index in changing:
                self._exports.follow(index, statuses[index], stretches[index], bus)
        return [Results(self._kind, *each) for each in zip(rows, stretches, statuses, strict=True)]

    def _work_out(self, rows: Floats, changed: Flags, clock: Floats, bus: Bus, assets: slice) -> None:
        """All that is compiled, and so can run beside the same for other assets."""
        own, wires, low = rows[assets], self._wires[assets], self._low[assets]
        fill(own, self._start[assets], wires, bus.values, low, self._high, self._whole, clock)
        for index, column, codes in self._coded:
            if assets.start <= index < assets.stop:
                rows[index, rows[index, :, column] >= codes, column] = np.nan
        records = np.ndarray(own.shape[:2], self._kind.row_type, own)  # `view` would check each field.
        self._kind.kernel(records, self._setups[assets], self._memories[assets])
        changed[assets] = screen(own, wires, bus.codes, low, self._high)

    def _state(self, index: int, row: Floats, codes: np.ndarray) -> RowStatus:
        missing = np.isnan(row)
        key = self._shapes[index], missing.tobytes(), codes.tobytes()
        if key not in self._states:
            if len(self._states) > _MOST_REMEMBERED_STATES + len(self.plans):
                self._states.clear()
            names = list(self._kind.columns)
            wired_names = [names[column] for column in np.flatnonzero(self._wires[index] >= 0)]
            wired = {name: self._book[code] for name, code in zip(wired_names, codes.tolist(), strict=True)}
            present = {names[column] for column in np.flatnonzero(~missing)}
            self._states[key] = explain(self.plans[index], present, wired)
        return self._states[key]
