"""Builds and adds the rows of `Pmfs`."""

import numpy as np

from runout.arrays import Floats, Ints
from runout.models.kernels import compiled
from runout.models.lattice import Pmfs

_NEGLIGIBLE = 1e-16


@compiled
def fill_counts(pmfs: Pmfs, rows: Ints, variance: Floats, within: Floats) -> None:
    """Poisson or negative binomial rows by their recurrence, scaled to the mass that lies `within` the table."""
    for place in range(rows.size):
        row = rows[place]
        mass, first = pmfs.mass[pmfs.starts[row] : pmfs.starts[row + 1]], pmfs.first[row]
        share = min(pmfs.mean[row] / variance[place], 1.0)
        weight, total = 1.0, 0.0
        for k in range(mass.size):
            mass[k] = weight
            total += weight
            weight *= (pmfs.mean[row] * share + (1 - share) * (first + k)) / (first + k + 1)
        scale = within[place] / total
        for k in range(mass.size):
            mass[k] *= scale


@compiled
def _add(first: int, one: Floats, other: Floats, last: int) -> tuple[int, Floats]:
    """The convolution that starts at point `first`, up to point `last` and without its negligible ends."""
    total = np.zeros(max(min(one.size + other.size - 1, last - first + 1), 1))
    for i in range(min(one.size, last - first + 1)):
        weight, target = one[i], total[i:]
        for k in range(min(other.size, target.size)):
            target[k] += weight * other[k]
    low, high = 0, total.size
    while high > 1 and total[high - 1] < _NEGLIGIBLE:
        high -= 1
    while low < high - 1 and total[low] < _NEGLIGIBLE:
        low += 1
    return first + low, total[low:high]


@compiled
def _stored(store: Floats, starts: Ints, row: int, mass: Floats) -> Floats:
    starts[row + 1] = starts[row] + mass.size
    if starts[row + 1] > store.size:
        larger = np.empty(2 * starts[row + 1])
        for k in range(starts[row]):
            larger[k] = store[k]
        store = larger
    target = store[starts[row] :]
    for k in range(mass.size):
        target[k] = mass[k]
    return store


@compiled
def repeated(pmfs: Pmfs, rows: Ints, times: Ints, last: Ints) -> tuple[Ints, Ints, Floats]:
    firsts, starts, store = np.empty(rows.size, np.int64), np.zeros(rows.size + 1, np.int64), np.empty(pmfs.mass.size)
    for i in range(rows.size):
        origin, power = pmfs.first[rows[i]], pmfs.mass[pmfs.starts[rows[i]] : pmfs.starts[rows[i] + 1]]
        first, total, left = 0, np.ones(1), times[i]
        while left:
            if left & 1:
                first, total = _add(first + origin, total, power, last[i])
            left >>= 1
            if left:
                origin, power = _add(2 * origin, power, power, last[i])
        firsts[i], store = first, _stored(store, starts, i, total)
    return firsts, starts, store[: starts[-1]]


@compiled
def summed(pmfs: Pmfs, start: Ints, stop: Ints, last: Ints) -> tuple[Ints, Ints, Floats, Floats]:
    firsts, starts, store = np.empty(start.size, np.int64), np.zeros(start.size + 1, np.int64), np.empty(pmfs.mass.size)
    means = np.empty(start.size)
    first, total, mean, row = 0, np.ones(1), 0.0, 0
    for i in range(start.size):
        extends = i > 0 and start[i] == start[i - 1] and stop[i] >= stop[i - 1] and last[i] == last[i - 1]
        if not extends:
            first, total, mean, row = 0, np.ones(1), 0.0, start[i]
        while row < stop[i]:
            mass = pmfs.mass[pmfs.starts[row] : pmfs.starts[row + 1]]
            first, total = _add(first + pmfs.first[row], mass, total, last[i])
            mean += pmfs.mean[row]
            row += 1
        firsts[i], means[i], store = first, mean, _stored(store, starts, i, total)
    return firsts, starts, store[: starts[-1]], means


@compiled
def fill_delayed(delayed: Pmfs, on_time: Pmfs, periods: Pmfs, period: Ints, reliability: Floats) -> None:
    """Wangwatcharakul's recursion: adds one more period's demand for each delivery that fails."""
    for i in range(period.size):
        total = delayed.mass[delayed.starts[i] : delayed.starts[i + 1]]
        for x in range(on_time.starts[i + 1] - on_time.starts[i]):
            total[x] = reliability[i] * on_time.mass[on_time.starts[i] + x]
        fails, first = 1 - reliability[i], periods.first[period[i]]
        if fails == 0:
            continue
        mass, moves = periods.mass[periods.starts[period[i]] : periods.starts[period[i] + 1]], 1.0
        if first == 0:
            first, mass, moves = 1, mass[1:], 1 - fails * mass[0]
        for x in range(total.size):
            total[x] /= moves
            weight, target = fails * total[x], total[x + first :]
            if weight > _NEGLIGIBLE:
                for k in range(min(mass.size, target.size)):
                    target[k] += weight * mass[k]


@compiled
def quantiles(pmfs: Pmfs, probability: Floats) -> Floats:
    points = np.empty(probability.size)
    for i in range(probability.size):
        cell = pmfs.starts[i]
        total = pmfs.mass[cell]
        while total < probability[i] - 1e-11 and cell + 1 < pmfs.starts[i + 1]:
            cell += 1
            total += pmfs.mass[cell]
        points[i] = pmfs.first[i] + cell - pmfs.starts[i]
    return points
