"""Compiled loops over a whole catalogue. Levels count grid points, and costs are per point.

Numba's cache does not notice a change to a function in another file, so no kernel calls across files.
"""

from runout.models.compiling import Function, kernel


def compiled(function: Function) -> Function:
    """Sums may be reordered, which lets them run on vector units."""
    return kernel(function, error_model="numpy", fastmath={"reassoc", "contract"})
