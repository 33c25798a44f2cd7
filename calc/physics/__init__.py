"""Formulas as plain compiled functions on SI floats. NaN in gives NaN out."""
