"""A question's range, and its periods as documents and tables show them."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, tzinfo

from calc.engine.rows import Indexes
from service.api.answers import Column
from service.plant.model import Plant
from service.queries.calendar import day_start
from service.queries.limits import EARLIEST, LATEST, QueryError
from service.queries.steps import Steps
from service.tables import Cell

When = datetime | date


def range_of(plant: Plant, start: When | None, end: When | None) -> tuple[datetime, datetime]:
    """A date is the start of the plant's day. With no end it is now, and with no start, an hour before the end."""
    last = _instant(plant, end) if end else datetime.now(UTC).replace(microsecond=0) + timedelta(seconds=1)
    return _instant(plant, start) if start else max(last, EARLIEST) - timedelta(hours=1), last


def other_range(plant: Plant, start: When | None, end: When | None) -> tuple[datetime, datetime] | None:
    """That which a period is set against, if one is given."""
    if bool(start) != bool(end):
        raise QueryError("give both ends of the period to compare against, or neither for the period before")
    return range_of(plant, start, end) if start else None


def _instant(plant: Plant, when: When) -> datetime:
    if not EARLIEST.year - 1 <= when.year <= LATEST.year:
        raise QueryError("times must be between the years 1970 and 2200")
    return when.astimezone(UTC) if isinstance(when, datetime) else day_start(plant, when)


def times(milliseconds: Indexes, zone: tzinfo = UTC) -> Column:
    return Column(milliseconds, lambda part: [datetime.fromtimestamp(each, zone) for each in (part / 1000).tolist()])


def period_keys(plant: Plant, steps: Steps) -> dict[str, Column]:
    def clock(part: Indexes) -> list[str]:
        return [_label(each) for each in times(part, plant.zone)]

    return {
        "time": times(steps.begin),
        "end": times(steps.end),
        "label": Column(steps.begin, clock) if steps.labels is None else Column(steps.labels),
        **({} if steps.shifts is None else {"shift": Column(steps.shifts)}),
        "partial": Column(steps.is_partial, lambda part: part.tolist()),
    }


def _label(time: datetime) -> str:
    detail = "milliseconds" if time.microsecond else "seconds" if time.second else "minutes"
    return time.replace(tzinfo=None).isoformat(" ", detail)


def time_columns(plant: Plant, milliseconds: Indexes, name: str = "time") -> dict[str, Iterable[Cell]]:
    """The offset tells apart the two hours that look alike when the clocks go back."""
    local = times(milliseconds, plant.zone)
    offsets = ((each.utcoffset() or timedelta()) / timedelta(hours=1) for each in local)
    return {f"{name} ({plant.timezone})": local, "UTC offset (h)": offsets}


def period_columns(plant: Plant, steps: Steps) -> dict[str, Iterable[Cell]]:
    return {
        **time_columns(plant, steps.begin, "from"),
        f"to ({plant.timezone})": times(steps.end, plant.zone),
        **({} if steps.shifts is None else {"shift": steps.shifts}),
        "length (h)": Column(steps.seconds / 3600, lambda part: part.round(8).tolist()),
        "cut short": map(bool, steps.is_partial),
    }
