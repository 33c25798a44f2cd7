"""The time that a report is of."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import Engine

from service.api.times import When, range_of
from service.plant.model import Plant
from service.queries.calendar import day_of, day_start
from service.queries.limits import EARLIEST, QueryError, check_range, snapshot
from service.queries.tracks import TrackReader
from service.store.stored import Place, end_of_rows, milliseconds, moment, start_of_rows

MOST_DAYS, USUAL_DAYS = 370, 30
_LIVE = timedelta(minutes=5)  # Rows that end so near the present are still being added to.


def report_range(
    database: Engine | None, plant: Plant, start: When | None, end: When | None
) -> tuple[datetime, datetime]:
    """With no start, the last 30 days or as much of them as has passed since the first row; with neither end, up to
    the last row."""
    newest = end_of_history(database, plant) if database and not (start or end) else None
    first, last = range_of(plant, start, end or newest)
    check_range(first, last)
    if not start:
        first = max(day_start(plant, day_of(plant, last) - timedelta(days=USUAL_DAYS)), EARLIEST)
        oldest = database and _start_of_history(database, plant)
        first = oldest if oldest and first < oldest < last else first
    if last - first > timedelta(days=MOST_DAYS):
        raise QueryError(f"a report spans at most {MOST_DAYS} days; ask for a year at a time")
    return first, last


def _start_of_history(database: Engine, plant: Plant) -> datetime | None:
    with snapshot(database) as connection:
        start = start_of_rows(connection, Place.of(plant, plant.ledger))
    return None if start is None else moment(start)


def end_of_history(database: Engine, plant: Plant) -> datetime | None:
    with snapshot(database) as connection:
        end = end_of_rows(connection, Place.of(plant, plant.ledger))
    return None if end is None else moment(end)


def settled_end(database: Engine, plant: Plant, start: datetime, end: datetime) -> datetime:
    """The end of a range, or of the last complete rows if more are still coming in."""
    newest, scan = end_of_history(database, plant), timedelta(seconds=plant.ledger_scan)
    if not newest or abs(datetime.now(UTC) - newest) > _LIVE + scan:
        return end
    with snapshot(database) as connection:
        until = moment(TrackReader(connection, plant).settled(milliseconds(start), milliseconds(min(end, newest))))
    return until if start < until < end else end
