"""The search for a reorder level with a fill rate. models/fill_rate.py gives the model. Quantities here are units."""

import numpy as np

from runout.arrays import Floats
from runout.models.kernels import compiled
from runout.models.lattice import Pmfs

ITEM = np.dtype(
    [(name, np.float64) for name in ("gap", "least_order", "multiple", "stride", "spacing", "sd", "rate", "target")]
    + [("positions", np.int64)]
)
"""`stride` parts the positions and the points of a review's demand, and `spacing` those of the two windows."""

_SWEEPS = 12
_MOST_SAMPLES = 16


@compiled
def _spread_of_position(item: np.record, first: int, mass: Floats) -> Floats:
    """The share of reviews that start at each position. Position j is (j + 0.5) strides, less half a unit, above r."""
    count, stride = item.positions, item.stride
    share = np.full(count, 1 / count)
    if count == 1:
        return share
    use = np.zeros(first + mass.size)
    use[first:] = mass
    moves, beyond = max(1 - use[0], 1e-12), max(1 - use.sum(), 0.0)
    full = min(int((item.gap + 0.5) / stride), count - 1)
    for _ in range(_SWEEPS):
        found = np.zeros(count)
        found[full:] = beyond / (count - full)  # after so large a demand, the lots leave the position anywhere
        for depth in range(1, use.size):
            chance = 0.0
            for place in range(min(count, use.size - depth)):
                chance += share[place] * use[place + depth]
            fallen_to = (0.5 - depth) * stride - 0.5
            order = max(item.gap - fallen_to, item.least_order)
            if stride == 1 or item.multiple > 4 * stride:
                order = np.ceil(order / item.multiple - 1e-9) * item.multiple
            elif order > item.least_order:
                order += (item.multiple - 1) / 2
            place_after = min(max((fallen_to + order + 0.5) / stride - 0.5, 0.0), count - 1.0)
            below = min(int(place_after), count - 2)
            found[below] += chance * (below + 1 - place_after)
            found[below + 1] += chance * (place_after - below)
        for place in range(count - 1, -1, -1):
            from_above = 0.0
            for fall in range(1, min(count - place, use.size)):
                from_above += found[place + fall] * use[fall]
            found[place] = (found[place] + from_above) / moves
        if not found.sum() > 0:
            break
        found /= found.sum()
        share, change = found, np.abs(found - share).sum()
        if change < 1e-6:
            break
    return share


@compiled
def _backlogs(pmfs: Pmfs, row: int) -> Floats:
    """E(D - y)+ at each point of a row, in points."""
    mass = pmfs.mass[pmfs.starts[row] : pmfs.starts[row + 1]]
    found, backlog, beyond = np.empty(mass.size), pmfs.mean[row] - pmfs.first[row], 1.0
    for point in range(mass.size):
        found[point] = max(backlog, 0.0)
        beyond -= mass[point]
        backlog -= max(beyond, 0.0)
    return found


@compiled
def _fill_rate(item: np.record, share: Floats, missed: Floats, level: float) -> float:
    """`missed` is the share of a review's demand that waits, at each point; `level` counts from the first of them."""
    samples = 1 if item.stride == 1 else int(min(np.ceil(4 * item.stride / max(item.sd, 1.0)), _MOST_SAMPLES))
    total, last = 0.0, missed.size - 1
    decay = min(missed[last] / max(missed[last - 1], 1e-300), 1.0)  # beyond the table
    for place in range(share.size):
        for sample in range(samples):
            position = level + (place + (sample + 0.5) / samples) * item.stride - 0.5
            at = max(position / item.spacing, 0.0)
            if at < last:
                point = int(at)
                total += share[place] * (missed[point] + (at - point) * (missed[point + 1] - missed[point]))
            else:
                total += share[place] * missed[last] * decay ** (at - last)
    return 1 - total / samples


@compiled
def least_levels(items: np.ndarray, review: Pmfs, opening: Pmfs, closing: Pmfs) -> tuple[Floats, Floats]:
    """The levels and their fill rates. Both windows have the same points, and the last of them is high enough."""
    levels, reached = np.empty(items.size), np.empty(items.size)
    for row in range(items.size):
        item = items[row]
        share = _spread_of_position(item, review.first[row], review.mass[review.starts[row] : review.starts[row + 1]])
        added = (_backlogs(closing, row) - _backlogs(opening, row)) * item.spacing / item.rate
        missed, first = np.minimum(np.maximum(added, 0.0), 1.0), closing.first[row] * item.spacing
        low, high = 0.0, first + (missed.size - 1) * item.spacing
        while high - low > max(1.0, 1e-12 * high):
            level = np.floor((low + high) / 2)
            suffices = _fill_rate(item, share, missed, level - first) >= item.target - 1e-9
            low, high = (low, level) if suffices else (level, high)
        levels[row], reached[row] = high, _fill_rate(item, share, missed, high - first)
    return levels, reached
