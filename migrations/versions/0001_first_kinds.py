"""The first schema: plant files, statuses, and the boiler, fuel, trap and flash tables."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0001"
down_revision = None

_TEXT_FIELDS = {"condition"}
_FIELDS = {
    "boiler": """
        firing steam_flow steam_pressure steam_temperature steam_dryness feedwater_temperature feedwater_pressure
        feedwater_flow feedwater_volume_flow flue_temperature flue_o2 flue_co air_temperature air_humidity
        carbon_in_ash feedwater_tds boiler_tds feedwater_conductivity boiler_conductivity blowdown_flow
        blowdown_rate shell_loss shell_heat assumed_efficiency steam_enthalpy feedwater_enthalpy heat_output
        blowdown_heat load_factor fuel_flow fuel_standard_flow fuel_heat firing_load_factor fuel_cost co2
        co2_biogenic excess_air flue_dew_point metered_output direct_window fuel_heat_lhv efficiency_direct_lhv
        efficiency_indirect_lhv combustion_efficiency_lhv loss_dry_gas_lhv loss_hydrogen_lhv loss_fuel_moisture_lhv
        loss_air_moisture_lhv loss_co_lhv loss_unburnt_lhv loss_shell_lhv loss_blowdown_lhv fuel_heat_hhv
        efficiency_direct_hhv efficiency_indirect_hhv combustion_efficiency_hhv loss_dry_gas_hhv loss_hydrogen_hhv
        loss_fuel_moisture_hhv loss_air_moisture_hhv loss_co_hhv loss_unburnt_hhv loss_shell_hhv loss_blowdown_hhv
        efficiency useful_heat marginal_cost marginal_co2
    """,
    "fuel": """
        flow volume_flow standard_flow line_pressure line_temperature compressibility moisture share
    """,
    "trap": """
        condition inlet_pressure outlet_pressure makeup_temperature steam_loss heat_loss steam_price heat_price cost
        co2
    """,
    "flash": """
        condensate_flow inlet_pressure condensate_temperature inlet_dryness outlet_pressure recovered
        makeup_temperature flash_fraction flash_flow latent_heat heat_loss steam_price heat_price cost co2
    """,
}


def upgrade() -> None:
    op.create_table(
        "plant_files",
        sa.Column("version", sa.Text, primary_key=True),
        sa.Column("plant", sa.Text, nullable=False),
        sa.Column("first_used", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        sa.Column("text", sa.Text, nullable=False),
    )
    op.create_table(
        "statuses",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("fields", JSONB, nullable=False),
    )
    for kind, fields in _FIELDS.items():
        op.create_table(
            kind,
            sa.Column("time", sa.DateTime(timezone=True), nullable=False),
            sa.Column("status", sa.BigInteger, nullable=False),
            sa.Column("seconds", sa.REAL, nullable=False),
            *(sa.Column(name, sa.Text, nullable=False) for name in ("plant", "asset", "version")),
            *(sa.Column(name, sa.Text if name in _TEXT_FIELDS else sa.REAL) for name in fields.split()),
            sa.PrimaryKeyConstraint("plant", "asset", "time"),
        )
