"""Fluid properties: tables fitted to CoolProp, evaluated by numba. Outside a table there is only NaN."""
