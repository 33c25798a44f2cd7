"""The ledger of a period. SI, with NaN for what is not known.

A total is over all the time in which it is known. Whatever sets one figure against another (a share, a balance, an
area's unaccounted steam) is over the quarters of an hour in which all its terms are known, and has its own coverage.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from calc.compiled import Floats
from calc.engine.rows import Flags
from calc.plant.lines import Line, Price, Use
from calc.plant.sheet import AreaMeter, AreaSums, Figures, Posting, loss_total
from service.plant.model import Plant
from service.queries.limits import QueryError, check_range
from service.queries.tracks import SLACK, Grid, LineTracks, Track, TrackReader
from service.store.history import Periods, Series, edges_of, read_periods
from service.store.packing import QUARTER
from service.store.stored import moment

MOST_DAYS = 1100
_ROUNDING = 1e-6  # Of values that were stored in 4 bytes.


@dataclass(frozen=True)
class PeriodPosting(Posting):
    """Its figures are totals."""

    coverages: Figures
    share: float  # Of the fuel's heat.
    share_coverage: float

    @property
    def coverage(self) -> float:
        return self.coverages.heat if self.line.heat else self.coverages.flow


class Balance(NamedTuple):
    """supplied = used + lost + unlisted + unaccounted, all over the same time."""

    supplied: float
    used: float
    lost: float
    unlisted: float  # Counted at the time, but in no line of today's plant file.
    unaccounted: float
    coverage: float


class Area(NamedTuple):
    sums: AreaSums
    coverage: float  # The least of its lines' and meters' that have a value; and the same for its losses' costs.
    cost_coverage: float
    unaccounted_steam: float
    unaccounted_coverage: float
    pump_ratio: float


class PeriodLedger(NamedTuple):
    open_from: datetime | None  # What came after this is left out, as some of its rows are still open.
    coverage: float  # The share of the period for which anything is recorded.
    values: Mapping[str, Periods]  # The plant's own.
    postings: Sequence[PeriodPosting]
    heat: Balance
    steam: Balance
    areas: Sequence[Area]

    def loss_total(self, figure: str) -> tuple[float, float]:
        """Of `cost` or `co2`, and its coverage."""
        return _loss_total(self.postings, figure)


def check_ledger_range(start: datetime, end: datetime) -> None:
    check_range(start, end)
    if end - start > timedelta(days=MOST_DAYS):
        raise QueryError(f"a ledger spans at most {MOST_DAYS:,} days; ask for a year at a time")


def read_ledger(connection: Connection, plant: Plant, start: datetime, end: datetime) -> PeriodLedger:
    check_ledger_range(start, end)
    edges, plan = edges_of(start, end, end - start)[[0, -1]], plant.plans[plant.ledger]
    reader, (first, last) = TrackReader(connection, plant), edges.tolist()
    edges[1] = until = reader.settled(first, last)
    books = _Books(reader, plant, reader.quarters(first, until), (last - first) / 1000)
    postings = [
        posting
        for _, lines in groupby(plant.sheet.lines, lambda line: line.asset)
        for posting in books.post(list(lines))
    ]
    wanted = [Series.of(plant, plant.ledger, each.name) for each in plan.kind.stored_fields]
    found = read_periods(connection, wanted, edges)
    values = {
        series.field.name: each
        for series, each in found.items()
        if plan.has(series.field.name) or each.figures.seconds[0]
    }
    coverage = books.share(books.quarters.recorded)
    open_from = moment(until) if until < last else None
    return PeriodLedger(open_from, coverage, values, postings, *books.balances(), books.areas(postings))


class _Books:
    def __init__(self, reader: TrackReader, plant: Plant, quarters: Grid, seconds: float) -> None:
        self._reader, self._plant, self.quarters, self.seconds = reader, plant, quarters, seconds
        has_fuel = quarters.is_whole(quarters.plant["fuel_heat"])
        states = np.array([quarters.recorded > 0, has_fuel, _heat_closes(quarters), _steam_closes(quarters)])
        changes = np.flatnonzero((states[:, 1:] != states[:, :-1]).any(axis=0)) + 1
        self._runs = quarters.merged(np.append(0, changes))
        self._heat, self._steam = dict.fromkeys(Use, 0.0), dict.fromkeys(Use, 0.0)  # While the balance closes.
        self._meters = {
            meter: Track.of(reader.read(meter.asset, [meter.field], quarters.edges)[meter.field])
            for meter in plant.sheet.meters
        }
        self._left: dict[str | None, tuple[Floats, Flags]] = {  # Of an area's metered steam, and where that is known.
            meter.area: self._metered(meter.area, "steam") for meter in self._meters if meter.measure == "steam"
        }

    def share(self, seconds: Floats) -> float:
        return min(float(seconds.sum()) / self.seconds, 1.0)

    def post(self, lines: Sequence[Line]) -> list[PeriodPosting]:
        """One asset's. Most are traps and pipes that carry their own price and have no gap, and need no quarters."""
        area, grid, tracks = self._plant.plans[lines[0].asset].asset.area, self._runs, None
        if area not in self._left and all(line.price is Price.OWN for line in lines):
            tracks = self._reader.lines(lines, grid)
        if not tracks or any(_has_gaps(each.heat, grid) for each in tracks):
            grid = self.quarters
            tracks = self._reader.lines(lines, grid)
        return [self._post(line, area, each, grid) for line, each in zip(lines, tracks, strict=True)]

    def _post(self, line: Line, area: str | None, tracks: LineTracks, grid: Grid) -> PeriodPosting:
        heat, flow, *_ = figures = tracks[:4]
        self._heat[line.use] += heat.amount[_heat_closes(grid)].sum()
        if line.is_steam:
            self._steam[line.use] += flow.amount[_steam_closes(grid)].sum()
            if area in self._left:  # As in the live ledger, an unknown loss is left out, but a consumer cannot be.
                left, is_known = self._left[area]
                self._left[area] = left - flow.amount, is_known & (grid.is_whole(flow) | (line.use is not Use.USEFUL))
        both = grid.is_whole(heat) & grid.is_whole(fuel := grid.plant["fuel_heat"])
        share = float(heat.amount[both].sum()) / (float(fuel.amount[both].sum()) or math.nan)
        return PeriodPosting(
            line,
            area,
            Figures(*map(_total, figures)),
            tracks.status,
            Figures(*(self.share(each.known) for each in figures)),
            share,
            0.0 if math.isnan(share) else self.share(grid.recorded[both]),
        )

    def balances(self) -> tuple[Balance, Balance]:
        """Of heat and of steam, once every line is posted."""
        grid = self.quarters
        return (
            self._balance(["fuel_heat"], "unaccounted_heat", self._heat, _heat_closes(grid)),
            self._balance(["steam_flow", "flash_steam"], "unaccounted_steam", self._steam, _steam_closes(grid)),
        )

    def _balance(self, supplies: list[str], rest: str, taken: Mapping[Use, float], closes: Flags) -> Balance:
        if not closes.any():
            return Balance(math.nan, math.nan, math.nan, math.nan, math.nan, 0.0)
        *parts, unaccounted = (float(self.quarters.plant[name].amount[closes].sum()) for name in (*supplies, rest))
        supplied, used, lost = sum(parts), taken[Use.USEFUL] + taken[Use.INTERNAL], taken[Use.LOSS]
        unlisted = supplied - used - lost - unaccounted
        if abs(unlisted) < _ROUNDING * max(supplied, used + lost):
            unlisted = 0.0
        return Balance(supplied, used, lost, unlisted, unaccounted, self.share(self.quarters.recorded[closes]))

    def areas(self, postings: Sequence[PeriodPosting]) -> list[Area]:
        def reading(meter: AreaMeter) -> float:
            return _total(self._meters[meter])

        return [self._area(sums, postings) for sums in self._plant.sheet.sum_areas(postings, reading)]

    def _area(self, sums: AreaSums, postings: Sequence[PeriodPosting]) -> Area:
        posted = [each for each in postings if each.area == sums.area]
        coverages = [each.coverage for each in posted]
        coverages += [self.share(track.known) for meter, track in self._meters.items() if meter.area == sums.area]
        coverage = min(filter(None, coverages), default=0.0)

        def known(total: float, lines: list[PeriodPosting]) -> float:
            """A sum of no known line is not zero."""
            return total if coverage and (not lines or any(each.coverage for each in lines)) else math.nan

        losses = [each for each in posted if each.line.use is Use.LOSS]
        cost, cost_coverage = _loss_total(losses, "cost") if losses else (known(0.0, []), coverage)
        sums = sums._replace(
            useful_heat=known(sums.useful_heat, []),
            lost_heat=known(sums.lost_heat, losses),
            loss_cost=cost,
            steam=known(sums.steam, [each for each in posted if each.line.is_steam]),
        )
        left, is_known = self._left.get(sums.area) or self._metered(sums.area, "steam")
        (needed, has_need), (pumped, has_pump) = (
            self._metered(sums.area, each) for each in ("cooling", "chilled_water")
        )
        both = has_need & has_pump
        return Area(
            sums,
            coverage,
            cost_coverage,
            float(left[is_known].sum()) if is_known.any() else math.nan,
            self.share(self.quarters.recorded[is_known]),
            float(needed[both].sum()) / (float(pumped[both].sum()) or math.nan),
        )

    def _metered(self, area: str | None, measure: str) -> tuple[Floats, Flags]:
        """The sum of an area's meters in each quarter, and where all of them are known."""
        tracks = [track for meter, track in self._meters.items() if (meter.area, meter.measure) == (area, measure)]
        amount, is_known = np.zeros_like(self.quarters.recorded), np.full(len(self.quarters.recorded), bool(tracks))
        for track in tracks:
            amount, is_known = amount + track.amount, is_known & self.quarters.is_whole(track)
        return amount, is_known


def _heat_closes(grid: Grid) -> Flags:
    return grid.is_whole(grid.plant["fuel_heat"]) & grid.is_whole(grid.plant["unaccounted_heat"])


def _steam_closes(grid: Grid) -> Flags:
    return grid.is_whole(grid.plant["steam_flow"]) & grid.is_whole(grid.plant["unaccounted_steam"])


def _has_gaps(track: Track, runs: Grid) -> bool:
    """Within a run of several quarters."""
    is_patchy = (track.known > 0) & (abs(track.known - runs.recorded) >= SLACK)
    return bool((is_patchy & (runs.recorded > QUARTER / 1000)).any())


def _total(track: Track) -> float:
    return float(track.amount.sum()) if track.known.any() else math.nan


def _loss_total(postings: Sequence[PeriodPosting], figure: str) -> tuple[float, float]:
    coverages = [getattr(each.coverages, figure) for each in postings if each.line.use is Use.LOSS and each.coverage]
    return (loss_total(postings, figure), min(coverages)) if coverages else (math.nan, 0.0)
