"""Times a service's `history` route over ranges of a simulated year of five-second rows, beside SQL on the raw rows.

With --quick, there are five weeks of rows, and fewer ranges.
"""

import math
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import httpx
import numpy as np
from sqlalchemy import text

from benchmarks.databases import new_database
from benchmarks.figures import Figure, run_alone
from benchmarks.long_history import ROW_SECONDS, LongHistory
from calc.dimensions import UnitSystem
from service.api.choices import Format
from service.api.history import history_answer
from service.store.database import open_database
from service.store.packing import DAY
from service.store.stored import moment

# [d]. With no step, 3.47 days is the longest range whose periods are too short for rollups.
RANGES = {
    "An hour": 1 / 24, "A shift": 1 / 3, "A day": 1, "3 days": 3, "3.47 days": 3.47, "A week": 7, "10 days": 10,
    "A month": 30, "A quarter": 91, "The year": 365,
}  # fmt: skip
_QUICK_RANGES = ("An hour", "3 days", "A month")
_BEGINS, _LASTS_LONGER = 37_063_217, 41_109  # [ms] after the first row, and than its name says: off any grid.
_ROW = 1000 * ROW_SECONDS
_REACH, _YEAR_REACH = 100, 50  # [ms], and times as fast
_ROUNDS = 7

# Each series in the route's unit: its figure over a period, and the factor from SI.
_SERIES = {
    "steam_flow": ("sum(steam_flow::float8 * seconds) / sum(seconds::float8)", 3600),
    "efficiency": ("sum(useful_heat::float8 * seconds) / sum(fuel_heat::float8 * seconds)", 100),
}
_PEER = """
    SELECT {figure}, min({field}), max({field}) FROM boiler
    WHERE plant = :plant AND asset = 'b1' AND time >= :start AND time < :end
    GROUP BY date_bin(:step, time, :origin) ORDER BY date_bin(:step, time, :origin)
"""


class Question(NamedTuple):
    field: str
    start: int  # [ms]
    end: int
    step: str | None


class Asker:
    def __init__(self, history: LongHistory, client: httpx.Client) -> None:
        self.history, self._client = history, client

    def question(self, field: str, days: float, has_step: bool = False) -> Question:
        """A step is the shortest whole number of rows that gives no more than 1,000 points."""
        start, length = self.history.start + _BEGINS, round(days * DAY) + _LASTS_LONGER
        step = f"{math.ceil((length + _ROW) / 1000 / _ROW) * ROW_SECONDS}s" if has_step else None
        return Question(field, start, start + length, step)

    def ask(self, question: Question) -> httpx.Response:
        field, start, end, step = question
        asked = {"series": f"b1.{field}", "from": moment(start).isoformat(), "to": moment(end).isoformat()}
        path = f"/api/v1/plants/{self.history.plant.id}/history"
        return self._client.get(path, params=asked | ({"step": step} if step else {})).raise_for_status()

    def time(self, question: Question) -> float:
        return _median_time(partial(self.ask, question), _ROUNDS)

    def memory(self, question: Question) -> float:
        """[MB] that Python and numpy hold at the peak, when this process makes the same answer."""
        history, span = self.history, (moment(question.start), moment(question.end))
        asked = history.database, history.plant, [f"b1.{question.field}"], *span, question.step, UnitSystem.METRIC
        history_answer(*asked)  # Loads the compiled code.
        tracemalloc.start()
        list(history_answer(*asked).chunks(Format.JSON))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / 1e6

    def time_peer(self, question: Question, rounds: int) -> float:
        """Plain SQL cannot share a row between two periods, so both are asked for the range in whole rows."""
        field, start, end = question.field, question.start // _ROW * _ROW, question.end // _ROW * _ROW
        ours = self.ask(question._replace(start=start, end=end)).json()
        origin, following = (datetime.fromisoformat(each) for each in ours["end"][:2])
        (figure, factor), plant = _SERIES[field], self.history.plant.id
        query = text(_PEER.format(figure=figure, field=field))
        asked = {"plant": plant, "start": moment(start), "end": moment(end), "origin": origin}
        theirs: list[Any] = []

        def run() -> None:
            with self.history.database.connect() as connection:
                theirs[:] = connection.execute(query, asked | {"step": following - origin}).all()

        took, series = _median_time(run, rounds), ours["series"][f"b1.{field}"]
        found = np.array([series[key] for key in ("value", "min", "max")], float).T
        np.testing.assert_allclose(found, factor * np.array(theirs, float), rtol=1e-6)  # The route gives 7 digits.
        return took


def _median_time(work: Callable[[], object], rounds: int) -> float:
    """[ms], after a round that warms the caches."""
    times = []
    for _ in range(1 + rounds):
        began = time.perf_counter()
        work()
        times.append(1000 * (time.perf_counter() - began))
    return statistics.median(times[1:])


@contextmanager
def serving(history: LongHistory, folder: Path) -> Iterator[Asker]:
    (plant_file := folder / "plant.yaml").write_text(history.plant.text)
    command = [Path(sys.executable).with_name("steamledger"), "run", plant_file, "--port", "0", "--data-dir", folder]
    environment = os.environ | {"STEAMLEDGER_DATABASE_URL": history.database.url.render_as_string(hide_password=False)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as service:
        try:
            address = next(found[0] for line in service.stdout or () if (found := re.search(r"http://\S+/", line)))
            with httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
                yield Asker(history, client)
        finally:
            service.terminate()


def range_figure(asker: Asker, name: str, has_step: bool) -> Figure:
    questions = [asker.question(field, RANGES[name], has_step) for field in _SERIES]
    ours = [asker.time(each) for each in questions]
    theirs = [asker.time_peer(each, 3 if RANGES[name] < 90 else 1) for each in questions]
    points, gain = len(asker.ask(questions[0]).json()["time"]), min(np.divide(theirs, ours))
    is_year = RANGES[name] >= 365
    return Figure(
        f"{name}, {f'step={questions[0].step}' if has_step else 'no step'}: {points:,} points",
        f"flow {ours[0]:.0f} ms, efficiency {ours[1]:.0f} ms",
        f"SQL on rows: {theirs[0]:,.0f} and {theirs[1]:,.0f} ms; {gain:.3g} times ours",
        f"under {_REACH} ms" + f", {_YEAR_REACH} times faster" * is_year,
        max(ours) < _REACH and (gain >= _YEAR_REACH or not is_year),
    )


def _cost(asker: Asker, days: float) -> tuple[float, float]:
    question = asker.question("efficiency", days)
    return asker.time(question), asker.memory(question)


def _growth(work: str, small: tuple[float, float], large: tuple[float, float], most: float) -> Figure:
    shown = [f"{took:.0f} ms, {memory:.1f} MB" for took, memory in (large, small)]
    holds = bool(max(np.divide(large, small)) <= most)
    return Figure(work, shown[0], f"with a tenth: {shown[1]}", f"at most {most:g} times", holds)


def measure(quick: bool) -> list[Figure]:
    days = 35 if quick else 366
    with tempfile.TemporaryDirectory() as temporary, new_database(folder := Path(temporary)) as url:
        database = open_database(url)
        history = LongHistory(database, folder)
        with serving(history, folder) as asker:
            history.grow_to(35)
            with_less_history = _cost(asker, 30)
            history.grow_to(days)
            names = _QUICK_RANGES if quick else RANGES
            figures = [range_figure(asker, name, has_step) for has_step in (False, True) for name in names]
            figures.append(_growth("Ten times the rows: 3 days", _cost(asker, 0.3), _cost(asker, 3), 10))
            if not quick:
                figures.append(_growth("Ten times the rollups: the year", _cost(asker, 36.5), _cost(asker, 365), 10))
                figures.append(_growth("Ten times the history: a month", with_less_history, _cost(asker, 30), 1.5))
        database.dispose()
    return figures


def main() -> None:
    run_alone(measure)


if __name__ == "__main__":
    main()
