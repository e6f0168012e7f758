"""Zheng and Federgruen's search. Arrays over levels run downwards from `top`, so that each cost is a dot product."""

import numpy as np

from runout.arrays import Floats, Ints
from runout.models.kernels import compiled
from runout.models.lattice import Pmfs

_TIE = 1e-11


@compiled
def _period_costs(protection: Pmfs, row: int, top: int, bottom: int, holding: float, backorder: float) -> Floats:
    """G at top, top - 1, ..., bottom."""
    mass, first = protection.mass[protection.starts[row] : protection.starts[row + 1]], protection.first[row]
    costs = np.empty(top - bottom + 1)
    covered, leftover = 0.0, 0.0
    for level in range(first, min(bottom, first + mass.size)):
        covered += mass[level - first]
        leftover += covered
    leftover += covered * max(bottom - first - mass.size, 0)
    for level in range(bottom, top + 1):
        excess = level - protection.mean[row]
        shortfall = max(leftover - excess, 0.0)
        costs[top - level] = holding * (shortfall + excess) + backorder * shortfall
        if 0 <= level - first < mass.size:
            covered += mass[level - first]
        leftover += covered
    return costs


@compiled
def _visits(periods: Pmfs, row: int, count: int) -> tuple[Floats, float]:
    """m(j) / m(0), the chance of ever being j below S, and 1 / m(0), the chance that a period has demand."""
    mass, first = periods.mass[periods.starts[row] : periods.starts[row + 1]], periods.first[row]
    visits, moves = np.zeros(count), 1.0
    visits[0] = 1.0
    if first == 0:
        first, mass, moves = 1, mass[1:], 1 - mass[0]
    if moves < 1e-13:
        return visits, 0.0
    for j in range(count - first):
        weight, target = visits[j] / moves, visits[j + first :]
        if weight > 1e-18:
            for k in range(min(mass.size, target.size)):
                target[k] += weight * mass[k]
    return visits, moves


@compiled
def _average(visits: Floats, costs: Floats, order_cost: float) -> float:
    """The cost of the policy that lets the position run through `costs`, and no further."""
    total, weight = order_cost, 0.0
    for j in range(costs.size):
        total += visits[j] * costs[j]
        weight += visits[j]
    return total / weight


@compiled
def _search(visits: Floats, costs: Floats, order_cost: float, reach: float) -> tuple[float, int, float]:
    """The places of s and S in `costs`, and their cost. s lies between two places, where G crosses that cost."""
    end, newsvendor = costs.size - 1, 0
    for place in range(end):
        if costs[place] <= costs[newsvendor] * (1 + _TIE):
            newsvendor = place
    up_to, reorder = newsvendor, newsvendor + 1
    while reorder < end and _average(visits, costs[up_to:reorder], order_cost) > costs[reorder]:
        reorder += 1
    best = _average(visits, costs[up_to:reorder], order_cost)
    for trial in range(newsvendor - 1, -1, -1):
        if costs[trial] > best:
            break
        if _average(visits, costs[trial:reorder], order_cost) < best * (1 - _TIE):
            up_to = trial
            while reorder > up_to + 1 and _average(visits, costs[up_to:reorder], order_cost) <= costs[reorder - 1]:
                reorder -= 1
            best = _average(visits, costs[up_to:reorder], order_cost)
        if newsvendor - trial + 1 > reach:
            break
    reorder = newsvendor + 1
    while reorder < end and costs[reorder] < best * (1 - _TIE):
        reorder += 1
    rise = costs[reorder] - costs[reorder - 1]
    share = min(max((costs[reorder] - best) / rise, 0.0), 1.0) if rise > 0 else 0.0
    return reorder - share, up_to, best


@compiled
def optimise(periods: Pmfs, protection: Pmfs, top: Ints, bottom: Ints, terms: Floats) -> Floats:
    """Rows of `terms`: K, h, b, and how far S may lie above the newsvendor level. Rows of the result: s, S, cost."""
    found = np.empty((3, top.size))
    for i in range(top.size):
        costs = _period_costs(protection, i, top[i], bottom[i], terms[1, i], terms[2, i])
        visits, moves = _visits(periods, i, costs.size)
        reorder, up_to, found[2, i] = _search(visits, costs, terms[0, i] * moves, terms[3, i])
        found[0, i], found[1, i] = top[i] - reorder, top[i] - up_to
    return found


@compiled
def evaluate(periods: Pmfs, protection: Pmfs, top: Ints, bottom: Ints, terms: Floats) -> Floats:
    """The cost of ordering up to `top` from any position below `bottom`."""
    found = np.empty(top.size)
    for i in range(top.size):
        costs = _period_costs(protection, i, top[i], bottom[i], terms[1, i], terms[2, i])
        visits, moves = _visits(periods, i, costs.size)
        found[i] = _average(visits, costs, terms[0, i] * moves)
    return found
