import numpy as np
import pytest

from simulators.furnace import Furnace
from simulators.plant import SimulatedPlant


def hour_of(seed):
    plant = SimulatedPlant(seed)
    return [(plant.step(), plant.read_sensors()) for _ in range(3600)]


def test_a_seed_fixes_the_run():
    assert hour_of(1) == hour_of(1) != hour_of(2)


def test_the_burner_follows_the_load_and_the_sensors_are_noisy_but_true():
    truths, sensed = zip(*hour_of(3), strict=True)
    steam, gas, o2, stack, pressure = (
        np.array([getattr(truth.signals, name) for truth in truths])
        for name in ("steam_flow", "gas_flow", "flue_o2", "flue_temperature", "steam_pressure")
    )
    assert steam.max() > 1.25 * steam.min()
    assert np.corrcoef(steam, gas)[0, 1] > 0.9
    assert np.corrcoef(gas, stack)[0, 1] > 0.9
    assert np.corrcoef(gas, o2)[0, 1] < -0.9
    assert 100 < np.ptp(pressure) < 0.5e5
    errors = np.array([each.steam_flow for each in sensed]) / steam - 1
    assert abs(errors.mean()) < 0.001 < errors.std()


def test_the_furnace_against_measur():
    """MEASUR's available heat for natural gas at 15 % excess air, 470 °F stack and 70 °F air."""
    furnace = Furnace({"Methane": 0.875, "Ethane": 0.085, "Nitrogen": 0.04}, 294.26, 0)
    assert furnace.burn(0.15, 516.48).absorbed / furnace.hhv == pytest.approx(0.80774, abs=0.005)
