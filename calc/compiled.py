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
    others_cache = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    finally:
        numba.config.CACHE_DIR = others_cache
