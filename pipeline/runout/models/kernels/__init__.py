"""Compiled loops over a whole catalogue. Levels count grid points, and costs are per point.

Import these modules inside the function that needs them: numba takes a while to load, and most plans never use it.
Numba's cache does not notice a change to a function in another file, so no kernel calls across files.
"""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable)


def compiled(function: Function) -> Function:
    """Compiles on first use. Sums may be reordered, which lets them run on vector units."""
    jit = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
    return cast(Function, jit(function))
