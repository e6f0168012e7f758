"""The run-out recursion. Arrays over levels run downwards from an item's top, so that expectations are dot products.

`future` holds the cost of the periods to come from each position, less that of ordering in the first of them. It is
zero wherever an order is due, and so only its first `kept` entries count. Purchases are left out: all demand has to be
bought or paid for, so they differ only by the leftover, which the last window charges.
"""

from typing import NamedTuple

import numpy as np

from runout.arrays import Floats, Ints
from runout.models.kernels import compiled
from runout.models.lattice import Pmfs

_TIE = 1e-11


class Stages(NamedTuple):
    """Item i can order in the stages `starts[i]` to `starts[i + 1]`. All other fields have an entry a stage."""

    starts: Ints
    top: Ints
    """The highest level to try. It never falls from one of an item's stages to the next."""
    windows: Ints
    """The stage's level is charged through the windows from this one to the next stage's."""
    period: Ints
    """Its row in the table of periods' demand."""
    reorder_point: Floats
    order_up_to: Floats
    """Both are read if the policy is given, and otherwise written."""
    settled: np.ndarray
    """Written: whether no level above `top` can be better."""


@compiled
def _charge(costs: Floats, top: int, windows: Pmfs, row: int, overage: float, underage: float) -> None:
    """Adds a window's expected cost at top, top - 1, and so on."""
    mass, first = windows.mass[windows.starts[row] : windows.starts[row + 1]], windows.first[row]
    below, mean = min(max(top - first, 0), costs.size), windows.mean[row]
    for place in range(below, costs.size):
        costs[place] += underage * (mean - top + place)
    covered, leftover = 0.0, 0.0
    for k in range(top - first):
        if k < mass.size:
            covered += mass[k]
        leftover += covered
        place, excess = top - first - k - 1, first + k + 1 - mean
        shortfall = max(leftover - excess, 0.0)
        if place < costs.size:
            costs[place] += overage * (shortfall + excess) + underage * shortfall


@compiled
def _at(values: Floats, place: float) -> float:
    whole = min(max(int(place), 0), values.size - 2)
    return values[whole] + min(place - whole, 1.0) * (values[whole + 1] - values[whole])


@compiled
def _expected(future: Floats, kept: int, place: int, mass: Floats) -> float:
    ahead, total = future[place:], 0.0
    for k in range(min(mass.size, kept - place)):
        total += mass[k] * ahead[k]
    return total


@compiled
def _tail(periods: Pmfs, row: int) -> tuple[float, float]:
    """The mass beyond a row that was cut short, and its mean."""
    rest, moment = 1.0, periods.mean[row] - periods.first[row]
    for k in range(periods.starts[row + 1] - periods.starts[row]):
        rest -= periods.mass[periods.starts[row] + k]
        moment -= k * periods.mass[periods.starts[row] + k]
    return (rest, periods.first[row] + moment / rest) if rest > 1e-9 else (0.0, 0.0)


@compiled
def recurse(
    stages: Stages, periods: Pmfs, windows: Pmfs, charges: Floats, bottom: Ints, terms: Floats, given: bool
) -> Floats:
    """Each item's cost from its position. Rows of `charges`: overage and underage. Rows of `terms`: K and position."""
    totals = np.zeros(bottom.size)
    for i in range(bottom.size):
        if stages.starts[i] == stages.starts[i + 1]:
            continue
        final, order_cost = stages.starts[i + 1] - 1, terms[0, i]
        top = stages.top[final]
        size = top - bottom[i] + 1
        costs, future, kept = np.empty(size), np.zeros(2 * size), 0
        for stage in range(final, stages.starts[i] - 1, -1):
            start = top - stages.top[stage]
            costs[start:] = 0
            for row in range(stages.windows[stage], stages.windows[stage + 1]):
                _charge(costs[start:], stages.top[stage], windows, row, charges[0, row], charges[1, row])
            row = stages.period[stage]
            mass, first = periods.mass[periods.starts[row] : periods.starts[row + 1]], periods.first[row]
            rest, rest_mean = _tail(periods, row)

            # The cost is K-convex: once a level costs K more than a higher one, so do all below it.
            best, least, stop = start, np.inf, size
            for place in range(start, size):
                costs[place] += _expected(future, kept, place + first, mass)
                if rest > 0 and place + rest_mean < kept:
                    costs[place] += rest * _at(future, place + rest_mean)
                tie = _TIE * (abs(costs[place]) + order_cost)
                if given:
                    if top - place <= stages.reorder_point[stage]:
                        stop = place
                        break
                elif costs[place] <= least + tie and place <= top:
                    best, least = place, min(least, costs[place])
                elif costs[place] > least + order_cost + tie:
                    stop = place
                    break
            if given:
                least = _at(costs[: min(stop + 1, size)], top - stages.order_up_to[stage])
            ordering = least + order_cost
            totals[i] += ordering
            for place in range(start, stop):
                future[place] = costs[place] - ordering
            future[stop : max(kept, stop)] = 0
            kept, edge = stop, min(stop, size - 1)
            slope = costs[edge] - costs[edge - 1]
            if stop == size:  # no order is due even at the bottom; below it, costs run straight
                for place in range(size, 2 * size):
                    future[place] = future[edge] + slope * (place - edge)
                    if not given:
                        future[place] = min(future[place], 0.0)
                kept = 2 * size
            if not given:
                crossing = edge - (costs[edge] - ordering) / slope if slope > _TIE * order_cost else np.inf
                stages.reorder_point[stage], stages.order_up_to[stage] = top - crossing, top - best
                stages.settled[stage] = best > start and costs[start] >= ordering
        today = stages.starts[i]
        if terms[1, i] > stages.reorder_point[today] or not given:
            totals[i] += _at(future, top - terms[1, i])
    return totals


@compiled
def cost_at(windows: Pmfs, charges: Floats, levels: Floats) -> Floats:
    """Each window's expected cost at one level."""
    costs = np.empty(levels.size)
    for row in range(levels.size):
        leftover = 0.0
        for k in range(windows.starts[row + 1] - windows.starts[row]):
            leftover += windows.mass[windows.starts[row] + k] * max(levels[row] - windows.first[row] - k, 0.0)
        excess = levels[row] - windows.mean[row]
        shortfall = max(leftover - excess, 0.0)
        costs[row] = charges[0, row] * (shortfall + excess) + charges[1, row] * shortfall
    return costs
