"""The ledger's lines through a period, stretch by stretch: how much each came to, and for how long that is known.

A stretch is a quarter of an hour, or a run of quarters, so rollups can answer alone.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, func, select

from calc.compiled import Floats
from calc.engine.assets import Constant
from calc.engine.rows import Flags, Indexes
from calc.periods.activity import SIGNS
from calc.plant.lines import Line, Price, Use
from calc.status import Gap, Quality, Source, Status, absent, derived_from
from service.plant.model import Plant
from service.store.history import Periods, Series, edges_on_grid, read_activity, read_periods
from service.store.schema import TABLES
from service.store.stored import Place, milliseconds, read_range

SLACK = 0.01  # [s]
_OF_THE_PLANT = (
    "fuel_heat", "useful_heat", "lost_heat", "unaccounted_heat", "steam_flow", "flash_steam", "unaccounted_steam",
    "heat_cost", "heat_co2",
)  # fmt: skip


class Track(NamedTuple):
    amount: Floats  # The integral, and zero where nothing is known.
    known: Floats  # [s] in which it had a value, or was off and so came to nothing.

    @classmethod
    def of(cls, found: Periods) -> "Track":
        return cls(np.nan_to_num(found.figures.integral), found.figures.seconds)


class LineTracks(NamedTuple):
    heat: Track
    flow: Track
    cost: Track
    co2: Track
    status: Status


class Grid(NamedTuple):
    """The stretches, and the whole plant's figures in each."""

    edges: Indexes
    recorded: Floats  # [s] for which the plant has rows.
    plant: Mapping[str, Track]
    may_have_failed: Mapping[Use, Floats]  # [s] in which some line of that use may have.

    def is_whole(self, track: Track) -> Flags:
        """Where it is known for just the time that is recorded."""
        return (self.recorded > 0) & (abs(track.known - self.recorded) < SLACK)

    def merged(self, firsts: Indexes) -> "Grid":
        """Into runs that start at these stretches."""

        def sums(values: Floats) -> Floats:
            return np.add.reduceat(values, firsts)

        return Grid(
            np.append(self.edges[firsts], self.edges[-1]),
            sums(self.recorded),
            {name: Track(*map(sums, track)) for name, track in self.plant.items()},
            {use: sums(seconds) for use, seconds in self.may_have_failed.items()},
        )


class TrackReader:
    def __init__(self, connection: Connection, plant: Plant) -> None:
        self._connection, self._plant = connection, plant

    def settled(self, start: int, end: int) -> int:
        """The end of a range [ms], or the time before it at which rows that are still open began.

        Until a trap's row is closed, it claims only its first scan. The trap would seem to have failed.
        """
        plant, row = self._plant, TABLES[self._plant.plans[self._plant.ledger].kind.name].c
        newest = self._connection.scalar(
            select(func.max(row.time)).where(row.plant == plant.id, row.asset == plant.ledger)
        )
        slow = {plant.row_intervals[line.asset]: line.asset for line in plant.sheet.lines}
        for interval, asset in slow.items() if newest else ():
            last = milliseconds(newest)
            opened = last - last % round(interval * 1000)
            if start < opened < end and interval > plant.ledger_scan:
                place = Place.of(plant, asset)
                blocks = list(read_range(self._connection, place, opened, last + 1, []))
                end = opened if blocks and blocks[-1].end[-1] <= last else end
        return end

    def quarters(self, start: int, end: int) -> Grid:
        """Of a range [ms]."""
        edges = edges_on_grid(start, end)
        found, seconds = self.read(self._plant.ledger, _OF_THE_PLANT, edges), np.diff(edges) / 1000
        # A failed consumer takes out the plant's useful heat, and a failed loss makes its lost heat uncertain.
        useful, lost = found["useful_heat"].figures, found["lost_heat"].figures
        failed = {Use.USEFUL: seconds - useful.seconds, Use.LOSS: seconds - lost.seconds + lost.uncertain_seconds}
        tracks = {name: Track.of(found[name]) for name in _OF_THE_PLANT}
        recorded = _recorded(found)
        failed = {use: each - (seconds - recorded) for use, each in failed.items()}
        return Grid(edges, recorded, tracks, failed)

    def read(self, asset: str, names: Iterable[str], edges: Indexes) -> dict[str, Periods]:
        """These fields, and a constant if the asset has one: that shows when it has rows at all."""
        plan = self._plant.plans[asset]
        stored = (field.name for field in plan.kind.stored_fields if not field.rollup)
        constants = [name for name in stored if isinstance(plan.fields[name].supply, Constant)]
        wanted = {name: Series.of(self._plant, asset, name) for name in (*names, *constants[:1])}
        found = read_periods(self._connection, wanted.values(), edges)
        return {name: found[series] for name, series in wanted.items()}

    def lines(self, lines: Sequence[Line], grid: Grid) -> list[LineTracks]:
        """Of one asset."""
        names = {name for line in lines for name in (line.heat, line.flow, *_price_fields(line)) if name}
        found = self.read(lines[0].asset, sorted(names), grid.edges)
        return [self._line(line, found, grid) for line in lines]

    def _line(self, line: Line, found: Mapping[str, Periods], grid: Grid) -> LineTracks:
        lead, recorded = found[line.heat or line.flow or ""], _recorded(found)
        off = self._time_off(line, found, grid)
        nothing = Track(np.zeros_like(recorded), np.zeros_like(recorded))

        def track(name: str | None) -> Track:
            if not name:
                return nothing
            amount, known = Track.of(found[name])
            return Track(amount, np.minimum(known + off, recorded) if Gap.OFF in _gaps(found[name]) else known)

        heat = track(line.heat)
        if not line.heat:
            cost = co2 = nothing
        elif line.price is Price.OWN:
            cost, co2 = track("cost"), track("co2")
        elif line.price is Price.FUEL:
            cost, co2 = (_priced(heat, _per_fuel(found[name], found["fuel_heat"])) for name in ("fuel_cost", "co2"))
        else:
            with np.errstate(invalid="ignore"):
                prices = [np.divide(*grid.plant[name]) for name in ("heat_cost", "heat_co2")]
            cost, co2 = (_priced(heat, price) for price in prices)
        status = _status(lead, track(line.heat or line.flow), grid)
        return LineTracks(heat, track(line.flow), cost, co2, status)

    def _time_off(self, line: Line, found: Mapping[str, Periods], grid: Grid) -> Floats:
        """Rollups do not say why a value is absent, so where a line both failed and was off, this is a lower bound."""
        lead = found[line.heat or line.flow or ""]
        absent_for, gaps = _recorded(found) - lead.figures.seconds, _gaps(lead)
        was_unplanned = len(lead.statuses) < max(len(each.statuses) for each in found.values())
        if Gap.OFF not in gaps:
            return np.zeros_like(absent_for)
        if gaps == {Gap.OFF} and not was_unplanned:
            return absent_for
        off = np.zeros_like(absent_for)
        if line.use in grid.may_have_failed and line.asset != self._plant.ledger and not was_unplanned:
            off = absent_for - grid.may_have_failed[line.use]
        if self._plant.plans[line.asset].kind in SIGNS:
            doings = read_activity(self._connection, Place.of(self._plant, line.asset), grid.edges)
            off = np.maximum(off, doings.seconds - doings.running_seconds - lead.figures.seconds)
        return np.clip(off, 0, absent_for)


def _price_fields(line: Line) -> tuple[str, ...]:
    fields = {Price.OWN: ("cost", "co2"), Price.FUEL: ("fuel_heat", "fuel_cost", "co2"), Price.STEAM: ()}
    return fields[line.price] if line.heat else ()


def _recorded(found: Mapping[str, Periods]) -> Floats:
    longest: Floats = np.max([each.figures.seconds for each in found.values()], axis=0)
    return longest


def _gaps(found: Periods) -> set[Gap]:
    return {Gap(each["gap"]) for each in found.statuses if "gap" in each}


def _per_fuel(spent: Periods, fuel: Periods) -> Floats:
    """Only where both are known for the same time."""
    is_alike = abs(spent.figures.seconds - fuel.figures.seconds) < SLACK
    with np.errstate(all="ignore"):
        return np.where(is_alike, spent.figures.integral / fuel.figures.integral, np.nan)


def _priced(heat: Track, price: Floats) -> Track:
    """Each stretch at its own price. Nothing costs nothing, even while its price is unknown."""
    has_price = np.isfinite(price)
    is_free = (heat.amount == 0) & (has_price.any() or not heat.amount.any())
    return Track(heat.amount * np.where(has_price, price, 0.0), heat.known * (has_price | is_free))


def _status(found: Periods, track: Track, grid: Grid) -> Status:
    def reasons(gap: Gap) -> str:
        return "; ".join(sorted({each["reason"] for each in found.statuses if each.get("gap") == gap})[:3])

    failures = reasons(Gap.FAILED)
    if not track.known.any():
        return absent(failures) if failures else absent("has no value in this period", Gap.NOT_CONFIGURED)
    present = [each for each in found.statuses if "source" in each]
    if not present:
        whole = Status(reason=reasons(Gap.OFF))
    else:
        whole = derived_from([Status(source=Source(each["source"]), assumes=tuple(each.get("assumes", ())))
                              for each in present])  # fmt: skip
    doubts = found.doubts[:3]
    if track.known.sum() < grid.recorded.sum() - SLACK:
        doubts.insert(0, f"has no value for part of the period{f' ({failures})' if failures else ''}")
    method = ", ".join(sorted({each["method"] for each in present if "method" in each})) or None
    quality = Quality.UNCERTAIN if doubts else Quality.GOOD
    return Status(quality, whole.source, "; ".join(doubts) or whole.reason, method=method, assumes=whole.assumes)
