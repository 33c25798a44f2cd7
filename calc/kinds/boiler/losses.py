"""The loss (indirect) method for one row. Heats are per amount of fuel, above the air's temperature."""

import math

from calc import constants
from calc.compiled import Record, compiled
from calc.kinds.boiler.fields import WET
from calc.kinds.pricing import worth
from calc.physics import combustion

_MOST_EXCESS_AIR = 9.0  # About 19 % O2.
_LEAST_EXCESS_AIR = -0.3


@compiled
def find_flue_losses(row: Record, setup: Record) -> float:
    """Fills in the flue losses, and returns the heat that stays in the boiler."""
    unburnt_carbon = row.mix_ash * row.carbon_in_ash / (1 - row.carbon_in_ash)
    fuel = combustion.reactants(
        row.mix_carbon, row.mix_hydrogen, row.mix_oxygen, row.mix_nitrogen, row.mix_sulphur, row.mix_moisture,
        unburnt_carbon,
    )  # fmt: skip
    excess_air = row.excess_air
    if not setup.given_excess_air:
        excess_air = combustion.excess_air_from_o2(
            fuel, row.flue_o2, setup.o2_basis == WET, row.flue_co, row.air_humidity
        )
    flue = combustion.flue_gas(fuel, excess_air, row.flue_co, row.air_humidity)

    if not setup.given_excess_air and (excess_air > _MOST_EXCESS_AIR or excess_air < _LEAST_EXCESS_AIR):
        row.no_flame = 1
    elif fuel.o2_demand <= 0 or fuel.carbon < 0 or flue.co > fuel.carbon:
        row.too_much_carbon = 1
    elif excess_air * fuel.o2_demand + flue.co / 2 < 0:
        row.too_little_air = 1
    if row.no_flame == 1 or row.too_much_carbon == 1 or row.too_little_air == 1:
        return math.nan
    row.excess_air = excess_air
    row.flue_dew_point = combustion.dew_point(fuel, flue, setup.barometric_pressure)

    if row.flue_temperature <= row.air_temperature or row.flue_temperature <= row.flue_dew_point:
        row.stack_too_cold = 1
    if row.stack_too_cold == 1 or row.idle == 1:
        return math.nan
    heat = combustion.flue_heat(fuel, flue, row.air_temperature, row.flue_temperature)
    flue_loss = heat.dry_gas + heat.formed_water + heat.fuel_moisture + heat.air_moisture + heat.co
    unburnt = fuel.unburnt_carbon * constants.CARBON_HEAT
    absorbed: float = row.mix_lhv - flue_loss - unburnt
    if not absorbed > 0:
        row.losses_too_large = absorbed <= 0
        return math.nan
    row.flue_loss = flue_loss

    per_lhv = 1 / row.mix_lhv
    row.combustion_efficiency_lhv = 1 - flue_loss * per_lhv
    row.loss_dry_gas_lhv = heat.dry_gas * per_lhv
    row.loss_hydrogen_lhv = heat.formed_water * per_lhv
    row.loss_fuel_moisture_lhv = heat.fuel_moisture * per_lhv
    row.loss_air_moisture_lhv = heat.air_moisture * per_lhv
    row.loss_co_lhv = heat.co * per_lhv
    row.loss_unburnt_lhv = unburnt * per_lhv

    # The whole gap between the heating values is latent heat, so both bases leave the same useful heat.
    per_hhv = 1 / row.mix_hhv
    moisture_latent = row.mix_moisture * constants.LATENT_HEAT
    row.combustion_efficiency_hhv = (row.mix_lhv - flue_loss) * per_hhv
    row.loss_dry_gas_hhv = heat.dry_gas * per_hhv
    row.loss_hydrogen_hhv = (heat.formed_water + max(row.mix_hhv - row.mix_lhv - moisture_latent, 0.0)) * per_hhv
    row.loss_fuel_moisture_hhv = (heat.fuel_moisture + moisture_latent) * per_hhv
    row.loss_air_moisture_hhv = heat.air_moisture * per_hhv
    row.loss_co_hhv = heat.co * per_hhv
    row.loss_unburnt_hhv = unburnt * per_hhv
    return absorbed


@compiled
def close_balance(row: Record, setup: Record, absorbed: float) -> float:
    """Splits the absorbed heat into shell loss, blowdown and steam. Returns the steam's heat from one more amount.

    Some losses are fixed [W] and the rest grow with the load, so the balance is linear and needs no iteration:
    load × (absorbed − scaling shell) = output × (1 + blowdown per output) + fixed shell + fixed blowdown
    """
    row.shell = row.shell_heat if setup.given_shell_heat else row.shell_loss
    fixed_shell = scaling_shell = 0.0
    if setup.has_load and (setup.given_shell_heat or setup.given_rating):
        fixed_shell = row.shell_heat if setup.given_shell_heat else row.shell_loss * setup.rating
    else:
        scaling_shell = (
            row.shell_heat / setup.rating if setup.given_shell_heat else row.shell_loss
        ) * row.heating_value

    fixed_blowdown = blowdown_per_output = 0.0
    if setup.given_blowdown_flow:
        fixed_blowdown = worth(row.blowdown, row.drum_heat)
    else:
        blowdown_per_output = worth(row.blowdown / (1 - row.blowdown), row.drum_heat / row.steam_heat)

    marginal: float = (absorbed - scaling_shell) / (1 + blowdown_per_output)
    if setup.given_fuel_amount:
        row.load = row.gauged_fuel
    elif marginal > 0:
        fixed_output = (fixed_shell + fixed_blowdown) / (1 + blowdown_per_output)
        row.load = (row.gauged_steam * row.steam_heat + fixed_output) / marginal

    shell = scaling_shell + worth(fixed_shell, 1 / row.load)
    steady_blowdown = worth(fixed_blowdown, 1 / row.load)
    useful = (absorbed - shell - steady_blowdown) / (1 + blowdown_per_output)
    if useful <= 0 or marginal <= 0:
        row.losses_too_large = 1
        return math.nan
    row.shell_share = shell
    row.blowdown_share = steady_blowdown + worth(blowdown_per_output, useful)

    if not math.isnan(absorbed):
        per_lhv, per_hhv = 1 / row.mix_lhv, 1 / row.mix_hhv
        row.efficiency_indirect_lhv, row.efficiency_indirect_hhv = useful * per_lhv, useful * per_hhv
        row.loss_shell_lhv, row.loss_shell_hhv = shell * per_lhv, shell * per_hhv
        row.loss_blowdown_lhv, row.loss_blowdown_hhv = row.blowdown_share * per_lhv, row.blowdown_share * per_hhv
    return marginal
