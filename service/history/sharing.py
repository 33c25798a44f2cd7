"""Shares a fuel's mean over a long time out among the hours in which its boiler worked.

Spread evenly, a day's gas would burn all night in a boiler that stands, and half of it would be booked as standby.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np
from sqlalchemy import Connection

from calc.compiled import Floats
from calc.engine.assets import Feed
from calc.engine.rows import Indexes
from calc.kinds import FUEL
from calc.kinds.boiler.fields import MOST_FIRING
from calc.kinds.fuel import FLOWS
from calc.status import Quality, Source
from calc.watch.instruments import FEEDWATER, Instruments
from service.history.sources import sources_of
from service.history.steps import Steps, holding
from service.plant.feeds import FileFeed
from service.plant.model import Plant
from service.store.packing import QUARTER
from service.store.stored import Place, read_range

_STEAM = ("steam_flow", *FEEDWATER)
_LEAST_KNOWN = 0.9  # Of a mean's time.
_SHARED = "a mean over a longer time, shared out by how the boiler ran"
_DOUBTED = "a mean over a longer time, for which it is not known how the boiler ran"


class Sharer:
    """For one fuel's logged flow. Its guides are the boiler's flame signal and steam. Totals stay as they are."""

    def __init__(self, connection: Connection, plant: Plant, fuel: str, guides: dict[str, int]) -> None:
        boiler = fuel.partition(".")[0]
        self._connection, self._place = connection, Place.of(plant, boiler)
        self._guides, self._sources = guides, sources_of(connection, plant, guides.values())
        instruments = Instruments(plant.plans, boiler)
        heat = dict(zip(instruments.fuels, instruments.unit_heats(), strict=True))[fuel]
        self._most = MOST_FIRING * instruments.rating / heat if instruments.rating and heat > 0 else math.inf
        self._last: tuple[int, int, Steps] | None = None

    def pieces(self, steps: Steps) -> Steps:
        """To stand in place of those steps that are not rightly spread evenly."""
        steps = _long(steps)
        if not len(steps.begin):
            return steps
        start, end = int(steps.begin[0]), int(steps.end[-1])
        if not (self._last and self._last[0] <= start and end <= self._last[1]):  # One step may span many batches.
            self._last = start, end, self._share(steps, start, end)
        return self._last[2]

    def _share(self, steps: Steps, start: int, end: int) -> Steps:
        guides = [self._guide(name, start, end) for name in self._guides]
        edges = np.unique(np.concatenate([steps.begin, steps.end, *(times for each in guides for times in each[:2])]))
        step = holding(steps.begin, steps.end, edges[:-1])
        begin, until, step = edges[:-1][step >= 0], edges[1:][step >= 0], step[step >= 0]
        weight = np.prod([np.append(each[2], np.nan)[holding(*each[:2], begin)] for each in guides], axis=0)
        is_known = weight >= 0

        def per_step(numbers: np.ndarray) -> Floats:
            return np.bincount(step, numbers)[step].astype(float)

        # Time with no guide keeps the mean, and so does a step in which the boiler never ran.
        known, whole = per_step((until - begin) * is_known), per_step((until - begin) * np.where(is_known, weight, 0))
        share = np.divide(weight * known, whole, out=np.ones(len(step)), where=is_known & (whole > 0))
        is_absurd = per_step(share * steps.value[step] > self._most) > 0  # As with a steam meter that sticks at zero.
        is_doubted = is_absurd | (known < _LEAST_KNOWN * (steps.end - steps.begin)[step])
        is_varied = per_step(~np.isclose(share, 1)) > 0
        shared = replace(steps.statuses[0], source=Source.ESTIMATED, reason=_SHARED)
        statuses = [*steps.statuses, shared, replace(shared, quality=Quality.UNCERTAIN, reason=_DOUBTED)]
        status = np.where(steps.status[step] == 0, len(steps.statuses) + is_doubted, steps.status[step])
        value = steps.value[step] * np.where(is_absurd, 1, share)
        return Steps(begin, until, value, status, statuses).only(is_known & (is_varied | is_doubted))

    def _guide(self, name: str, start: int, end: int) -> tuple[Indexes, Indexes, Floats]:
        field = self._place.kind.by_name[name]
        if source := self._sources.get(self._guides[name]):
            begin, until, value, *_ = source.steps(start, end)
            return begin, until, np.where((value >= field.low) & (value <= field.high), value, np.nan)
        rows = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        rows += (
            (each.begin, each.end, each.column(name))
            for each in read_range(self._connection, self._place, start, end, [name])
        )
        begin, until, value = map(np.concatenate, zip(*rows, strict=True))
        return begin, until, value


def sharers_of(connection: Connection, plant: Plant, feeds: Collection[int]) -> dict[int, Sharer]:
    return {feed: Sharer(connection, plant, fuel, guides) for feed, fuel, guides in _guided(plant) if feed in feeds}


def with_whole_means(
    connection: Connection, plant: Plant, keys: Collection[str], spans: Iterable[tuple[int, int]]
) -> list[tuple[int, int]]:
    """The spans [ms] of a change to the feeds with these keys, and the time of each mean that they cut or touch."""
    changed = {index for index, feed in plant.logged_feeds.items() if feed.key in keys}
    feeds = [feed for feed, _, guides in _guided(plant) if changed & {feed, *guides.values()}]
    wider = list(spans)
    edges = [edge for span in wider for edge in span]
    for source in sources_of(connection, plant, feeds).values():
        for edge in edges:
            steps = _long(source.steps(edge - 1, edge))
            wider += zip(steps.begin.tolist(), steps.end.tolist(), strict=True)
    return wider


def _guided(plant: Plant) -> Iterator[tuple[int, str, dict[str, int]]]:
    """Each logged flow of a fuel: its feed, the fuel, and the feeds of the boiler's fields that can guide it."""
    for feed in plant.logged_feeds:
        (fuel, field), *others = plant.readers[feed]
        if plant.plans[fuel].kind is FUEL and field.name in FLOWS and not others:
            given = plant.plans[fuel.partition(".")[0]].asset.given
            read = {name: supply.index for name, supply in given.items() if isinstance(supply, Feed)}
            steam = [name for name in _STEAM if name in read][:1]
            guides = {name: read[name] for name in ("firing", *steam) if name in read}
            if not all(_has_same_rows(plant.feeds[feed], plant.feeds[each]) for each in guides.values()):
                yield feed, fuel, guides


def _has_same_rows(fuel: object, guide: object) -> bool:
    if not (isinstance(fuel, FileFeed) and isinstance(guide, FileFeed)):
        return False
    return fuel.device == guide.device and not (fuel.counting or fuel.valid_for)


def _long(steps: Steps) -> Steps:
    return steps.only((steps.end - steps.begin > QUARTER) & ~np.isnan(steps.value))
