"""The loops of models/price_breaks.py."""

from typing import NamedTuple

import numpy as np

from runout.arrays import Floats
from runout.models.kernels import compiled

_NOISE = 1e-6


class Ladders(NamedTuple):
    """A row an item. The first three have a column for the list price and one for each break."""

    starts: Floats
    """The smallest order that gets the price: 0 first, and infinity for a break that the item lacks."""
    prices: Floats
    holding_costs: Floats
    """Of a unit at that price, for one review."""
    order_cost: Floats
    moq: Floats
    multiple: Floats


@compiled
def choose(ladders: Ladders, use: Floats, lot: Floats, spare: Floats, wanted: Floats, most: Floats) -> Floats:
    found = np.empty((3, len(use)))
    for row in range(len(use)):
        usual, overhead, going = _later_costs(ladders, row, use[row], lot[row], most[row])
        quantity = _best(ladders, row, use[row], going, spare[row], wanted[row], most[row])
        before, after = (
            ladders.prices[row, _tier(ladders, row, wanted[row])],
            ladders.prices[row, _tier(ladders, row, quantity)],
        )
        extra = quantity - wanted[row]
        held = _holding(ladders, row, use[row], spare[row], quantity)
        held -= _holding(ladders, row, use[row], spare[row], wanted[row])
        found[0, row] = quantity
        found[1, row] = wanted[row] * (before - after) + extra * (usual - after)
        found[2, row] = held - extra * overhead
    return found


@compiled
def highest_spares(ladders: Ladders, use: Floats, lot: Floats, due: Floats, least: Floats, most: Floats) -> Floats:
    items, reviews = lot.shape
    found = np.full((items, reviews, ladders.starts.shape[1] - 1), -np.inf)
    for row in range(items):
        for review in range(1, reviews):
            if np.isnan(lot[row, review]):
                continue
            ahead, top = use[row, review : review + use.shape[1] - reviews + 1], most[row, review]
            going = _later_costs(ladders, row, ahead, lot[row, review], top)[2]
            up_to = max(lot[row, review], due[row, review])
            for tier in range(1, ladders.starts.shape[1]):
                size = _in_lots(ladders, row, ladders.starts[row, tier])
                if np.isinf(size):
                    break
                # At `low` the order is that large anyway. The higher the stock, the less a break is worth.
                low, high = up_to - size, min(due[row, review] - _NOISE, top - size + _NOISE)
                spare = high
                while high - low > 0.01:
                    wanted = _in_lots(ladders, row, max(up_to - spare, least[row, review], 1.0))
                    if _best(ladders, row, ahead, going, spare, wanted, top) >= size:
                        low = spare
                    else:
                        high = spare
                    spare = (low + high) / 2
                    if not low < spare < high:
                        break
                found[row, review, tier - 1] = min(low, top - size + _NOISE)
    return found


@compiled
def _best(ladders: Ladders, row: int, use: Floats, going: float, spare: float, wanted: float, most: float) -> float:
    """Each unit of an order spares one that would cost `going` later."""
    price = ladders.prices[row, _tier(ladders, row, wanted)]
    best, least = wanted, (price - going) * wanted + _holding(ladders, row, use, spare, wanted)
    for start in ladders.starts[row, 1:]:
        size = _in_lots(ladders, row, start)
        if wanted < size and spare + size <= most + 2 * _NOISE:
            lower = ladders.prices[row, _tier(ladders, row, size)]
            cost = (lower - going) * size + _holding(ladders, row, use, spare, size)
            if lower < price and cost < least - 1e-9 * price * size:
                best, least = size, cost
    return best


@compiled
def _later_costs(ladders: Ladders, row: int, use: Floats, lot: float, most: float) -> tuple[float, float, float]:
    """For a unit of a usual order: its price, and its share of ordering and holding. Then the least sum of the two."""
    spare = -max(use[1] - use[0], 1.0)
    usual = _in_lots(ladders, row, lot - spare)
    price = ladders.prices[row, _tier(ladders, row, usual)]
    overhead = (ladders.order_cost[row] + _holding(ladders, row, use, spare, usual)) / usual
    going = price + overhead
    for start in ladders.starts[row, 1:]:
        size = _in_lots(ladders, row, start)
        if usual < size and spare + size <= most + 2 * _NOISE:
            share = (ladders.order_cost[row] + _holding(ladders, row, use, spare, size)) / size
            going = min(going, ladders.prices[row, _tier(ladders, row, size)] + share)
    return price, overhead, going


@compiled
def _holding(ladders: Ladders, row: int, use: Floats, spare: float, quantity: float) -> float:
    """Of an order's units, until the review that would have had to order each."""
    waiting = 0.0
    for used in use:
        left = min(spare + quantity - (used - use[0]), quantity)
        if left <= 0:
            break
        waiting += left
    return waiting * ladders.holding_costs[row, _tier(ladders, row, quantity)]


@compiled
def _tier(ladders: Ladders, row: int, quantity: float) -> int:
    tier = 0
    while tier + 1 < ladders.starts.shape[1] and ladders.starts[row, tier + 1] <= quantity + _NOISE:
        tier += 1
    return tier


@compiled
def _in_lots(ladders: Ladders, row: int, quantity: float) -> float:
    units = np.ceil(max(quantity, ladders.moq[row], 1.0) - _NOISE)
    return np.ceil(units / ladders.multiple[row]) * ladders.multiple[row]
