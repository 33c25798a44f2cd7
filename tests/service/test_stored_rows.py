"""The ways to read stored rows back agree with each other, and with the route."""

from datetime import timedelta

import numpy as np
import pytest
from sqlalchemy import text

from service.queries.series import find_series
from service.store.history import Point, read_doubts, read_raw, read_sources, read_steps
from service.store.stored import Place, milliseconds, read_around, read_range
from tests.service.logs import START, Log, at

MINUTE = 60_000
SCANS = [{"steam": 3600}, {"steam": 7200}, None, {"steam": None}, {"steam": 1800}, {"steam": 9000}]


def test_rows_around_many_ranges_are_those_of_one_range_and_are_never_compiled_for(database):
    plant, start = Log(database, SCANS).plant, milliseconds(START)
    place, starts = Place(plant.id, "b1", plant.plans["b1"].kind), start + MINUTE * np.array([24, 6])
    with database.connect() as connection:
        connection.execute(text("SET LOCAL jit = on"))
        (whole,) = read_range(connection, place, start, start + 30 * MINUTE, ["steam_flow"])
        some = read_around(connection, place, starts, starts + 2 * MINUTE, ["steam_flow"])
        assert connection.scalar(text("SHOW jit")) == "off"
        assert not read_around(connection, place, starts[:0], starts[:0], ["steam_flow"])
    np.testing.assert_array_equal(whole.column("steam_flow"), [1, 2, np.nan, 0.5, 2.5])
    assert ((some.begin - start) // MINUTE).tolist() == [5, 20, 25]
    assert (some.column("steam_flow").tolist(), some.seconds.tolist()) == ([2, 0.5, 2.5], [300] * 3)
    assert some.version.tolist() == whole.version[:3].tolist() != [0] * 3


@pytest.mark.parametrize("server_kind", ["embedded"])
def test_points_are_the_routes_figures_in_si(database):
    log, end = Log(database, SCANS), START + timedelta(minutes=30)
    series = find_series(log.plant, "b1.steam_flow")
    with database.connect() as connection:
        raw = read_raw(connection, series, START + timedelta(microseconds=1), end, 3)
        steps = read_steps(connection, series, START, end, timedelta(minutes=15))
        said = read_sources(connection, series, START, end), read_doubts(connection, series, START, end)
    assert {(time - START) // timedelta(minutes=1): point for time, point in raw.items()} == {
        5: Point(2, 2, 2, 1),
        15: Point(),
        20: Point(0.5, 0.5, 0.5, 1),
    }
    assert steps == [Point(1.5, 1, 2, 2 / 3), Point(1.5, 0.5, 2.5, 2 / 3)]
    (route,) = log.ask("history", at(0), at(0.5), series="b1.steam_flow", step="15min")["series"].values()
    assert (route["value"], route["sources"]) == ([3600 * each.value for each in steps], said[0])
    assert said == (["measured"], [])
