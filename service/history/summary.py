"""The few figures by which a change is judged, as its record holds them, in SI."""

import math
from collections.abc import Iterator

import numpy as np
from sqlalchemy import Connection

from calc.kinds import BOILER, LEDGER
from calc.status import Gap
from service.plant.model import Plant
from service.store.history import Periods, Series, read_periods

_FIGURES = {
    BOILER: ("efficiency", "fuel_heat", "heat_output", "steam_flow", "fuel_cost"),
    LEDGER: ("fuel_heat", "useful_heat", "lost_heat", "unaccounted_heat", "fuel_cost", "co2"),
}
_MOST_REASONS = 3


def summarise(connection: Connection, plant: Plant, start: int, end: int) -> dict[str, dict[str, float]]:
    """By series: its value over a range [ms], its integral, and the range's known and uncertain shares."""
    return {
        name: {
            "value": figures.value.item(),
            "integral": figures.integral.item(),
            "coverage": figures.seconds.item() * 1000 / (end - start),
            "uncertain": figures.uncertain_seconds.item() * 1000 / (end - start),
        }
        for name, (figures, _) in _read(connection, plant, start, end).items()
        if not math.isnan(figures.value.item())
    }


def missing_efficiencies(connection: Connection, plant: Plant, start: int, end: int) -> Iterator[str]:
    """Why a boiler has none, or has it for under half the time in which it has other figures."""
    found = _read(connection, plant, start, end)
    for name, efficiency in ((name, each) for name, each in found.items() if name.endswith(".efficiency")):
        own = (each for other, each in found.items() if other.startswith(name.removesuffix("efficiency")))
        reasons = sorted({status["reason"] for status in efficiency.statuses if status.get("gap") == Gap.FAILED})
        if reasons and 2 * efficiency.figures.seconds.item() <= max(each.figures.seconds.item() for each in own):
            yield f"{name} has no value for most of this time ({'; '.join(reasons[:_MOST_REASONS])})"


def _read(connection: Connection, plant: Plant, start: int, end: int) -> dict[str, Periods]:
    wanted = {
        f"{asset}.{name}": Series.of(plant, asset, name)
        for asset in (plant.row_intervals if start < end else ())
        for name in _FIGURES.get(plant.plans[asset].kind, ())
    }
    found = read_periods(connection, wanted.values(), np.array([start, end]))
    return {name: found[series] for name, series in wanted.items()}
