"""A boiler's balance, row by row."""

import math

from calc import constants
from calc.compiled import Floats, Record, compiled
from calc.kinds.boiler.losses import close_balance, find_flue_losses
from calc.kinds.boiler.steam_side import find_blowdown, find_enthalpies, finish_blowdown, steam_from_feedwater
from calc.kinds.declaration import Records
from calc.kinds.pricing import worth
from calc.kinds.site import HHV
from calc.physics import window

# Shares of the rating. The best burners turn down to 5 %, so less than this is a pilot flame or meter noise.
_LEAST_FIRING = 0.02
_LEAST_STEAMING = 0.01

# Each channel of the window is a pair: a numerator and a denominator.
_DIRECT_HHV, _DIRECT_LHV, _METERED_TIME, _FEEDWATER, _COST, _CO2, _CHANNELS = range(0, 14, 2)
MEMORY_SHAPE = window.memory_shape(_CHANNELS)


@compiled
def _gauge_steam(row: Record, setup: Record, memory: Floats) -> float:
    """Fills in the steam known from a meter, and returns it unsmoothed. Feed pumps cycle, so feedwater is averaged."""
    if setup.given_steam_flow or not setup.given_feedwater_flow:
        row.gauged_steam = row.steam_flow
        return float(row.steam_flow)
    if math.isnan(row.feedwater_flow):
        return math.nan
    feedwater = window.ratio(memory, _FEEDWATER, row.feedwater_flow * row.seconds, row.seconds)
    steam = 0.0 if feedwater == 0.0 else steam_from_feedwater(row, setup, feedwater)
    row.feedwater_short = steam < 0
    row.gauged_steam = row.steam_flow = math.nan if steam < 0 else steam
    return 0.0 if feedwater == 0.0 else steam_from_feedwater(row, setup, row.feedwater_flow)


@compiled
def _metered_fuel_heat(row: Record, setup: Record) -> float:
    """On whichever basis is known."""
    return worth(row.fuel_amount, row.mix_lhv if setup.has_mix_lhv else row.mix_hhv)


@compiled
def _has_direct_headline(setup: Record) -> bool:
    return bool(setup.has_metered_output and setup.has_heating_value and not setup.has_efficiency_indirect_lhv)


@compiled
def _find_state(row: Record, setup: Record) -> None:
    rating = setup.rating if setup.given_rating else 0.0
    row.resting = row.firing < 0.5 or _metered_fuel_heat(row, setup) <= _LEAST_FIRING * rating
    row.idle = row.gauged_steam * constants.FROM_AND_AT <= _LEAST_STEAMING * rating


@compiled
def _find_direct_efficiency(row: Record, setup: Record, steam: float, memory: Floats) -> None:
    hhv_heat, lhv_heat = worth(row.fuel_amount, row.mix_hhv), worth(row.fuel_amount, row.mix_lhv)
    output = worth(steam, row.steam_heat)
    if math.isnan(output + _metered_fuel_heat(row, setup)):
        return
    row.metered_output = output
    on_hhv = window.ratio(memory, _DIRECT_HHV, output * row.seconds, hhv_heat * row.seconds)
    on_lhv = window.ratio(memory, _DIRECT_LHV, output * row.seconds, lhv_heat * row.seconds)
    window.ratio(memory, _METERED_TIME, row.seconds, row.seconds)
    row.direct_window = window.total(memory, _METERED_TIME)
    if row.idle == 1:
        return
    if on_hhv > 1 or on_lhv > 1 or on_hhv <= 0 or on_lhv <= 0:
        row.meters_disagree = 1
        return
    row.efficiency_direct_hhv, row.efficiency_direct_lhv = on_hhv, on_lhv


@compiled
def _choose_headline(row: Record, setup: Record, marginal_heat: float) -> float:
    """Fills in the headline efficiency and, given its method, returns the steam heat from one more amount of fuel."""
    on_hhv = setup.heating_value_basis == HHV
    if setup.has_efficiency_indirect_lhv:
        row.efficiency = row.efficiency_indirect_hhv if on_hhv else row.efficiency_indirect_lhv
        return marginal_heat
    if _has_direct_headline(setup):
        row.efficiency = row.efficiency_direct_hhv if on_hhv else row.efficiency_direct_lhv
    elif row.resting != 1 and row.idle != 1:
        row.efficiency = row.assumed_efficiency
    return float(row.efficiency * row.heating_value)


@compiled
def _find_flows(row: Record, setup: Record) -> None:
    """Heat, cost and CO2, with the missing one of steam and fuel inferred from the other."""
    row.heat_output = worth(row.gauged_steam, row.steam_heat)
    row.burnt = row.fuel_amount if setup.given_fuel_amount else row.heat_output / (row.efficiency * row.heating_value)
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
    elif (row.resting == 1 or row.idle == 1) and not math.isnan(row.fuel_heat):
        row.useful_heat = 0.0
    else:
        row.useful_heat = row.efficiency * row.fuel_heat
    if not setup.given_steam_flow and not setup.given_feedwater_flow:
        row.heat_output = row.useful_heat
        row.steam_flow = worth(row.heat_output, 1 / row.steam_heat)
    row.load_factor = row.heat_output / setup.rating
    row.firing_load_factor = row.fuel_heat_lhv / setup.rating


@compiled
def _through_rests(row: Record, memory: Floats, channel: int, value: float) -> float:
    """Steam drawn between firings was made in the last ones, so there the window's mean stands."""
    mean = window.ratio(memory, channel, value * row.seconds, row.seconds)
    return mean if math.isnan(value) and row.resting == 1 and row.idle != 1 else value


@compiled
def _balance(row: Record, setup: Record, memory: Floats) -> None:
    window.advance(memory, row.time, setup.window)
    row.heating_value = row.mix_hhv if setup.heating_value_basis == HHV else row.mix_lhv
    find_enthalpies(row, setup)
    find_blowdown(row, setup)
    steam = _gauge_steam(row, setup, memory)
    _find_state(row, setup)
    _find_direct_efficiency(row, setup, steam, memory)
    marginal_heat = math.nan
    if row.resting != 1:
        marginal_heat = close_balance(row, setup, find_flue_losses(row, setup))
    marginal_heat = _choose_headline(row, setup, marginal_heat)
    _find_flows(row, setup)
    finish_blowdown(row, setup)
    row.marginal_cost = _through_rests(row, memory, _COST, row.mix_unit_price / marginal_heat)
    row.marginal_co2 = _through_rests(row, memory, _CO2, row.mix_unit_co2 / marginal_heat)


@compiled
def kernel(rows: Records, setups: Records, memories: Floats) -> None:
    for asset in range(len(setups)):
        memory = memories[asset]
        for row in rows[asset]:
            _balance(row, setups[asset], memory)
