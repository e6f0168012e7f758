"""The least level that serves a share of demand from stock (Axsäter 2015, sections 5.7 and 5.12).

At each review, a position below r is raised to r + gap, and the order is rounded up to its lots. With L the lead time,
a review that starts at the position y decides the period from L to L + 1, in which

    g(y) = E(D(L + 1) - y)+ - E(D(L) - y)+

units have to wait: the backlog at its end, less the backlog that it began with. The position is a Markov chain, whose
long-run distribution p does not depend on r. With d a review's mean demand,

    fill rate = 1 - sum over j of p(j) g(r + j) / d

>>> from runout.models.distributions import poisson
>>> windows = Windows(review=poisson([10, 10]), opening=poisson([10, 10]), closing=poisson([20, 20]))
>>> found = reorder_level(windows, 0.98, lots=Lots(multiple=[1, 50]))
>>> found.level, found.fill_rate.round(3)
(array([27., 19.]), array([0.986, 0.983]))
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Floats, Ints, floats
from runout.models.distributions.base import Distribution, smallest_level
from runout.models.lattice import Span, chunks, joined, tabulate
from runout.models.lots import Lots

_POINTS = 128
_CELLS_A_POINT = 8  # a mixture takes several
_RARER = 1 / 50  # a table reaches to a shortage this much smaller than the one allowed


class Windows(NamedTuple):
    review: Distribution
    """Demand from L to L + 1. Its mean is above 0."""
    opening: Distribution
    closing: Distribution
    """Demand up to L, and up to L + 1."""


class FillLevel(NamedTuple):
    level: Floats
    fill_rate: Floats
    """What that level gives."""


def reorder_level(windows: Windows, target: ArrayLike, gap: ArrayLike = 0.0, lots: Lots | None = None) -> FillLevel:
    """The least whole r from 1 up. It is exact where the positions, and likely demand, span at most 128 units."""
    from runout.models.kernels.fill_rate import ITEM, least_levels

    review, opening, closing = windows
    lots, items = lots or Lots(), np.zeros(review.mean.size, ITEM)
    items["target"], items["gap"], items["rate"], items["sd"] = _share(target), gap, review.mean, closing.sd
    items["least_order"], items["multiple"] = lots.at_least(1), lots.multiple
    if not ((review.mean > 0) & (items["gap"] >= 0)).all():
        raise ValueError("a review's mean demand must be above 0, and the gap must not be negative")
    top = np.maximum(items["gap"] + items["multiple"], items["least_order"]) - 1
    items["positions"] = np.minimum(top + 1, _POINTS)
    items["stride"] = (top + 0.5) / (items["positions"] - 0.5)
    most_used = np.minimum(
        2 * _POINTS * items["stride"] * (top > 0), review.mean + 20 * review.sd + 2 * items["stride"] + 10
    )
    least_used = np.clip(np.floor(review.mean - 7 * review.sd - items["stride"]), 0, most_used)

    high = np.maximum(ample_level(closing, (1 - items["target"]) * review.mean), 1)
    low = np.clip(np.floor(opening.mean - 5 * closing.sd), 0, high - 1)
    items["spacing"] = np.ceil((high - low) / _POINTS)

    def solve(rows: Ints) -> FillLevel:
        some, within = items[rows], Span(low[rows], high[rows])
        used = tabulate(review.take(rows), some["stride"], Span(least_used[rows], most_used[rows]), rounds=False)
        ends = (tabulate(each.take(rows), some["spacing"], within, rounds=False) for each in (opening, closing))
        return FillLevel(*least_levels(some, used, *ends))

    return joined([solve(rows) for rows in chunks(np.full(items.size, float(_POINTS * _CELLS_A_POINT)))])


def single_buy_level(demand: Distribution, target: ArrayLike) -> Floats:
    """The least whole stock that serves that share of `demand`, where no more can be had.

    >>> from runout.models.distributions import poisson
    >>> single_buy_level(poisson(100), 0.99)
    array([110.])
    """
    return level_short_by(demand, (1 - _share(target)) * demand.mean * (1 + 1e-9))


def ample_level(demand: Distribution, allowed: Floats) -> Floats:
    """A level at which far fewer units are short than `allowed`."""
    return level_short_by(demand, allowed * _RARER)


def level_short_by(demand: Distribution, allowed: Floats) -> Floats:
    """The least whole level at which no more than `allowed` units are expected to be short."""
    allowed = np.maximum(allowed, 1e-11 * (1 + demand.mean))  # a smaller shortfall is lost in rounding
    found = smallest_level(
        lambda rows, level: demand.take(rows).shortfall(level) <= allowed[rows], demand.mean + demand.sd, demand.sd + 1
    )
    return np.maximum(found, 0)


def _share(target: ArrayLike) -> Floats:
    if not ((floats(target) > 0) & (floats(target) < 1)).all():
        raise ValueError("fill_rate must be between 0 and 1")
    return floats(target)
