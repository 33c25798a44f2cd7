"""What one row's meters say: how much steam and fuel, whether to believe it, and the direct efficiency."""

import math

from calc import constants
from calc.compiled import Floats, Record, borrowing, compiled
from calc.kinds.boiler.fields import MOST_FIRING, MOST_LOAD
from calc.kinds.boiler.steam_side import steam_from_feedwater
from calc.kinds.pricing import worth
from calc.physics import window
from calc.properties.water import water_density

# Shares of the rating. The best burners turn down to 5 %, so less than this is a pilot flame or meter noise.
LEAST_FIRING = 0.02
LEAST_STEAMING = 0.01
_MOST_PUMPING = 10.0  # An on/off feed pump delivers several times the boiler's evaporation.

# Each channel of the window is a pair: a numerator and a denominator.
DIRECT_HHV, DIRECT_LHV, METERED_TIME, FEEDWATER, STEAMING, EFFICIENCY, COST, CO2 = range(0, 16, 2)
DRY_GAS, MOISTURE, UNBURNT, SHELL, CHANNELS = range(16, 26, 2)


@borrowing
def gauge_steam(row: Record, setup: Record, memory: Floats) -> float:
    """Fills in the steam known from a meter, and returns it unsmoothed. Feed pumps cycle, so feedwater is averaged."""
    if setup.given_feedwater_volume_flow:
        row.feedwater_flow = worth(row.feedwater_volume_flow, water_density(row.feedwater_temperature))
    is_fed = setup.has_feedwater_flow and not setup.given_steam_flow
    reading = float(row.feedwater_flow if is_fed else row.steam_flow)
    # One wild reading would sit in the window for its whole length, and bend the efficiency believably.
    row.steam_over_rating = reading * constants.FROM_AND_AT > (_MOST_PUMPING if is_fed else MOST_LOAD) * setup.rating
    if row.steam_over_rating == 1 or math.isnan(reading):
        return math.nan
    steam = row.gauged_steam = reading
    if is_fed:
        feedwater = window.ratio(memory, FEEDWATER, reading * row.seconds, row.seconds)
        mean = 0.0 if feedwater == 0.0 else steam_from_feedwater(row, setup, feedwater)
        row.feedwater_short = mean < 0
        row.gauged_steam = row.steam_flow = math.nan if mean < 0 else mean
        steam = 0.0 if feedwater == 0.0 else steam_from_feedwater(row, setup, reading)
    row.idle = row.gauged_steam * constants.FROM_AND_AT <= LEAST_STEAMING * _rating_or_zero(setup)
    return steam


@compiled
def gauge_fuel(row: Record, setup: Record) -> None:
    heat = _known_heat(row, setup, row.fuel_amount)
    is_unlit = heat <= LEAST_FIRING * _rating_or_zero(setup)
    row.fuel_over_rating = heat > MOST_FIRING * setup.rating
    row.flame_without_fuel = is_unlit and row.firing >= 0.5 and row.gauged_steam > 0 and row.idle != 1
    if row.fuel_over_rating != 1 and row.flame_without_fuel != 1:
        row.gauged_fuel = row.fuel_amount
    row.resting = row.firing < 0.5 or (is_unlit and row.flame_without_fuel != 1)


@borrowing
def find_direct_efficiency(row: Record, setup: Record, steam: float, memory: Floats) -> None:
    hhv_heat, lhv_heat = worth(row.gauged_fuel, row.mix_hhv), worth(row.gauged_fuel, row.mix_lhv)
    output = worth(steam, row.steam_heat)
    if math.isnan(output + _known_heat(row, setup, row.gauged_fuel)):
        return
    row.metered_output = output
    on_hhv = window.ratio(memory, DIRECT_HHV, output * row.seconds, hhv_heat * row.seconds)
    on_lhv = window.ratio(memory, DIRECT_LHV, output * row.seconds, lhv_heat * row.seconds)
    window.ratio(memory, METERED_TIME, row.seconds, row.seconds)
    row.direct_window = window.total(memory, METERED_TIME)
    if row.idle == 1:
        return
    if on_hhv > 1 or on_lhv > 1 or on_hhv <= 0 or on_lhv <= 0:
        row.meters_disagree = 1
        return
    row.efficiency_direct_hhv, row.efficiency_direct_lhv = on_hhv, on_lhv


@compiled
def _known_heat(row: Record, setup: Record, amount: float) -> float:
    """On whichever basis is known."""
    return worth(amount, row.mix_lhv if setup.has_mix_lhv else row.mix_hhv)


@compiled
def _rating_or_zero(setup: Record) -> float:
    return float(setup.rating) if setup.given_rating else 0.0
