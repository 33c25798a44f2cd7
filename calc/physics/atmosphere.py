"""Barometric pressure."""

import math

from calc.constants import ATMOSPHERE


def barometric_pressure(altitude: float) -> float:
    """Pressure [Pa] of the standard atmosphere at an altitude [m] below 11 km.

    >>> round(barometric_pressure(2560) / 1000, 1)
    74.1
    """
    return ATMOSPHERE * math.pow(1 - 2.25577e-5 * altitude, 5.25588)
