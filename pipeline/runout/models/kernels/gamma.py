"""The gamma's expected shortfall on a grid. For the small shapes of lumpy demand, SciPy's takes ten times as long."""

import math

import numpy as np

from runout.arrays import Floats, Ints
from runout.models.kernels import compiled


@compiled
def _shortfall(shape: float, level: float, log_gamma: float) -> float:
    """At scale 1 it is (a - x) Q(a, x) + x^a exp(-x) / Gamma(a), with Q by its series or its continued fraction."""
    if level <= 0:
        return shape
    front = math.exp(shape * math.log(level) - level - log_gamma)
    if level < shape + 6:
        term = total = 1 / shape
        step = shape
        while term > 1e-16 * total:
            step += 1
            term *= level / step
            total += term
        return (shape - level) * (1 - front * total) + front
    tail = 0.0
    for n in range(int(8 + (80 + 40 * shape) / level), 0, -1):
        tail = n * (shape - n) / (level - shape + 2 * n + 1 + tail)
    return front * (1 + tail) / (level - shape + 1 + tail)


@compiled
def shortfalls(shape: Floats, step: Floats, first: Ints, counts: Ints) -> Floats:
    """For each row, at so many points from `first`, a `step` apart. All is in units of the scale."""
    found, cell = np.empty(counts.sum()), 0
    for row in range(shape.size):
        log_gamma = math.lgamma(shape[row])
        for point in range(first[row], first[row] + counts[row]):
            found[cell] = _shortfall(shape[row], point * step[row], log_gamma)
            cell += 1
    return found
