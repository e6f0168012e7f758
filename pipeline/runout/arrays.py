"""Names for the arrays that the mathematical layers exchange, and rounding that forgives float noise."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Rows = Ints | Bools | slice


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def round_up(values: ArrayLike) -> Floats:
    """The next whole number, except that 3.0000001 is 3: noise must not buy another pack."""
    values = floats(values)
    return np.ceil(values - _noise(values)) + 0.0  # adding 0 turns -0 into 0


def round_down(values: ArrayLike) -> Floats:
    values = floats(values)
    return np.floor(values + _noise(values))


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = 0.0) -> Floats:
    """`top / bottom`, or `otherwise` where the divisor is 0."""
    top, bottom = np.broadcast_arrays(floats(top), floats(bottom))
    return np.divide(top, bottom, out=np.full(top.shape, otherwise), where=bottom != 0)


def _noise(values: Floats) -> Floats:
    return np.clip(1e-13 * np.abs(values), 1e-6, 0.1)
