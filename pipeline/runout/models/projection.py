"""Rolls stock forward under given levels: on the path of mean demand, or averaged over a spread of futures.

Times are in calendar periods, and quantities in whole steps. An order is due at a review if the position is below the
reorder point plus one. In a network the levels are for echelon positions, and a source ships no more than it holds.

The futures are few but stratified: in each, the level of demand is one of 16 equally likely ones, and every draw
covers all of its distribution evenly. Demand in a span is none with some chance, and otherwise a gamma amount.
"""

from functools import cache

import numpy as np
from scipy.special import gammainc, gammaincinv

from runout.arrays import Floats, Ints
from runout.models.kernels import projection as kernels
from runout.models.kernels.projection import (
    DEMAND,
    FUTURES,
    LEVELS,
    LINE,
    MOVE,
    RECEIPT,
    SITE,
    WHOLE_DISPERSION,
    Course,
    Spread,
    Tallies,
)
from runout.models.sources import tops_and_depths

__all__ = ["DEMAND", "LINE", "RECEIPT", "SITE", "WHOLE_DISPERSION", "Course", "Tallies", "expected", "on_mean_path"]

_DESIGNS = 509


def on_mean_path(course: Course) -> Tallies:
    return _rolled(course, 1)


def expected(course: Course) -> Tallies:
    """Under uncertain demand, ends, lead times and deliveries."""
    return _rolled(course, FUTURES)


def _rolled(course: Course, futures: int) -> Tallies:
    items, periods, reviews = len(course.sites), course.demand.shape[2], course.reviews.size
    # Each move either meets a need or empties a giver.
    moves = np.zeros(2 * items * reviews * int(futures == 1 and course.sites["gives"].any()), dtype=MOVE)
    totals = np.zeros((len(Tallies._fields) - 2, items, periods))
    found = Tallies._make([*totals, np.zeros((items, reviews)), moves])
    return found._replace(
        moves=moves[: kernels.roll(course, *_groups(course.sites["source"]), _spread(), futures, found)]
    )


def _groups(source: Ints) -> tuple[Ints, Ints]:
    """The rows network by network, each site after its source; and where each network starts."""
    top, depth = tops_and_depths(source)
    rows = np.lexsort((depth, top))
    return rows, np.append(np.flatnonzero(depth[rows] == 0), rows.size)


@cache
def _spread() -> Spread:
    cvs = kernels.CVS[:, None]
    edges = gammaincinv(cvs**-2, np.linspace(0, 1, FUTURES + 1))
    scores = (np.diff(gammainc(cvs**-2 + 1, edges)) * FUTURES - 1) / cvs
    return Spread(scores, scores.reshape(len(cvs), LEVELS, -1).mean(axis=2), _designs())


def _designs() -> kernels.Ranks:
    """Orders of the futures' ranks, such that the futures of each level are themselves evenly spread (Tang 1993)."""
    each = FUTURES // LEVELS
    noise: Floats = np.random.RandomState(0).random_sample((2, _DESIGNS, LEVELS, each))  # a stream that never changes
    ranks = np.arange(each) * LEVELS + noise[0].argsort(axis=1)
    return np.take_along_axis(ranks, noise[1].argsort(axis=2), axis=2).reshape(_DESIGNS, FUTURES).astype(np.uint8)
