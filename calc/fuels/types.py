"""Built-in fuels, for a plant that has no analysis of its own."""

from dataclasses import dataclass

from calc.fuels.chemistry import ANALYSIS_PARTS, Chemistry, of_analysis, of_gas

_MEASUR = "US DOE MEASUR's default materials"
_PURE = "The pure gas"
_BTU_PER_GALLON = 278_716.3  # [J/m3]


@dataclass(frozen=True)
class FuelType:
    chemistry: Chemistry
    source: str
    moisture: float | None = 0.0  # None where it varies too much to assume.
    density: float | None = None  # [kg/m3]
    biogenic: float = 0.0


def _analysis(*percentages: float) -> Chemistry:
    return of_analysis(dict(zip(ANALYSIS_PARTS, percentages, strict=True)))


def _oil(chemistry: Chemistry, grade: int, btu_per_gallon: float) -> FuelType:
    source = f"{_MEASUR}, fuel oil #{grade}; density from {btu_per_gallon:,} Btu/gal, mid-range in Engineering ToolBox"
    return FuelType(chemistry, source, density=btu_per_gallon * _BTU_PER_GALLON / chemistry.hhv)


FUEL_TYPES = {
    "natural_gas": FuelType(
        of_gas({"CH4": 87, "C2H6": 8.5, "N2": 3.6, "H2": 0.4, "CO2": 0.4, "O2": 0.1}), f"{_MEASUR}, typical US gas"
    ),
    "propane": FuelType(of_gas({"C3H8": 1}), _PURE),
    "butane": FuelType(of_gas({"C4H10": 1}), _PURE),
    "hydrogen": FuelType(of_gas({"H2": 1}), _PURE),
    "diesel": _oil(_analysis(86.6, 12.8, 0, 0.1, 0.5, 0), 2, 139_400),
    "heavy_fuel_oil": _oil(_analysis(87.1, 10.6, 0, 0, 2.1, 0.2), 6, 153_600),
    "anthracite": FuelType(_analysis(77.7, 1.8, 2.1, 0.8, 0.7, 9.8), _MEASUR, moisture=0.071),
    "bituminous_coal": FuelType(_analysis(70.3, 4.9, 7.5, 1.5, 2.2, 8.7), _MEASUR, moisture=0.049),
    "lignite": FuelType(_analysis(47.5, 3.4, 14.2, 0.8, 0.8, 8.3), _MEASUR, moisture=0.25),
    "wood": FuelType(_analysis(51.7, 5.4, 39.5, 0.2, 0.1, 3.1), _MEASUR, moisture=None, biogenic=1.0),
}
