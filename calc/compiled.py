"""The one way in which this project calls numba."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from calc.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Floats: TypeAlias = NDArray[np.float64]
Record: TypeAlias = Any  # One element of a structured array; its attributes come from a kind's declaration.


def compiled(function: Function) -> Function:
    """Compile with a safe disk cache. Division by zero gives inf or NaN, and there is no fastmath: NaN means absent."""
    return _jit(function)


def borrowing(function: Function) -> Function:
    """As `compiled`, for a function that makes and returns no array. Its arguments' references then go uncounted."""
    return _jit(function, _nrt=False)


def _jit(function: Function, **options: bool) -> Function:
    others_cache = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        jit = numba.njit(cache=True, nogil=True, error_model="numpy", forceinline=True, **options)
        return cast(Function, jit(function))
    finally:
        numba.config.CACHE_DIR = others_cache
