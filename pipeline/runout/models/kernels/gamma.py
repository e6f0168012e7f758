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
    if front == 0 and level > shape:
        return 0.0
    if level < shape + 6:
        term = total = 1 / shape
        step = shape
        while term > 1e-16 * total:
            step += 1
            term *= level / step
            total += term
        return (shape - level) * (1 - front * total) + front
    above, below = 0.0, 1.0  # the fraction's tail, kept apart as a division at each term would take most of the time
    for n in range(int(8 + (80 + 40 * shape) / level), 0, -1):
        above, below = n * (shape - n) * below, (level - shape + 2 * n + 1) * below + above
    return front * (below + above) / ((level - shape + 1) * below + above)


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
