"""Lifts one supplier's order to its minimum value, by placing today what the coming reviews would order.

Those orders are taken in the order in which they fall due, and the last is cut to what the minimum still lacks. That
makes few lines, where a little more of every part would make many.
"""

import heapq
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor, inf
from typing import NamedTuple

_NOISE = 1e-6
_NEAR_ENOUGH = 0.02  # a lot that passes the minimum by a larger share is weighed against the parts that come after it


@dataclass(frozen=True)
class Line:
    """A part that may be topped up. The terms are those of models/price_breaks.py."""

    quantity: float
    spare: float
    """Without that quantity."""
    most: float
    lot: float
    least: float
    """The price break that its orders usually reach, or 0."""
    moq: float
    multiple: float
    holding_cost: float
    use: Sequence[float]
    """From 0, by review."""
    starts: Sequence[float]
    prices: Sequence[float]

    def value(self, quantity: float) -> float:
        return quantity * self.prices[bisect_right(self.starts, quantity + _NOISE) - 1]

    @property
    def largest(self) -> float:
        return floor((self.most - self.spare) / self.multiple + _NOISE) * self.multiple

    def due_in(self, quantity: float) -> float:
        """The reviews until the unit after these would have to be on order."""
        unit = floor(self.spare + quantity + _NOISE) + 1 - _NOISE
        review = bisect_right(self.use, unit)
        if review in (0, len(self.use)):
            return inf if review else 0.0
        return review - (self.use[review] - unit) / (self.use[review] - self.use[review - 1])

    def with_next_order(self, quantity: float) -> float | None:
        """The quantity with the order that falls due next; None if no more may be bought."""
        if (due := self.due_in(quantity)) == inf:
            return None
        wanted = max(self.use[ceil(due)] + self.lot - self.spare - quantity, self.least, 1)
        more = min(self._in_lots(quantity + wanted), self.largest)
        while more > quantity and (cheaper := self._more_for_less(more)):
            more = cheaper
        return more if more > quantity and more >= self.moq - _NOISE else None

    def least_worth(self, value: float, low: float, high: float) -> float | None:
        """The smallest order from `low` to `high` that costs at least `value`."""
        if self.value(low) >= value - _NOISE:
            return low
        for start, price in zip(self.starts, self.prices, strict=True):
            size = self._in_lots(max(value / price, start, low))
            if size <= high and self.value(size) >= value - _NOISE and not self._more_for_less(size):
                return size
        return None

    def holding(self, quantity: float) -> float:
        """Of the units above today's order, until the review that would have had to order each."""
        extra, top = quantity - self.quantity, self.spare + quantity
        return self.holding_cost * sum(min(top - used, extra) for used in self.use if used < top)

    def breaks_above(self, quantity: float) -> list[float]:
        """In lots, as far as they may be bought."""
        sizes = (self._in_lots(start) for start in self.starts if start > quantity + _NOISE)
        return [size for size in sizes if size <= self.largest]

    def _more_for_less(self, quantity: float) -> float | None:
        return next((size for size in self.breaks_above(quantity) if self.value(size) <= self.value(quantity)), None)

    def _in_lots(self, quantity: float) -> float:
        return ceil(ceil(max(quantity, self.moq) - _NOISE) / self.multiple) * self.multiple


class TopUp(NamedTuple):
    quantities: dict[int, float]
    """Of the lines that grow, by their place."""
    holding: float
    """Of all their extra units, until each would have been ordered anyway."""
    holding_a_review: float


def top_up(lines: Sequence[Line], total: float, minimum: float) -> TopUp | None:
    """`total` is the value of all of today's orders, of other lines too. None if the minimum is out of reach."""
    queue = [_turn(line, line.quantity, place) for place, line in enumerate(lines)]
    heapq.heapify(queue)
    grown: dict[int, float] = {}
    lacking, holding, best = minimum - total, 0.0, None
    while queue and (best is None or holding < best.holding):
        place = heapq.heappop(queue)[-1]
        line = lines[place]
        quantity = grown.get(place, line.quantity)
        if (more := line.with_next_order(quantity)) is None:
            continue
        if (enough := line.least_worth(line.value(quantity) + lacking, quantity, more)) is None:
            lacking -= line.value(more) - line.value(quantity)
            holding += line.holding(more) - line.holding(quantity)
            grown.pop(place, None)
            grown[place] = more  # the latest to grow stands last
            heapq.heappush(queue, _turn(line, more, place))
            continue
        beyond = line.value(enough) - line.value(quantity) - lacking
        found, beyond = _trimmed(lines, grown | {place: enough}, beyond)
        best = found if best is None or found.holding < best.holding else best
        if beyond <= _NEAR_ENOUGH * minimum:
            break
    return best and _at_near_breaks(lines, best.quantities, _NEAR_ENOUGH * minimum)


def _turn(line: Line, quantity: float, place: int) -> tuple[float, bool, float, int]:
    """Within a review, parts without an order come first: they are the ones that run closest to their safety stock."""
    due = line.due_in(quantity)
    return due if due == inf else ceil(due), quantity > 0, due, place


def _trimmed(lines: Sequence[Line], grown: dict[int, float], beyond: float) -> tuple[TopUp, float]:
    """Gives back what a last large lot has made needless, the latest first."""
    for place in reversed(list(grown)):
        line, quantity = lines[place], grown[place]
        fewer = line.least_worth(line.value(quantity) - beyond, line.quantity, quantity)
        if fewer is not None and line.value(fewer) <= line.value(quantity):
            beyond, grown[place] = beyond - line.value(quantity) + line.value(fewer), fewer
    return _costed(lines, grown), beyond


def _at_near_breaks(lines: Sequence[Line], grown: dict[int, float], allowance: float) -> TopUp:
    """Nobody orders 265 for 2,650 if 300 cost 2,700. Together the breaks may add `allowance` to the order's value."""
    sizes = dict(grown)
    for place, quantity in grown.items():
        line = lines[place]
        for size in line.breaks_above(quantity):
            extra = line.value(size) - line.value(quantity)
            saving = size * line.value(quantity) / quantity - line.value(size)
            if 0 <= extra <= allowance and saving > line.holding(size) - line.holding(quantity):
                sizes[place], allowance = size, allowance - extra
                break
    return _costed(lines, sizes)


def _costed(lines: Sequence[Line], grown: dict[int, float]) -> TopUp:
    kept = {place: quantity for place, quantity in grown.items() if quantity > lines[place].quantity}
    holding = sum(lines[place].holding(quantity) for place, quantity in kept.items())
    rate = sum(lines[place].holding_cost * (quantity - lines[place].quantity) for place, quantity in kept.items())
    return TopUp(kept, holding, rate)
