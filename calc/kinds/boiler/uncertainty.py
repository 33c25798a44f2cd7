"""How sure the efficiencies are, to first order: each input is nudged in turn, and the balance is run again.

That costs some twenty balances, and the answer changes slowly, so it is worked out every five minutes and held.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calc import constants
from calc.compiled import Floats, Record, borrowing, compiled
from calc.kinds.boiler.fields import CHECKS, FIELDS
from calc.kinds.boiler.kernel import find_efficiencies, kernel
from calc.kinds.boiler.meters import CHANNELS
from calc.kinds.declaration import Kind, Records, Role
from calc.kinds.fuel import ELEMENTS
from calc.kinds.site import HHV
from calc.physics import window

_HELD_FOR = 300.0  # [s]
_NUDGE = -1e-3  # Of an input's uncertainty. Downwards, so that dry steam does not become drier than dry.
_STATE = 4  # In the memory's last row, after the direct and the indirect uncertainty on each basis.
_AS_IT_IS, _METERED, _RICHER, _WETTER, _OTHERS = range(5)  # The trials of a row.
_INPUTS, _TRIAL = range(2)
_WINDOW = window.memory_shape(CHANNELS)

_BALANCE = Kind("boiler", "Without its uncertainty", FIELDS, CHECKS, kernel)
_COLUMN = _BALANCE.columns
_IN_SETUP = {name: place[1] for name, place in dict(_BALANCE.setup_type.fields or ()).items()}  # Offsets in bytes.
_OUTPUTS = [each.name for each in FIELDS if each.role is Role.OUTPUT]
_RESULTS = np.array([_COLUMN[name] for name in (*_OUTPUTS, *(check.name for check in CHECKS))])
_DRY_PARTS = np.array([_COLUMN[f"mix_{name}"] for name in (*ELEMENTS, "hhv")])
# A column, and the byte of the setup that tells whether the plant file gives it.
_WORKED_OUT_INPUTS = np.array(
    [
        (_COLUMN[each.name], _IN_SETUP[f"given_{each.name}"])
        for each in FIELDS
        if each.role is Role.INPUT and each.routes
    ]
)
# A column, and the floats of the setup that hold its fixed error and its share.
_UNSURE = np.array([
    (_COLUMN[each.name], _IN_SETUP[f"fixed_error_{each.name}"] // 8, _IN_SETUP[f"share_error_{each.name}"] // 8)
    for each in FIELDS if each.accuracy
])  # fmt: skip


class _Bench(NamedTuple):
    """Where a row is tried: its inputs and a nudged copy, and its setup, each also as plain numbers."""

    rows: Records
    numbers: Floats
    setups: Records
    errors: Floats
    flags: NDArray[np.uint8]
    window: Floats


def kernel_with_uncertainty(rows: Records, setups: Records, memories: Floats) -> None:
    kernel(rows, setups, memories)
    _add_uncertainties(rows, setups, memories)


@compiled
def _add_uncertainties(rows: Records, setups: Records, memories: Floats) -> None:
    """Anew at the first firing row of each period, and at any at which an efficiency comes or goes."""
    pair, own = np.empty((2, 1), rows.dtype), np.empty(1, setups.dtype)
    bench = _Bench(pair, pair.view(np.float64), own, own.view(np.float64), own.view(np.uint8), np.zeros(_WINDOW))
    for asset in range(len(rows)):
        held = memories[asset, -1]
        for row in rows[asset]:
            is_direct = row.metered_output > 0 and row.gauged_fuel > 0 and row.resting != 1
            methods = int(is_direct) + 2 * int(not math.isnan(row.efficiency_indirect_lhv))
            state = 4 * math.floor(row.time / _HELD_FOR) + methods
            if methods and state != held[_STATE]:
                held[_STATE], pair[_INPUTS, 0], own[0] = state, row, setups[asset]
                _back_to_inputs(bench)
                _try_each_error(bench, held)
            _show(row, setups[asset], held)


@borrowing
def _back_to_inputs(bench: _Bench) -> None:
    row, setup = bench.rows[_INPUTS, 0], bench.setups[0]
    by_water_test = setup.given_boiler_tds or setup.given_boiler_conductivity
    if not (setup.given_blowdown_flow or setup.given_blowdown_rate or by_water_test):
        setup.given_blowdown_rate, row.blowdown_rate = True, 0.0  # That there is none is itself a guess.
    for result in range(len(_RESULTS)):
        bench.numbers[_INPUTS, _RESULTS[result]] = math.nan
    for field in range(len(_WORKED_OUT_INPUTS)):
        if not bench.flags[_WORKED_OUT_INPUTS[field, 1]]:
            bench.numbers[_INPUTS, _WORKED_OUT_INPUTS[field, 0]] = math.nan
    row.time = 0.0


@borrowing
def _try_each_error(bench: _Bench, held: Floats) -> None:
    """The balance as it is, and then once for each independent source of error. What cannot be had stays as held."""
    unnudged = squares = (0.0, 0.0, 0.0, 0.0)
    for trial in range(_OTHERS + len(_UNSURE)):
        if _nudge(bench, trial):
            window.forget_totals(bench.window)  # So that no trial's feedwater is averaged with another's.
            find_efficiencies(bench.rows[_TRIAL, 0], bench.setups[0], bench.window)
            found = _efficiencies(bench.rows[_TRIAL, 0])
            unnudged = found if trial == _AS_IT_IS else unnudged
            squares = (
                _with_square(squares[0], found[0] - unnudged[0]),
                _with_square(squares[1], found[1] - unnudged[1]),
                _with_square(squares[2], found[2] - unnudged[2]),
                _with_square(squares[3], found[3] - unnudged[3]),
            )
    for place in range(_STATE):
        if math.isfinite(unnudged[place]):
            held[place] = math.sqrt(squares[place]) / abs(_NUDGE)


@borrowing
def _nudge(bench: _Bench, trial: int) -> bool:
    """Sets a trial's row up. False if this boiler has no such source of error."""
    inputs, row = bench.rows[_INPUTS, 0], bench.rows[_TRIAL, 0]
    if trial >= _OTHERS:
        column, fixed, share = _UNSURE[trial - _OTHERS, 0], _UNSURE[trial - _OTHERS, 1], _UNSURE[trial - _OTHERS, 2]
        value = bench.numbers[_INPUTS, column]
        if math.isnan(value):
            return False
        bench.rows[_TRIAL, 0] = inputs
        bench.numbers[_TRIAL, column] += _NUDGE * (bench.errors[fixed] + bench.errors[share] * abs(value))
        return True
    bench.rows[_TRIAL, 0] = inputs
    dry_lhv = row.mix_lhv + row.mix_moisture * constants.LATENT_HEAT
    if trial == _METERED:
        row.fuel_amount += _NUDGE * math.sqrt(row.fuel_amount_variance)
    elif trial == _RICHER:
        lhv_per_hhv = dry_lhv / row.mix_hhv
        row.mix_hhv += _NUDGE * row.mix_heat_error
        row.mix_lhv += _NUDGE * row.mix_heat_error * (1.0 if math.isnan(lhv_per_hhv) else lhv_per_hhv)
    elif trial == _WETTER:
        water = _NUDGE * row.mix_moisture_error
        drier_part = 1 - water / (1 - row.mix_moisture)
        for part in range(len(_DRY_PARTS)):
            bench.numbers[_TRIAL, _DRY_PARTS[part]] *= drier_part
        row.mix_moisture += water
        row.mix_lhv = dry_lhv * drier_part - row.mix_moisture * constants.LATENT_HEAT
        return bool(water != 0)
    return True


@compiled
def _with_square(total: float, shift: float) -> float:
    return total if math.isnan(shift) else total + shift * shift


@compiled
def _efficiencies(row: Record) -> tuple[float, float, float, float]:
    """The direct one is its logarithm, so that its uncertainty comes out as a share of it."""
    steam_heat = row.metered_output / row.gauged_fuel
    on_lhv, on_hhv = math.log(steam_heat / row.mix_lhv), math.log(steam_heat / row.mix_hhv)
    return on_lhv, on_hhv, row.efficiency_indirect_lhv, row.efficiency_indirect_hhv


@borrowing
def _show(row: Record, setup: Record, held: Floats) -> None:
    row.uncertainty_direct_lhv = held[0] * row.efficiency_direct_lhv
    row.uncertainty_direct_hhv = held[1] * row.efficiency_direct_hhv
    row.uncertainty_indirect_lhv = held[2] + 0.0 * row.efficiency_indirect_lhv
    row.uncertainty_indirect_hhv = held[3] + 0.0 * row.efficiency_indirect_hhv
    on_hhv = setup.heating_value_basis == HHV
    if setup.has_efficiency_indirect_lhv:
        row.efficiency_uncertainty = row.uncertainty_indirect_hhv if on_hhv else row.uncertainty_indirect_lhv
    else:
        row.efficiency_uncertainty = row.uncertainty_direct_hhv if on_hhv else row.uncertainty_direct_lhv
