"""Assets of one kind share a call, their statuses and the cores. None may take anything from its neighbours."""

import multiprocessing
import os

import numpy as np

from benchmarks.live.site import SIGNALS, Site
from calc.engine.engine import Engine
from calc.status import MEASURED, absent
from service.plant.load import parse_plant

TICKS = 3000
PLANT = Site(boilers=3, modbus_devices=1).plant_file({"meter0": 502})


def run(plant, assets, parts=(slice(None),)):
    """Each asset's values, and its efficiency's status, at each tick."""
    random = np.random.default_rng(3)
    means = [[feed.conversion.to_si(SIGNALS[feed.point.partition("_")[2]][0])] for feed in plant.feeds]
    readings, times = means * random.normal(1, 0.01, (len(means), TICKS)), 1.8e9 + 5.0 * np.arange(TICKS)
    engine = Engine({name: plant.plans[name] for name in assets}, len(plant.feeds))
    is_dead, code = random.random(readings.shape) < 0.001, engine.statuses.code
    codes = np.where(is_dead, code(absent("dead")), code(MEASURED)).astype(np.int32)
    runs = [engine.run(times[part], np.full(TICKS, 5.0)[part], readings[:, part], codes[:, part]) for part in parts]
    return {
        name: (
            np.concatenate([each[name].values for each in runs]),
            [each[name].row_status(tick).fields for each in runs for tick in range(len(each[name].values))],
        )
        for name in assets
    }


def test_each_boiler_of_a_large_batch_comes_out_as_it_does_alone():
    plant = parse_plant(PLANT.replace("b1: {kind: boiler,", "b1: {kind: boiler, steam_dryness: 0.97,"))
    together = run(plant, plant.scans, (slice(0, 1), slice(1, 1), slice(1, TICKS - 1), slice(TICKS - 1, None)))
    for boiler in ("b0", "b1", "b2"):
        values, statuses = run(plant, (boiler, f"{boiler}.gas"))[boiler]
        np.testing.assert_array_equal(together[boiler][0], values)
        assert together[boiler][1] == statuses
        assert 0 < sum(each["efficiency"].gap is not None for each in statuses) < TICKS / 10
    assert ["steam_dryness" in together[name][1][0]["heat_output"].assumes for name in ("b0", "b1")] == [True, False]


def test_a_forked_process_can_share_a_batch_too():
    plant = parse_plant(PLANT)
    run(plant, plant.scans)
    child = multiprocessing.get_context("fork").Process(target=lambda: os._exit(len(run(plant, plant.scans))))
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 6
