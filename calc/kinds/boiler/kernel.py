"""A boiler's balance, row by row."""

import math

from calc.compiled import Floats, Record, borrowing, compiled
from calc.kinds.boiler import meters
from calc.kinds.boiler.losses import close_balance, find_flue_losses
from calc.kinds.boiler.steam_side import find_blowdown, find_enthalpies, finish_blowdown
from calc.kinds.declaration import Records
from calc.kinds.pricing import worth
from calc.kinds.site import HHV
from calc.kinds.supply import boiling_water_heat
from calc.physics import window

_WINDOW_SHAPE = window.memory_shape(meters.CHANNELS)
MEMORY_SHAPE = _WINDOW_SHAPE[0] + 1, _WINDOW_SHAPE[1]  # The last row holds the uncertainties.


@compiled
def _has_direct_headline(setup: Record) -> bool:
    return bool(setup.has_metered_output and setup.has_heating_value and not setup.has_efficiency_indirect_lhv)


@borrowing
def _choose_headline(row: Record, setup: Record, marginal_heat: float, memory: Floats) -> float:
    """Fills in the headline efficiency and, given its method, returns the steam heat from one more amount of fuel."""
    on_hhv = setup.heating_value_basis == HHV
    if setup.has_efficiency_indirect_lhv:
        row.efficiency = row.efficiency_indirect_hhv if on_hhv else row.efficiency_indirect_lhv
        return marginal_heat
    if row.idle == 1:
        return math.nan
    if _has_direct_headline(setup):
        row.efficiency = row.efficiency_direct_hhv if on_hhv else row.efficiency_direct_lhv
        # The fuel of a warm-up is no part of what more steam would cost.
        fuel_heat = worth(row.gauged_fuel, row.heating_value)
        steaming = window.ratio(memory, meters.STEAMING, row.metered_output * row.seconds, fuel_heat * row.seconds)
        return float(row.heating_value * (steaming if row.efficiency < steaming <= 1 else row.efficiency))
    row.assumed_too_high = row.assumed_efficiency * row.heating_value > row.mix_lhv
    if row.resting != 1 and row.assumed_too_high != 1:
        row.efficiency = row.assumed_efficiency
    return float(row.efficiency * row.heating_value)


@borrowing
def _through_rests(row: Record, memory: Floats, channel: int, value: float) -> float:
    """Steam drawn between firings was made in the last ones, so there the window's mean stands."""
    mean = window.ratio(memory, channel, value * row.seconds, row.seconds)
    return mean if math.isnan(value) and row.resting == 1 and row.idle != 1 else value


@borrowing
def _find_flows(row: Record, setup: Record, memory: Floats) -> None:
    """Heat, cost and CO2, with the missing one of steam and fuel inferred from the other."""
    row.heat_output = worth(row.gauged_steam, row.steam_heat)
    row.burnt = row.gauged_fuel
    if not setup.given_fuel_amount:
        row.burnt = row.heat_output / (
            _through_rests(row, memory, meters.EFFICIENCY, row.efficiency) * row.heating_value
        )
    row.fuel_heat = worth(row.burnt, row.heating_value)
    row.fuel_heat_hhv = worth(row.burnt, row.mix_hhv)
    row.fuel_heat_lhv = worth(row.burnt, row.mix_lhv)
    row.fuel_flow = worth(row.burnt, row.mix_unit_mass)
    row.fuel_standard_flow = worth(row.burnt, row.mix_unit_volume)
    row.fuel_cost = worth(row.burnt, row.mix_unit_price)
    row.co2 = worth(row.burnt, row.mix_unit_co2)
    row.co2_biogenic = worth(row.burnt, row.mix_unit_biogenic_co2)

    if _has_direct_headline(setup):
        row.useful_heat = row.metered_output
    elif not math.isnan(row.fuel_heat):
        if not setup.given_fuel_amount:
            row.useful_heat = row.heat_output
        else:
            row.useful_heat = 0.0 if row.resting == 1 or row.idle == 1 else row.efficiency * row.fuel_heat
    if not (setup.given_steam_flow or setup.given_feedwater_flow or setup.given_feedwater_volume_flow):
        row.heat_output = row.useful_heat
        row.steam_flow = worth(row.heat_output, 1 / row.steam_heat)
    row.load_factor = row.heat_output / setup.rating
    row.firing_load_factor = row.fuel_heat_lhv / setup.rating


@borrowing
def _find_lost_heat(row: Record, setup: Record, memory: Floats) -> None:
    """The losses as the ledger counts them: in watts, on the plant's basis."""
    if setup.heating_value_basis == HHV:
        dry_gas, shell, unburnt = row.loss_dry_gas_hhv, row.loss_shell_hhv, row.loss_co_hhv + row.loss_unburnt_hhv
        moisture = row.loss_hydrogen_hhv + row.loss_fuel_moisture_hhv + row.loss_air_moisture_hhv
    else:
        dry_gas, shell, unburnt = row.loss_dry_gas_lhv, row.loss_shell_lhv, row.loss_co_lhv + row.loss_unburnt_lhv
        moisture = row.loss_hydrogen_lhv + row.loss_fuel_moisture_lhv + row.loss_air_moisture_lhv
    is_inferred = not setup.given_fuel_amount
    if is_inferred and setup.given_firing:  # Its fuel goes on through rests, and so must its losses.
        dry_gas = _through_rests(row, memory, meters.DRY_GAS, dry_gas)
        moisture = _through_rests(row, memory, meters.MOISTURE, moisture)
        unburnt = _through_rests(row, memory, meters.UNBURNT, unburnt)
        shell = _through_rests(row, memory, meters.SHELL, shell)
    row.dry_gas_heat_loss, row.moisture_heat_loss = dry_gas * row.fuel_heat, moisture * row.fuel_heat
    row.unburnt_heat_loss, row.shell_heat_loss = unburnt * row.fuel_heat, shell * row.fuel_heat
    row.blowdown_heat_loss = worth(row.blowdown_flow, boiling_water_heat(row.steam_pressure, row.makeup_temperature))
    if row.idle == 1 or (row.resting == 1 and not is_inferred):
        row.other_heat_loss = row.fuel_heat
    elif setup.has_efficiency_indirect_lhv:
        row.other_heat_loss = 0.0 * row.fuel_heat
    else:
        output = row.heat_output if is_inferred else row.efficiency * row.fuel_heat
        row.other_heat_loss = row.fuel_heat - output - (row.blowdown_heat if setup.has_blowdown_heat else 0.0)
    row.fed_flow, row.capacity = row.steam_flow + row.blowdown_flow, setup.rating


@borrowing
def find_efficiencies(row: Record, setup: Record, memory: Floats) -> float:
    """By both methods. Returns the steam heat from one more amount of fuel, by the indirect one."""
    window.advance(memory, row.time, setup.window)
    row.heating_value = row.mix_hhv if setup.heating_value_basis == HHV else row.mix_lhv
    find_enthalpies(row, setup)
    find_blowdown(row, setup)
    steam = meters.gauge_steam(row, setup, memory)
    meters.gauge_fuel(row, setup)
    meters.find_direct_efficiency(row, setup, steam, memory)
    return math.nan if row.resting == 1 else close_balance(row, setup, find_flue_losses(row, setup))


@borrowing
def _balance(row: Record, setup: Record, memory: Floats) -> None:
    marginal_heat = _choose_headline(row, setup, find_efficiencies(row, setup, memory), memory)
    _find_flows(row, setup, memory)
    finish_blowdown(row, setup)
    row.marginal_cost = _through_rests(row, memory, meters.COST, row.mix_unit_price / marginal_heat)
    row.marginal_co2 = _through_rests(row, memory, meters.CO2, row.mix_unit_co2 / marginal_heat)
    _find_lost_heat(row, setup, memory)


@compiled
def kernel(rows: Records, setups: Records, memories: Floats) -> None:
    for asset in range(len(setups)):
        memory = memories[asset, :-1]
        for row in rows[asset]:
            _balance(row, setups[asset], memory)
