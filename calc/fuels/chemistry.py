"""A fuel's elements and heating values, from a gas composition or an ultimate analysis."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from calc import constants

ANALYSIS_PARTS = ("C", "H", "O", "N", "S", "ash")
_ATOMS = (constants.CARBON, constants.HYDROGEN, constants.OXYGEN, constants.NITROGEN, constants.SULPHUR)


class Species(NamedTuple):
    atoms: tuple[float, float, float, float, float]  # C, H, O, N, S
    hhv: float  # [kJ/mol] as an ideal gas at 25 °C


# From the heats of formation in the `chemicals` library, 1.5. Isomers differ by under 0.4 %, and are taken as normal.
GASES = {
    "CH4": Species((1, 4, 0, 0, 0), 890.59),
    "C2H6": Species((2, 6, 0, 0, 0), 1560.64),
    "C3H8": Species((3, 8, 0, 0, 0), 2219.33),
    "C4H10": Species((4, 10, 0, 0, 0), 2877.17),
    "C5H12": Species((5, 12, 0, 0, 0), 3535.42),
    "C6H14": Species((6, 14, 0, 0, 0), 4194.68),
    "C2H4": Species((2, 4, 0, 0, 0), 1411.16),
    "C3H6": Species((3, 6, 0, 0, 0), 2058.27),
    "H2": Species((0, 2, 0, 0, 0), 285.83),
    "CO": Species((1, 0, 1, 0, 0), constants.CARBON_MONOXIDE_HEAT / 1000),
    "H2S": Species((0, 2, 0, 0, 1), 562.03),
    "CO2": Species((1, 0, 2, 0, 0), 0),
    "N2": Species((0, 0, 0, 2, 0), 0),
    "O2": Species((0, 0, 2, 0, 0), 0),
    "H2O": Species((0, 2, 1, 0, 0), constants.LATENT_HEAT * constants.WATER / 1000),  # It condenses with the rest.
}


@dataclass(frozen=True)
class Chemistry:
    """Of the dry fuel."""

    parts: tuple[float, ...]  # Mass fractions, in the order of ANALYSIS_PARTS.
    hhv: float  # [J/kg]
    standard_density: float | None = None  # [kg/Sm3], for a gas

    @property
    def latent_heat(self) -> float:
        """[J/kg] of the water that its hydrogen forms."""
        return self.parts[1] / (2 * constants.HYDROGEN) * constants.WATER * constants.LATENT_HEAT

    @property
    def lhv(self) -> float:
        return self.hhv - self.latent_heat


def of_gas(composition: Mapping[str, float]) -> Chemistry:
    """From mole fractions, which are scaled to add up to 1.

    >>> round(of_gas({"CH4": 1}).lhv / 1e6, 1)
    50.0
    """
    moles = sum(composition.values())
    masses = [
        atom * sum(share * GASES[name].atoms[element] for name, share in composition.items())
        for element, atom in enumerate(_ATOMS)
    ]
    mass = sum(masses)
    heat = sum(share * GASES[name].hhv * 1000 for name, share in composition.items())
    return Chemistry((*(each / mass for each in masses), 0.0), heat / mass, mass / moles * constants.MOLES_PER_SM3)


def of_analysis(analysis: Mapping[str, float]) -> Chemistry:
    """From mass fractions without the moisture, which are scaled to add up to 1.

    The heating value is Channiwala and Parikh's correlation: a stand-in, good to a few percent, for a measured one.
    """
    total = sum(analysis.values())
    parts = carbon, hydrogen, oxygen, nitrogen, sulphur, ash = tuple(
        analysis.get(name, 0) / total for name in ANALYSIS_PARTS
    )
    hhv = 34.91 * carbon + 117.83 * hydrogen + 10.05 * sulphur - 10.34 * oxygen - 1.51 * nitrogen - 2.11 * ash
    return Chemistry(parts, hhv * 1e6)
