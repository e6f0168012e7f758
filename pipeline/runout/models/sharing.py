"""Shares a source's stock among those who ask for more than it has: each next lot goes where it does the most good.

Two branches that use 20 a review, one bare and one with 10, share 30 so that both have 20:

>>> from runout.models.distributions import normal
>>> worth = marginal_worth(normal([20, 20], 5), position=[0, 10], holding=1, backorder=19)
>>> share(stock=[30], source=[0, 0], want=[28, 18], worth=worth)
array([20., 10.])

More than their next reviews need is shared so that all last equally long, as the source may have no more for some time.
A branch that is three reviews away, and one next door, each get 60 more than they need now:

>>> worth = lasting_worth(normal([60, 20], 0), position=0, holding=1, backorder=19, rate=20)
>>> share(stock=[200], source=[0, 0], want=[150, 150], worth=worth)
array([120.,  80.])
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from runout.arrays import Bools, Floats, Ints, floats, ratio, round_down
from runout.models.distributions import Distribution
from runout.models.lattice import ragged
from runout.models.lots import Lots

Worth = Callable[[Ints, Floats], Floats]
"""What one more unit is worth to some claims, once each has had so many. It never rises with that number."""

KEPT_LONGER = 0.25
"""Reviews by which a source's own stock outlasts its branches'. They draw on it when they run low, and never give back.
At this figure both get about the same service in benchmarks/fill_rates.py."""

_BLOCKS = 16
_ANY_QUANTITY = Lots()


def marginal_worth(demand: Distribution, position: ArrayLike, holding: ArrayLike, backorder: ArrayLike) -> Worth:
    """The newsvendor's: the backorder that a unit saves if `demand` reaches it, less its holding if not."""
    start, held, short = (np.broadcast_to(floats(v), demand.mean.shape) for v in (position, holding, backorder))

    def worth(claims: Ints, units: Floats) -> Floats:
        use, level = demand.take(claims), start[claims] + units
        # Of units that are sure to be used, those that will be used sooner come first.
        is_used = 1 - use.whole_unit_cdf(np.floor(level)) - 1e-9 * level / (use.mean + 1)
        return (held[claims] + short[claims]) * is_used - held[claims]

    return worth


def lasting_worth(
    demand: Distribution,
    position: ArrayLike,
    holding: ArrayLike,
    backorder: ArrayLike,
    rate: ArrayLike,
    longer: ArrayLike = 0.0,
) -> Worth:
    """`marginal_worth` while that is above 0, and then `spare_worth`. `rate` is a review's mean demand."""
    by_costs = marginal_worth(demand, position, holding, backorder)
    start, *terms = np.broadcast_arrays(
        position, demand.mean, demand.sd, rate, safety_score(holding, backorder), longer
    )

    def worth(claims: Ints, units: Floats) -> Floats:
        now = by_costs(claims, units)
        return np.where(now > 0, now, spare_worth(start[claims] + units + 0.5, *(each[claims] for each in terms)))

    return worth


def safety_score(holding: ArrayLike, backorder: ArrayLike) -> Floats:
    """The newsvendor's safety stock, in standard deviations."""
    return ndtri(np.clip(ratio(floats(backorder), floats(holding) + floats(backorder)), 1e-9, 1 - 1e-9))


def spare_worth(level: Any, mean: Any, sd: Any, rate: Any, score: Any, longer: Any) -> Any:
    """Below 0, and the lower the more reviews `level` lasts beyond a demand of `mean`, with `score` deviations in hand.

    The variance grows with the mean. The simulator compiles this, for numbers in place of arrays.
    """
    margin = score * sd / np.sqrt(np.maximum(mean, 1e-9))
    covered = (np.sqrt(margin**2 + 4 * np.maximum(level, 0.0)) - margin) ** 2 / 4
    return -np.logaddexp(0.0, (covered - mean) / np.maximum(rate, 1e-9) - longer)


def share(stock: ArrayLike, source: ArrayLike, want: ArrayLike, worth: Worth, lots: Lots = _ANY_QUANTITY) -> Floats:
    """What each claim gets of the `stock` of its `source`: whole lots, and no more than its `want`.

    Where all lots are alike, it finds the best sharing for wants of up to 17 lots, and nearly that for larger ones.
    A lot that no longer fits is passed over.
    """
    stock, owner, want = np.maximum(round_down(stock), 0), np.asarray(source, dtype=np.int64), floats(want)
    given = np.where((np.bincount(owner, want, stock.size) > stock)[owner], 0, want)
    while True:
        left = stock - np.bincount(owner, given, stock.size)
        most = lots.at_most(np.minimum(want, given + left[owner]))
        if not (most > given).any():
            return given
        given = _share_between(given, np.maximum(most, given), stock, owner, worth, lots)


def _share_between(least: Floats, most: Floats, stock: Floats, owner: Ints, worth: Worth, lots: Lots) -> Floats:
    """Shares in coarse blocks, and then ever more finely around that answer. A large lot may leave some stock over."""
    given, claims = least.copy(), np.flatnonzero(most > least)
    multiple, smallest = np.broadcast_to(floats(lots.multiple), most.shape), lots.at_least(np.ones(most.size))
    grain = np.zeros(stock.size)
    np.maximum.at(grain, owner[claims], (most - np.maximum(least, smallest))[claims] / _BLOCKS)
    while claims.size:
        sources = owner[claims]
        block = np.maximum(np.ceil(grain[sources] / multiple[claims]), 1) * multiple[claims]
        is_coarse = np.bincount(sources, block > multiple[claims], stock.size) > 0

        place, start, size = _blocks(given[claims], most[claims], smallest[claims], block)
        rows = claims[place]
        # Where rounding would rank a block above the one before it, it takes that one's worth.
        value = worth(rows, start + (size - 1) / 2)
        for _ in range(_BLOCKS + 1):
            value[1:] = np.where(place[1:] == place[:-1], np.minimum(value[1:], value[:-1]), value[1:])
        ranked = np.lexsort((start, -value, owner[rows]))
        left = stock - np.bincount(owner, given, stock.size)
        given += _fill(left, is_coarse, owner, rows[ranked], size[ranked])

        claims, block = claims[is_coarse[sources]], block[is_coarse[sources]]
        most[claims] = np.minimum(most[claims], np.maximum(given, smallest)[claims] + 2 * block)
        fewer = given[claims] - block
        given[claims] = np.maximum(np.where(fewer < smallest[claims], 0, fewer), least[claims])
        grain /= 4
    return given


def _blocks(low: Floats, high: Floats, smallest: Floats, block: Floats) -> tuple[Ints, Floats, Floats]:
    """Cuts each claim's range into blocks: (claim, start, size). One that starts from nothing is its smallest lot."""
    first = np.where(low > 0, block, smallest)
    counts = np.where(high > low, 1 + np.ceil(np.maximum(high - low - first, 0) / block), 0).astype(np.int64)
    claim, number = ragged(counts)
    stop = low[claim] + first[claim] + number * block[claim]
    start = np.where(number > 0, stop - block[claim], low[claim])
    return claim, start, np.minimum(stop, high[claim]) - start


def _fill(left: Floats, stops: Bools, owner: Ints, claim: Ints, size: Floats) -> Floats:
    """Hands out each source's blocks in their order. A source that `stops` passes over none that does not fit."""
    given = np.zeros(owner.size)
    while claim.size:
        source = owner[claim]
        fits = _running_sums(size, source) <= left[source]
        given += np.bincount(claim, size * fits, owner.size)
        left = left - np.bincount(source, size * fits, left.size)
        # A claim's later blocks can't be had without the one that is too large.
        first_miss = np.full(owner.size, claim.size)
        misses = np.flatnonzero(~fits & ((size > left[source]) | stops[source]))
        np.minimum.at(first_miss, claim[misses], misses)
        waits = ~fits & (np.arange(claim.size) < first_miss[claim])
        claim, size = claim[waits], size[waits]
    return given


def _running_sums(values: Floats, group: Ints) -> Floats:
    """Within groups that stand together. Whole numbers keep one group's sums free of another's rounding."""
    totals = np.cumsum(values.astype(np.int64))
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    before = totals[starts] - values[starts].astype(np.int64)
    return floats(totals - np.repeat(before, np.diff(starts, append=group.size)))
