"""A steam trap: the live steam that it passes when it has failed."""

import math

import numpy as np

from calc import dimensions
from calc.compiled import Floats, Record, compiled
from calc.kinds import site
from calc.kinds.declaration import Check, Kind, Records, Role, choice, given, output, route, setting
from calc.kinds.pricing import price_loss, priced_loss_fields, worth
from calc.physics.steam import is_backwards, masoneilan_flow, napier_flow, replacement_heat
from calc.properties.ranges import HIGHEST_PRESSURE

_FAILURE_FACTORS = {"good": 0, "leaking": 0.25, "rapid_cycling": 0.2, "blowing": 1, "blocked": 0, "out_of_service": 0}
_SERVICE_FACTORS = {"process": 0.9, "drip": 1.4, "tracer": 1.4}
_FAILURE = np.array(list(_FAILURE_FACTORS.values()))
_SERVICE = np.array(list(_SERVICE_FACTORS.values()))
_AM0017, _NAPIER = range(2)


@compiled
def _open_flow(row: Record, setup: Record) -> float:
    if is_backwards(row.inlet_pressure, row.outlet_pressure, setup.barometric_pressure):
        row.backwards = 1
        return math.nan
    if setup.method == _NAPIER:
        return float(setup.discharge_coefficient) * napier_flow(setup.orifice, row.inlet_pressure, row.outlet_pressure)
    factor = float(_SERVICE[int(setup.service)]) if setup.given_service else math.nan
    return factor * masoneilan_flow(setup.orifice, row.inlet_pressure, row.outlet_pressure)


@compiled
def _kernel(rows: Records, setups: Records, memories: Floats) -> None:
    for asset in range(len(setups)):
        setup = setups[asset]
        for row in rows[asset]:
            failure = math.nan if math.isnan(row.condition) else _FAILURE[int(row.condition)]
            row.steam_loss = worth(failure, _open_flow(row, setup))
            row.heat_loss = worth(row.steam_loss, replacement_heat(row.inlet_pressure, row.makeup_temperature))
            price_loss(row, setup, row.steam_loss)


_FLOW = "condition orifice inlet_pressure outlet_pressure backwards"
TRAP = Kind(
    "trap",
    "A steam trap, and the live steam that it passes when it has failed",
    fields=(
        site.BAROMETRIC_PRESSURE,
        setting("orifice", dimensions.BORE, 0.3e-3, 0.05, "Diameter of the valve seat, not of the pipe"),
        choice("service", Role.SETTING, tuple(_SERVICE_FACTORS), "What it drains; `am0017` needs it"),
        choice("method", Role.SETTING, ("am0017", "napier"), "How the loss is worked out", default=_AM0017,
               is_preference=True),
        setting("discharge_coefficient", dimensions.RATIO, 0.05, 1, "Of the orifice, for `napier`", default=0.73),
        choice("condition", Role.INPUT, tuple(_FAILURE_FACTORS), "As found by a survey or a sensor"),
        given("inlet_pressure", dimensions.PRESSURE, 1e3, HIGHEST_PRESSURE, "Steam before the trap"),
        given("outlet_pressure", dimensions.PRESSURE, 1e3, HIGHEST_PRESSURE, "Condensate line after the trap",
              site_default="barometric_pressure"),
        site.MAKEUP_TEMPERATURE,
        output("steam_loss", dimensions.MASS_FLOW, 0, 100, "Live steam passed",
               route(f"{_FLOW} service", "am0017", when="method=am0017", estimated=True),
               route(f"{_FLOW} discharge_coefficient", "napier", when="method=napier", estimated=True)),
        output("heat_loss", dimensions.POWER, 0, 1e9, "Heat needed to replace that steam from make-up water",
               route("steam_loss inlet_pressure makeup_temperature")),
        *priced_loss_fields("steam_loss"),
    ),
    checks=(Check("backwards", "outlet_pressure is above inlet_pressure"),),
    kernel=_kernel,
    headline=("condition", "steam_loss", "heat_loss", "cost"),
    scan=60,
)  # fmt: skip
