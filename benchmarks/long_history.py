"""A boiler's long history of five-second rows: one simulated week is imported, and then repeated."""

from dataclasses import replace
from pathlib import Path

from sqlalchemy import Engine, func, insert, select, text

from benchmarks.history_speed import PLANT, write_log
from service.history.importer import import_file
from service.history.upkeep import catch_up
from service.plant.load import parse_plant
from service.store.packing import DAY
from service.store.roller import Roller
from service.store.schema import TABLES
from service.store.stored import Place, moment, read_range
from service.store.tally import StatusCache

ROW_SECONDS = 5
WEEK = 7 * DAY


class LongHistory:
    """Only the boiler is repeated: its fuel and the ledger are in other tables, which its series do not read."""

    def __init__(self, database: Engine, folder: Path) -> None:
        self.database = database
        self.plant = parse_plant(PLANT.replace("America/Lima", "Asia/Kolkata"))  # Half an hour off UTC's hours.
        self._place = Place.of(self.plant, "b1")
        write_log(log := folder / "week.csv", WEEK // DAY, ROW_SECONDS)
        import_file(database, self.plant, "logger", log, "benchmark")
        catch_up(database, self.plant)
        with database.connect() as connection:
            self._week = list(read_range(connection, self._place, 0, 2**42))
        self.start, self.end = int(self._week[0].begin[0]), int(self._week[-1].end[-1])  # [ms]
        assert self.end - self.start == WEEK

    def grow_to(self, days: float) -> None:
        """The rows are copied in SQL. Their rollups hold times, so those are made from the rows, as any others are."""
        table, shifts = TABLES[self._place.kind.name], range(self.end - self.start, round(days * DAY), WEEK)
        others = [column for column in table.c if column.name != "time"]
        with self.database.begin() as connection:
            end = self.end + len(shifts) * WEEK
            roller = Roller(connection, self._place, self.end, end, StatusCache(connection), days_at_once=7)
            for shift in shifts:
                later = table.c.time + func.make_interval(0, 0, 0, 0, 0, 0, shift / 1000)
                week = select(later, *others).where(table.c.time < moment(self.start + WEEK)).order_by(table.c.time)
                connection.execute(insert(table).from_select([table.c.time, *others], week))
                for block in self._week:
                    roller.add(replace(block, begin=block.begin + shift, end=block.end + shift))
            roller.finish(connection)
        self.end = end
        with self.database.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            connection.execute(text("VACUUM ANALYZE"))  # As autovacuum would have, long ago.
