"""Lays stored rows, imported files and entries on one run of ticks, a batch at a time."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection

from calc.compiled import Floats
from calc.engine.bus import Codes, StatusBook
from calc.engine.engine import Engine
from calc.engine.group import Results
from calc.engine.rows import Flags, Indexes
from calc.status import absent
from service.history.carried import Carried, Carrier, Rank, RowCursor
from service.history.samples import BRIDGED
from service.history.sharing import sharers_of
from service.history.sources import RECORDS, sources_of, upstream_of, watching_feeds
from service.history.steps import Steps, holding
from service.history.ticks import Ticks
from service.history.versions import Versions
from service.plant.feeds import LoggedFeed, ManualFeed
from service.plant.model import Plant
from service.store.stored import Block, Place
from service.store.tally import StatusCache


@dataclass(frozen=True)
class Claim:
    """One asset's share of a batch, tick by tick."""

    is_wanted: Flags
    old_row: Indexes  # The stored row that it keeps the bounds of, or -1.
    is_scanned: Flags
    is_cut: Flags  # A new reading begins.


@dataclass(frozen=True)
class Batch:
    """Every tick between two times [ms] in which some asset has a row."""

    start: int
    until: int
    begin: Indexes
    end: Indexes
    readings: Floats  # [feed, tick]
    codes: Codes
    claims: dict[str, Claim]

    def through(self, engine: Engine) -> dict[str, Results]:
        times, seconds = self.begin / 1000, (self.end - self.begin) / 1000
        return engine.run(times, seconds, self.readings, self.codes) if len(times) else {}


class Timeline:
    """With `is_whole`, the targets are all assets, and rows that files and entries made come and go with those.
    Otherwise only a record's do."""

    def __init__(
        self, connection: Connection, plant: Plant, versions: Versions, targets: Collection[str], is_whole: bool
    ) -> None:
        self._connection, self._plant, self._versions = connection, plant, versions
        self._targets, self._is_whole = targets, is_whole
        self.assets = upstream_of(plant, targets)
        self.plans = {name: plan for name, plan in plant.plans.items() if name in self.assets}
        # Trailing windows are filled first. One may rest on another, as the ledger's does on a boiler's.
        self._warm_up = 2000 * round(max(plan.window(name) for plan in self.plans.values() for name in plan.fields))
        self._readers = {
            feed: ours
            for feed, readers in plant.readers.items()
            if (ours := [(asset, field) for asset, field in readers if asset in self.assets])
        }
        self._own_feeds: dict[str, set[int]] = {name: set() for name in self.assets}  # With those of its parts.
        for feed, readers in self._readers.items():
            for name in {each for asset, _ in readers for each in (asset, asset.partition(".")[0])} & self.assets:
                self._own_feeds[name].add(feed)
        self._sources = sources_of(connection, plant, self._readers)
        self._sharers = sharers_of(connection, plant, self._sources)
        self._watching = watching_feeds(plant) if is_whole else set()
        self._ticks = Ticks(plant, self.assets, targets)

    def batches(self, start: int, end: int, book: StatusBook, statuses: StatusCache) -> Iterator[Batch]:
        """Those that begin before `start` are only to warm the engine up. Rows may be replaced behind it as it goes."""
        plant, carrier = self._plant, Carrier(self._plant, self._versions, statuses, book)
        since = start - self._warm_up
        fields: dict[str, list[str]] = {name: [] for name in self._targets}
        for asset, field in (reader for readers in self._readers.values() for reader in readers):
            fields.setdefault(asset, []).append(field.name)
        cursors = {
            name: RowCursor(self._connection, Place.of(plant, name), since, end, names, self._ticks.most)
            for name, names in fields.items()
        }
        while since < end:
            limit = start if since < start else end
            horizon = min(
                limit,
                *(each.advance(since) for each in cursors.values()),
                *(each.horizon(since) for each in self._sources.values()),
            )
            blocks = {name: each.block[: each.block.begin.searchsorted(horizon)] for name, each in cursors.items()}
            steps = {feed: source.steps(since, horizon) for feed, source in self._sources.items()}
            shared = {feed: each.pieces(steps[feed]).within(since, horizon) for feed, each in self._sharers.items()}
            carried = {
                (feed, asset): carrier.carry(blocks[asset], asset, field)
                for feed, readers in self._readers.items()
                for asset, field in readers
                if len(blocks[asset])
            }
            batch = self._batch(since, horizon, horizon == limit, _Material(blocks, steps, shared, carried), book)
            yield batch
            since = batch.until

    def _batch(self, start: int, horizon: int, is_last: bool, material: "_Material", book: StatusBook) -> Batch:
        plant, blocks, steps = self._plant, material.blocks, material.steps
        logged = {asset: material.rows_of_other_logs(asset) for asset in blocks}
        kept = {
            asset: block[~block.is_unscanned | self._keeps_unscanned(asset) | logged[asset]]
            for asset, block in blocks.items()
        }
        edges = self._ticks.edges(start, horizon, is_last, [*kept.values(), *steps.values(), *material.shared.values()])
        begin = edges[:-1]
        old_rows = {asset: holding(block.begin, block.end, begin) for asset, block in kept.items()}
        in_step = {feed: holding(each.begin, each.end, begin) for feed, each in steps.items()}
        readings, codes, ranks = self._readings(begin, material, in_step, book)

        is_watched = np.zeros(len(begin), bool)
        for feed in self._watching:
            is_watched |= _picked(steps[feed].status != BRIDGED, in_step[feed], False)
        # Rows that another plant file's log made stay, as long as its readings do.
        is_kept = (ranks == Rank.OTHER_LOG).any(axis=0) & self._is_whole
        is_any_cut = _changes([in_step[feed] for feed in steps if isinstance(plant.feeds[feed], ManualFeed)], begin)
        is_fast_cut = is_any_cut | _changes(
            [*in_step.values(), *(old_rows[each] for each in kept if logged[each].any())], begin
        )
        claims = {}
        for asset in self._targets:
            own = [feed for feed in self._own_feeds[asset] if feed in steps]
            is_scanned = _picked(~kept[asset].is_unscanned, old_rows[asset], False)
            is_wanted = is_watched | (old_rows[asset] >= 0)
            if is_kept.any():
                is_wanted |= is_kept & (holding(blocks[asset].begin, blocks[asset].end, begin) >= 0)
            if self._is_whole and len(ledger := blocks[plant.ledger]):
                is_missing, was_scanned = self._missing_from(asset, ledger, begin)
                is_wanted, is_scanned = is_wanted | is_missing, is_scanned | was_scanned
            for feed in own:  # A record stands alone, and a totaliser's rise over a gap is still its asset's.
                if plant.plans[asset].kind in RECORDS or feed in self._watching:
                    is_wanted |= in_step[feed] >= 0
            is_cut = is_fast_cut if own or not plant.plans[asset].kind.scan else is_any_cut
            claims[asset] = Claim(is_wanted, old_rows[asset], is_scanned, is_cut)
        used = np.flatnonzero(np.any([claim.is_wanted for claim in claims.values()], axis=0))
        if len(used) < len(begin):
            claims = {asset: Claim(*(each[used] for each in vars(claim).values())) for asset, claim in claims.items()}
        return Batch(start, int(edges[-1]), begin[used], edges[1:][used], readings[:, used], codes[:, used], claims)

    def _keeps_unscanned(self, asset: str) -> bool:
        is_logged = not self._sources.keys().isdisjoint(self._own_feeds[asset])
        return asset in self._targets and not (self._is_whole or (is_logged and self.plans[asset].kind in RECORDS))

    def _missing_from(self, asset: str, ledger: Block, begin: Indexes) -> tuple[Flags, Flags]:
        """The ticks that have rows under a plant file without this asset, and which of those were scanned."""
        keys, version = np.unique(ledger.version, return_inverse=True)
        kind = self._plant.plans[asset].kind
        plans = (self._versions.of_key(int(key)).plans for key in keys)
        lacks = np.array([asset not in each or each[asset].kind is not kind for each in plans])[version]
        row = holding(ledger.begin, ledger.end, begin) if lacks.any() else np.full(len(begin), -1)
        return _picked(lacks, row, False), _picked(lacks & ~ledger.is_unscanned, row, False)

    def _readings(
        self, begin: Indexes, material: "_Material", in_step: dict[int, Indexes], book: StatusBook
    ) -> tuple[Floats, Codes, Indexes]:
        feeds = self._plant.feeds
        readings, ranks = np.full((len(feeds), len(begin)), np.nan), np.zeros((len(feeds), len(begin)), np.int64)
        reasons = [
            book.code(absent(each.reason if isinstance(each, LoggedFeed) else "there was no scan")) for each in feeds
        ]
        codes = np.repeat(np.array(reasons, np.int32).reshape(-1, 1), len(begin), axis=1)

        def offer(feed: int, offered: Carried, index: Indexes) -> None:
            is_better = _picked(offered.rank, index, Rank.NOTHING) > ranks[feed]
            np.copyto(readings[feed], offered.value[index], where=is_better)
            np.copyto(codes[feed], offered.code[index], where=is_better)
            np.copyto(ranks[feed], offered.rank[index], where=is_better)

        pieces = [(feed, each, holding(each.begin, each.end, begin)) for feed, each in material.shared.items()]
        for feed, steps, index in (*pieces, *((feed, each, in_step[feed]) for feed, each in material.steps.items())):
            if len(steps.begin):
                status_codes = np.array([book.code(status) for status in steps.statuses])[steps.status]
                offer(feed, Carried(steps.value, status_codes, np.full(len(steps.begin), Rank.OWN_LOG)), index)
        rows = {asset: holding(block.begin, block.end, begin) for asset, block in material.blocks.items() if len(block)}
        for (feed, asset), carried in material.carried.items():
            offer(feed, carried, rows[asset])
        return readings, codes, ranks


@dataclass(frozen=True)
class _Material:
    blocks: dict[str, Block]  # By asset.
    steps: dict[int, Steps]  # By feed.
    shared: dict[int, Steps]  # By feed: pieces that stand in place of its steps.
    carried: dict[tuple[int, str], Carried]  # By feed and asset.

    def rows_of_other_logs(self, asset: str) -> Flags:
        found = np.zeros(len(self.blocks[asset]), bool)
        for (_, owner), carried in self.carried.items():
            if owner == asset:
                found |= carried.rank == Rank.OTHER_LOG
        return found & self.blocks[asset].is_unscanned


def _picked(values: np.ndarray, index: Indexes, otherwise: object) -> np.ndarray:
    return np.append(values, np.array(otherwise, values.dtype))[index]


def _changes(indexes: Iterable[Indexes], begin: Indexes) -> Flags:
    found = np.zeros(len(begin), bool)
    for index in indexes:
        found[1:] |= index[1:] != index[:-1]
    return found
