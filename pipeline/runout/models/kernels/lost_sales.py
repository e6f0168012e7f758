"""The loops of models/lost_sales.py."""

from typing import Any, NamedTuple

import numpy as np

from runout.arrays import Floats, Ints
from runout.models.kernels import compiled
from runout.models.lattice import Pmfs

_NEGLIGIBLE = 1e-9
_NOISE = 1e-6
_MOST_ROUNDS = 20

Record = Any
"""A row of CHOICE."""
CHOICE = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("holding", "penalty", "order_cost", "least", "multiple"),
            "use",  # the mean demand of the review that the order arrives in
            "beyond",  # the most that a lot may hold for later reviews
            "stride",  # the spacing of those reviews' demand; 0 where every review may as well order
        )
    ]
)


class Needs(NamedTuple):
    """The fields of a `Tabulated`: the order that would just meet the demand of the review that it arrives in."""

    mean: Floats
    sd: Floats
    origin: Floats
    spacing: Floats
    first: Ints
    points: Ints
    cdfs: Floats
    shortfalls: Floats


@compiled
def project(
    spans: Pmfs, start: Ints, stop: Ints, receipts: Floats, on_hand: Floats, needs: Needs, left: Floats
) -> None:
    """Fills `needs` and `left`, the mean stock on arrival. An item's last span is the review after that."""
    for row in range(start.size):
        spacing, last = needs.spacing[row], stop[row] - 1
        lowest, stock = on_hand[row], np.ones(1)
        for span in range(start[row], last):
            lowest += receipts[span]
            if lowest >= 0:  # else all that has come is owed, and all demand is lost
                lowest, stock = _less_demand(lowest, stock, spans, span, spacing)
                lowest, stock = _not_below_zero(lowest, stock, spacing)
        lowest += receipts[last]
        left[row] = lowest + spacing * (stock * np.arange(stock.size)).sum()
        lowest, stock = _less_demand(lowest, stock, spans, last, spacing)
        _tabulate(-lowest - spacing * (stock.size - 1), stock[::-1], needs, row)


@compiled
def _less_demand(lowest: float, stock: Floats, spans: Pmfs, span: int, spacing: float) -> tuple[float, Floats]:
    """What a table was cut short of is put at its last point."""
    demand = spans.mass[spans.starts[span] : spans.starts[span + 1]][::-1].copy()
    demand[0] += max(1 - demand.sum(), 0.0)
    after = np.zeros(stock.size + demand.size - 1)
    for held in range(stock.size):
        chance, reached = stock[held], after[held:]
        for used in range(demand.size):
            reached[used] += chance * demand[used]
    low, high = 0, after.size - 1
    while low < high and after[low] < _NEGLIGIBLE:
        low += 1
    while low < high and after[high] < _NEGLIGIBLE:
        high -= 1
    kept = after[low : high + 1]
    return lowest + spacing * (low - spans.first[span] - demand.size + 1), kept / kept.sum()


@compiled
def _not_below_zero(lowest: float, stock: Floats, spacing: float) -> tuple[float, Floats]:
    """The grid then starts at 0. Stock between two of its points is shared, with the odds that keep its mean."""
    if lowest >= 0:
        return lowest, stock
    shift = int(np.floor(lowest / spacing + _NEGLIGIBLE))
    share = max(lowest / spacing - shift, 0.0)
    kept = np.zeros(max(stock.size + shift, 0) + 1)
    for point in range(stock.size):
        kept[max(point + shift, 0)] += stock[point] * (1 - share)
        kept[max(point + shift + 1, 0)] += stock[point] * share
    return 0.0, kept


@compiled
def _tabulate(origin: float, mass: Floats, needs: Needs, row: int) -> None:
    spacing, first = needs.spacing[row], needs.first[row]
    beyond, shortfall, square = 0.0, 0.0, 0.0
    for point in range(mass.size - 1, -1, -1):
        shortfall += beyond * spacing
        needs.cdfs[first + point], needs.shortfalls[first + point] = 1 - beyond, shortfall
        beyond, square = beyond + mass[point], square + mass[point] * (point * spacing) ** 2
    needs.origin[row], needs.points[row] = origin, mass.size
    needs.mean[row], needs.sd[row] = origin + shortfall, np.sqrt(max(square - shortfall**2, 0.0))


@compiled
def choose(needs: Needs, choices: np.ndarray, later: Pmfs, later_rows: Ints) -> tuple[Floats, Floats]:
    """For each item the best lot, and 1 where it is due today."""
    lots, due = np.zeros(choices.size), np.zeros(choices.size)
    for row, choice in enumerate(choices):
        best = max(_best_for_one_review(needs, row, choice), 0.0)
        waiting = _cost(needs, row, choice, 0.0)
        if choice.stride > 0:
            lots[row], average = _best_cycle(needs, row, choice, best, later, later_rows[row])
            # Waiting for a review moves the cycle down by what is sold in it. With nothing to sell, it only delays it.
            sold = min(max(1 - _shortfall(needs, row, 0.0) / max(choice.use, _NEGLIGIBLE), 0.0), 1.0)
            ordering = average + sold * max(_cost(needs, row, choice, lots[row]) - average, 0.0)
        else:
            down, up = _lots_around(best, choice)
            lots[row] = down if _cost(needs, row, choice, down) <= _cost(needs, row, choice, up) else up
            ordering = _cost(needs, row, choice, lots[row])
        due[row] = ordering < waiting * (1 - _NEGLIGIBLE)
    return lots, due


@compiled
def _best_for_one_review(needs: Needs, row: int, choice: Record) -> float:
    """The critical quantile. On a grid that is coarser than a unit, each point's mass is spread over its cell."""
    first, spacing = needs.first[row], needs.spacing[row]
    cdfs, wanted = needs.cdfs[first : first + needs.points[row]], choice.penalty / (choice.penalty + choice.holding)
    point = min(np.searchsorted(cdfs, wanted), cdfs.size - 1)
    below = cdfs[point - 1] if point else 0.0
    within = (wanted - below) / max(cdfs[point] - below, _NEGLIGIBLE) - 0.5 if spacing > 1 and point else 0.0
    return needs.origin[row] + spacing * (point + within)


@compiled
def _best_cycle(needs: Needs, row: int, choice: Record, best: float, later: Pmfs, step: int) -> tuple[float, float]:
    """The lot with the least cost a review until the next order, and that cost (Zheng and Federgruen 1991).

    A cycle ends once stock is back at today's level, or at a lower one where a review costs more than the average.
    """
    stride = choice.stride
    below = max(int(np.ceil(best / stride - _NOISE)) - 1, 0)
    origin = best - below * stride if best > 0 else stride
    _, largest = _lots_around(best + choice.beyond, choice)
    count = max(int(np.ceil((largest - origin) / stride - _NOISE)) + 1, 1)
    allowed = min(max(int((best + choice.beyond - origin) / stride + _NOISE) + 1, 1), count)
    reviews = np.array([_cost(needs, row, choice, origin + stride * point) for point in range(count)])
    demand, skipped = later.mass[later.starts[step] : later.starts[step + 1]], later.first[step]
    stays = min(demand[0], 1 - _NEGLIGIBLE) if skipped == 0 else 0.0

    cost, length = np.zeros(count), np.zeros(count)
    average, chosen = np.inf, 0
    for _ in range(_MOST_ROUNDS):
        lowest = 0
        while lowest < below and reviews[lowest] > average:
            cost[lowest], length[lowest] = reviews[lowest], 1.0
            lowest += 1
        for point in range(lowest, count):
            total, time = reviews[point], 1.0
            for used in range(int(skipped == 0), min(demand.size, point - lowest - skipped + 1)):
                total += demand[used] * cost[point - skipped - used]
                time += demand[used] * length[point - skipped - used]
            cost[point], length[point] = total / (1 - stays), time / (1 - stays)
        averages = (choice.order_cost + cost) / length
        chosen = int(np.argmin(averages[:allowed]))
        if averages[chosen] >= average * (1 - _NOISE):
            break
        average = averages[chosen]

    grid = origin + stride * np.arange(count)
    down, up = _lots_around(grid[chosen], choice)
    if choice.order_cost > 0:
        is_less = np.interp(down, grid, averages) <= np.interp(up, grid, averages)
    else:
        is_less = _cost(needs, row, choice, down) <= _cost(needs, row, choice, up)
    lot = down if is_less else up
    return lot, np.interp(lot, grid, averages)


@compiled
def _lots_around(quantity: float, choice: Record) -> tuple[float, float]:
    packs = quantity / choice.multiple
    down, up = np.floor(packs + _NOISE) * choice.multiple, np.ceil(packs - _NOISE) * choice.multiple
    return max(down, choice.least), max(up, choice.least)


@compiled
def _cost(needs: Needs, row: int, choice: Record, quantity: float) -> float:
    """Of the review that an order of this size arrives in."""
    short = _shortfall(needs, row, quantity)
    return choice.holding * max(quantity - needs.mean[row] + short, 0.0) + choice.penalty * short


@compiled
def _shortfall(needs: Needs, row: int, quantity: float) -> float:
    past = quantity - needs.origin[row]
    if past < 0:
        return needs.mean[row] - quantity
    point = int(min(past / needs.spacing[row], needs.points[row] - 1))
    cell = needs.first[row] + point
    return max(needs.shortfalls[cell] - (past - point * needs.spacing[row]) * (1 - needs.cdfs[cell]), 0.0)
