"""Keeps each field's terms for every quarter of an hour, so that any zone's days and shifts add up from them.

A write of rows marks their quarters stale in the same transaction, and queries read the rows of a stale quarter. So
what a query gives never depends on when rollups were last made.
"""

from collections.abc import Iterable

from sqlalchemy import Connection, Engine, and_, func, select

from calc.kinds import KINDS
from service.store.history_tables import stale_quarters
from service.store.locks import lock_time
from service.store.packing import QUARTER, QUARTERS
from service.store.roller import Roller
from service.store.stored import Place, driver, read_range
from service.store.tally import StatusCache

_MARK = """
    INSERT INTO stale_quarters (plant, asset, kind, quarter)
    SELECT %s, * FROM unnest(%b::text[], %b::text[], %b::int[]) AS mark (asset, kind, quarter)
    WHERE quarter / 96 NOT IN (SELECT day FROM pruned_days WHERE plant = %s) ON CONFLICT DO NOTHING
"""


def mark_stale(connection: Connection, plant_id: str, changed: Iterable[tuple[str, str, int, int]]) -> None:
    """Each is an asset, its kind, and a start and an end [ms]. What follows a row may turn out to be a start."""
    marks = {
        (asset, kind, quarter)
        for asset, kind, start, end in changed
        for quarter in range(start // QUARTER, end // QUARTER + 1)
    }
    if marks:
        driver(connection).execute(_MARK, [plant_id, *map(list, zip(*sorted(marks), strict=True)), plant_id])


def roll_up_next(database: Engine, plant_id: str, before: int) -> bool:
    """Of the stale quarters that end before a time [ms], one asset's oldest day. False if there are none."""
    stale = stale_quarters.c
    is_due = and_(stale.plant == plant_id, stale.quarter < before // QUARTER)
    with database.begin() as connection:
        oldest = (
            select(stale.asset, stale.kind, stale.quarter).where(is_due).order_by(stale.asset, stale.kind, "quarter")
        )
        if not (found := connection.execute(oldest.limit(1)).first()):
            return False
        asset, kind, first = found
        in_day = (stale.asset == asset, stale.kind == kind, stale.quarter < (first // QUARTERS + 1) * QUARTERS)
        last = connection.scalar(select(func.coalesce(func.max(stale.quarter), first)).where(is_due, *in_day))
        place, start, end = Place(plant_id, asset, KINDS[kind]), first * QUARTER, (last + 1) * QUARTER
        lock_time(connection, plant_id, start, end)
        roller = Roller(connection, place, start, end, StatusCache(connection))
        for block in read_range(connection, place, start - 1, end):
            roller.add(block)
        roller.finish(connection)
    return True
