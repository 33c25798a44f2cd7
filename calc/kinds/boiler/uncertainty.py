"""How sure the efficiencies are, to first order: each input is nudged in turn, and the balance is run again.

That costs some twenty balances, and the answer changes slowly, so it is worked out every five minutes and held.
"""

import math

import numpy as np

from calc import constants
from calc.compiled import Floats, Record, borrowing, compiled
from calc.engine.rows import Flags, Indexes
from calc.kinds.boiler.fields import CHECKS, FIELDS
from calc.kinds.boiler.kernel import MEMORY_SHAPE, kernel
from calc.kinds.declaration import Kind, Records, Role
from calc.kinds.fuel import ELEMENTS
from calc.kinds.site import HHV

_HELD_FOR = 300.0  # [s]
_NUDGE = -1e-3  # Of an input's uncertainty. Downwards, so that dry steam does not become drier than dry.
_ROWS_AT_ONCE = 64
_STATE = 4  # In the memory's last row, after the direct and the indirect uncertainty on each basis.
_AS_IT_IS, _METERED, _RICHER, _WETTER, _OTHERS = range(5)  # The trials of a row.

_BALANCE = Kind("boiler", "Without its uncertainty", FIELDS, CHECKS, kernel)
_COLUMN, _IN_SETUP = _BALANCE.columns, {name: place[1] for name, place in (_BALANCE.setup_type.fields or {}).items()}
_RESULTS = np.array([_COLUMN[each.name] for each in (*(f for f in FIELDS if f.role is Role.OUTPUT), *CHECKS)])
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


def kernel_with_uncertainty(rows: Records, setups: Records, memories: Floats) -> None:
    kernel(rows, setups, memories)
    due = _due(rows, memories)
    found = np.empty((len(due), _STATE))
    first = 0
    while first < len(due):
        trials, setup = _trials(rows, setups, due[first : first + _ROWS_AT_ONCE])
        # numba knows a record type quickly only by the very object that it first saw.
        trials, setup = trials.view(rows.dtype), setup.view(setups.dtype)
        kernel(trials.reshape(1, -1), setup, np.zeros((1, *MEMORY_SHAPE)))
        _compare(trials, found[first:])
        first += len(trials)
    _hold(rows, setups, memories, due, found)


@compiled
def _due(rows: Records, memories: Floats) -> Indexes:
    """The asset and tick of the first firing row of each period, and of any at which an efficiency comes or goes."""
    due, count = np.empty((rows.size, 2), np.int64), 0
    for asset in range(len(rows)):
        for tick in range(rows.shape[1]):
            row = rows[asset, tick]
            is_direct = row.metered_output > 0 and row.gauged_fuel > 0 and row.resting != 1
            methods = int(is_direct) + 2 * int(not math.isnan(row.efficiency_indirect_lhv))
            state = 4 * math.floor(row.time / _HELD_FOR) + methods
            if methods and state != memories[asset, -1, _STATE]:
                memories[asset, -1, _STATE], due[count, 0], due[count, 1] = state, asset, tick
                count += 1
    return due[:count]


@compiled
def _trials(rows: Records, setups: Records, due: Indexes) -> tuple[Records, Records]:
    """For the due rows of the first asset: each as it is, then once for each independent source of error."""
    asset, count = due[0, 0], 1
    while count < len(due) and due[count, 0] == asset:
        count += 1
    inputs, own = np.empty((count, 1), rows.dtype), np.empty(1, setups.dtype)
    own[0] = setups[asset]
    for each in range(count):
        inputs[each, 0] = rows[asset, due[each, 1]]
    is_present = _back_to_inputs(inputs, own)

    trials = np.empty((count, _OTHERS + np.count_nonzero(is_present)), rows.dtype)
    numbers, errors, setup = trials.reshape(count, -1, 1).view(np.float64), own.view(np.float64), own[0]
    is_averaged = setup.has_feedwater_flow and not setup.given_steam_flow
    for each in range(count):
        for trial in range(trials.shape[1]):
            trials[each, trial] = inputs[each, 0]
            # A step back in time empties the window, so that no trial's feedwater is averaged with another's.
            trials[each, trial].time = -2 * setup.window * (1 + each * trials.shape[1] + trial) if is_averaged else 0.0
        _nudge_fuel(trials[each, _METERED], trials[each, _RICHER], trials[each, _WETTER], numbers[each, _WETTER])
        trial = _OTHERS
        for unsure in range(len(_UNSURE)):
            if is_present[unsure]:
                column, fixed, share = _UNSURE[unsure, 0], errors[_UNSURE[unsure, 1]], errors[_UNSURE[unsure, 2]]
                numbers[each, trial, column] += _NUDGE * (fixed + share * abs(numbers[each, trial, column]))
                trial += 1
    return trials, own


@compiled
def _back_to_inputs(rows: Records, own: Records) -> Flags:
    """Blanks what the kernel worked out in rows[row, 1]. Returns which of the unsure fields are left in any."""
    numbers, is_given, setup = rows.view(np.float64), own.view(np.uint8), own[0]
    guesses_none = not (
        setup.given_blowdown_flow or setup.given_blowdown_rate or setup.given_boiler_tds
    ) and not setup.given_boiler_conductivity  # fmt: skip
    setup.given_blowdown_rate |= guesses_none  # That there is no blowdown is itself a guess.
    is_present = np.zeros(len(_UNSURE), np.bool_)
    for each in range(len(rows)):
        if guesses_none:
            rows[each, 0].blowdown_rate = 0.0
        for column in _RESULTS:
            numbers[each, column] = math.nan
        for field in range(len(_WORKED_OUT_INPUTS)):
            if not is_given[_WORKED_OUT_INPUTS[field, 1]]:
                numbers[each, _WORKED_OUT_INPUTS[field, 0]] = math.nan
        for field in range(len(_UNSURE)):
            is_present[field] |= not math.isnan(numbers[each, _UNSURE[field, 0]])
    return is_present


@compiled
def _nudge_fuel(metered: Record, richer: Record, wetter: Record, wetter_numbers: Floats) -> None:
    metered.fuel_amount += _NUDGE * math.sqrt(metered.fuel_amount_variance)
    dry_lhv = metered.mix_lhv + metered.mix_moisture * constants.LATENT_HEAT
    lhv_per_hhv = dry_lhv / metered.mix_hhv
    richer.mix_hhv += _NUDGE * richer.mix_heat_error
    richer.mix_lhv += _NUDGE * richer.mix_heat_error * (1.0 if math.isnan(lhv_per_hhv) else lhv_per_hhv)

    water = _NUDGE * wetter.mix_moisture_error
    drier_part = 1 - water / (1 - wetter.mix_moisture)
    for column in _DRY_PARTS:
        wetter_numbers[column] *= drier_part
    wetter.mix_moisture += water
    wetter.mix_lhv = dry_lhv * drier_part - wetter.mix_moisture * constants.LATENT_HEAT


@compiled
def _efficiencies(row: Record) -> tuple[float, float, float, float]:
    """The direct one is its logarithm, so that its uncertainty comes out as a share of it."""
    steam_heat = row.metered_output / row.gauged_fuel
    on_lhv, on_hhv = math.log(steam_heat / row.mix_lhv), math.log(steam_heat / row.mix_hhv)
    return on_lhv, on_hhv, row.efficiency_indirect_lhv, row.efficiency_indirect_hhv


@compiled
def _compare(trials: Records, found: Floats) -> None:
    for each in range(len(trials)):
        unnudged = _efficiencies(trials[each, _AS_IT_IS])
        for place in range(_STATE):
            found[each, place] = 0.0 * unnudged[place]
        for trial in range(1, trials.shape[1]):
            nudged = _efficiencies(trials[each, trial])
            for place in range(_STATE):
                shift = nudged[place] - unnudged[place]
                found[each, place] += 0.0 if math.isnan(shift) else shift * shift
        for place in range(_STATE):
            found[each, place] = math.sqrt(found[each, place]) / abs(_NUDGE)


@compiled
def _hold(rows: Records, setups: Records, memories: Floats, due: Indexes, found: Floats) -> None:
    taken = 0
    for asset in range(len(rows)):
        setup, held = setups[asset], memories[asset, -1]
        for tick in range(rows.shape[1]):
            if taken < len(due) and due[taken, 0] == asset and due[taken, 1] == tick:
                for place in range(_STATE):
                    if not math.isnan(found[taken, place]):
                        held[place] = found[taken, place]
                taken += 1
            _show(rows[asset, tick], setup, held)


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
