"""What the property tables cover, in Pa and K, and the order of their curves."""

LOWEST_PRESSURE = 612.0  # Just above the triple point.
HIGHEST_PRESSURE = 165e5  # IF97's region 3 starts at 165.29 bar.
HIGHEST_STEAM_TEMPERATURE = 1073.15
LOWEST_WATER_TEMPERATURE = 273.16
HIGHEST_WATER_TEMPERATURE = 623.0
HIGHEST_WATER_PRESSURE = 250e5
LOWEST_GAS_TEMPERATURE = 220.0
HIGHEST_GAS_TEMPERATURE = 1500.0

# Saturation properties are nearly straight lines in the fourth root of pressure.
LOWEST_ROOT: float = LOWEST_PRESSURE**0.25
HIGHEST_ROOT: float = HIGHEST_PRESSURE**0.25

BOILING_POINT, LIQUID_ENTHALPY, VAPOUR_ENTHALPY = range(3)
WATER_ENTHALPY, LOG_VAPOUR_PRESSURE, WATER_DENSITY = range(3)
AIR, O2, N2, CO2, CO, SO2, H2O = range(7)
