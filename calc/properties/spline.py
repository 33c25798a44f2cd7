"""Uniform cubic B-splines over positions from 0 to 1."""

import math

import numpy as np

from calc.compiled import Floats, compiled

Place = tuple[int, float, float, float, float]


@compiled
def locate(position: float, coefficients: int) -> Place:
    """The first of the four coefficients that act at a position, and their weights: NaN beyond the ends."""
    if not 0.0 <= position <= 1.0:
        return 0, math.nan, math.nan, math.nan, math.nan
    scaled = position * (coefficients - 3)
    first = min(int(scaled), coefficients - 4)
    past = scaled - first
    left = 1.0 - past
    return (
        first,
        left * left * left * (1 / 6),
        past * past * (0.5 * past - 1.0) + 2 / 3,
        left * left * (0.5 * left - 1.0) + 2 / 3,
        past * past * past * (1 / 6),
    )


@compiled
def evaluate(table: Floats, curve: int, place: Place) -> float:
    """The value of one curve (a row of the table) at a located place."""
    first, a, b, c, d = place
    row, at = np.uint64(curve), np.uint64(first)  # Unsigned, so that numba adds no test for a negative index.
    value: float = (
        a * table[row, at]
        + b * table[row, at + np.uint64(1)]
        + c * table[row, at + np.uint64(2)]
        + d * table[row, at + np.uint64(3)]
    )
    return value


@compiled
def evaluate_surface(table: Floats, down: float, across: float) -> float:
    first, a, b, c, d = locate(down, table.shape[0])
    place = locate(across, table.shape[1])
    return (
        a * evaluate(table, first, place)
        + b * evaluate(table, first + 1, place)
        + c * evaluate(table, first + 2, place)
        + d * evaluate(table, first + 3, place)
    )


@compiled
def invert_surface(table: Floats, down: float, value: float) -> float:
    """Where, across a surface that rises that way, it has a value; NaN if it never gets that high."""
    if not value <= evaluate_surface(table, down, 1.0):
        return math.nan
    low, high = 0.0, 1.0
    for _ in range(36):
        middle = (low + high) / 2
        if evaluate_surface(table, down, middle) < value:
            low = middle
        else:
            high = middle
    return (low + high) / 2
