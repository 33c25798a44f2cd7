"""One fuel as one boiler fires it: from whatever its meter reads to mass, analysis and heating value as fired."""

from calc import constants, dimensions
from calc.compiled import Floats, Record, compiled
from calc.dimensions import FRACTION, HEAT_PER_MASS
from calc.kinds.declaration import Field, Kind, Records, given, output, route, setting

ELEMENTS = ("carbon", "hydrogen", "oxygen", "nitrogen", "sulphur", "ash")
_COMPOSITION = "the fuel's type, composition or analysis"


@compiled
def _amount(row: Record, setup: Record) -> float:
    if setup.given_volume_flow and setup.given_density:
        return float(row.volume_flow * setup.density)
    if setup.given_volume_flow:
        squeeze = row.line_pressure / constants.ATMOSPHERE * constants.STANDARD_TEMPERATURE / row.line_temperature
        row.standard_flow = row.volume_flow * squeeze / row.compressibility
    return float(row.flow if setup.given_flow else row.standard_flow * setup.standard_density)


@compiled
def _kernel(rows: Records, setups: Records, memories: Floats) -> None:
    for asset in range(len(setups)):
        setup = setups[asset]
        for row in rows[asset]:
            row.amount = _amount(row, setup)
            dry = 1 - row.moisture
            row.carbon = dry * setup.dry_carbon
            row.hydrogen = dry * setup.dry_hydrogen
            row.oxygen = dry * setup.dry_oxygen
            row.nitrogen = dry * setup.dry_nitrogen
            row.sulphur = dry * setup.dry_sulphur
            row.ash = dry * setup.dry_ash
            row.hhv = dry * setup.dry_hhv
            row.lhv = dry * setup.dry_lhv - row.moisture * constants.LATENT_HEAT
            row.unit_price = setup.price
            row.unit_mass = setup.mass
            row.unit_volume = 1 / setup.standard_density
            co2 = row.carbon * constants.CARBON_DIOXIDE / constants.CARBON
            row.unit_biogenic_co2 = co2 * setup.biogenic
            row.unit_co2 = co2 - row.unit_biogenic_co2


def _as_fired(name: str) -> tuple[Field, Field]:
    return (
        setting(f"dry_{name}", FRACTION, 0, 1, "By mass", internal=True, lacking=_COMPOSITION),
        output(name, FRACTION, 0, 1, "By mass, as fired", route(f"dry_{name} moisture"), internal=True),
    )


# An "amount" is a kg wherever the fuel's mass can be known. A gas known only by heat per volume is counted in volumes.
FUEL = Kind(
    "fuel",
    "One entry under a boiler's `fuels`",
    fields=(
        *(field for name in ELEMENTS for field in _as_fired(name)),
        setting("dry_hhv", HEAT_PER_MASS, 0, 1e12, "Per amount", internal=True, lacking="the fuel's hhv"),
        setting("dry_lhv", HEAT_PER_MASS, 0, 1e12, "Per amount", internal=True, lacking="the fuel's lhv"),
        setting("density", dimensions.DENSITY, 0, 1e4, "Amount in a plain m3", internal=True),
        setting("standard_density", dimensions.STANDARD_DENSITY, 0, 1e4, "Amount in a Sm3", internal=True,
                lacking="a gas with its heating value per standard volume"),
        setting("mass", dimensions.RATIO, 1, 1, "Mass of an amount", internal=True, lacking=_COMPOSITION),
        setting("price", dimensions.PRICE_PER_MASS, 0, 1e9, "Per amount", internal=True, lacking="the fuel's price"),
        setting("biogenic", FRACTION, 0, 1, "Share of the carbon", internal=True),
        given("flow", dimensions.MASS_FLOW, 0, 500, "Metered by mass, as fired"),
        given("volume_flow", dimensions.VOLUME_FLOW, 0, 500, "Metered by plain volume", key="flow"),
        given("standard_flow", dimensions.STANDARD_FLOW, 0, 500, "Metered by standard volume",
              route("volume_flow line_pressure line_temperature compressibility", "corrected", when="line_pressure"),
              key="flow"),
        given("line_pressure", dimensions.PRESSURE, 0.4e5, 100e5, "At a gas meter that reads plain volume"),
        given("line_temperature", dimensions.TEMPERATURE, 223.15, 423.15, "At that meter"),
        given("compressibility", dimensions.RATIO, 0.7, 1.1, "Z at that meter over Z at standard conditions",
              default=1),
        given("moisture", FRACTION, 0, 0.75, "Water as a share of the fuel as fired (wet basis)"),
        given("share", FRACTION, 0, 1, "This fuel's part, by mass, of several that are not metered"),
        output("amount", dimensions.MASS_FLOW, 0, 1e4, "Burnt per second",
               route("flow", unless="volume_flow standard_flow"),
               route("volume_flow density", when="volume_flow density"),
               route("standard_flow standard_density"),
               internal=True),
        output("hhv", HEAT_PER_MASS, 0, 1e12, "As fired", route("dry_hhv moisture"), internal=True),
        output("lhv", HEAT_PER_MASS, 0, 1e12, "As fired", route("dry_lhv moisture"), internal=True),
        output("unit_price", dimensions.PRICE_PER_MASS, 0, 1e9, "Per amount", route("price"), internal=True),
        output("unit_mass", dimensions.RATIO, 0, 1, "Per amount", route("mass"), internal=True),
        output("unit_volume", dimensions.SPECIFIC_VOLUME, 0, 1e3, "Per amount", route("standard_density"),
               internal=True),
        output("unit_co2", dimensions.RATIO, 0, 4, "Per amount", route("carbon biogenic"), internal=True),
        output("unit_biogenic_co2", dimensions.RATIO, 0, 4, "Per amount", route("carbon biogenic"), internal=True),
    ),
    checks=(),
    kernel=_kernel,
)  # fmt: skip

# What a boiler takes from its fuels, blended by the amount of each, as `mix_<name>`.
MIXED = (
    *ELEMENTS, "moisture", "hhv", "lhv", "unit_price", "unit_mass", "unit_volume", "unit_co2", "unit_biogenic_co2",
)  # fmt: skip
