"""Kendall's test for a monotone trend (Mann 1945, Kendall 1975), with ties and missing periods."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from runout.arrays import Floats, floats, ratio
from runout.models.compiling import kernel


class KendallTest(NamedTuple):
    s: Floats
    """Pairs of periods that rise, less those that fall."""
    variance: Floats
    """Of s without a trend, corrected for ties."""
    p_value: Floats
    """Two-sided, with the continuity correction."""


def kendall(history: ArrayLike) -> KendallTest:
    """Tests each row of `history`, passing over NaN.

    >>> kendall([[1, 2, 2, 4, 5, 7]]).p_value.round(3)
    array([0.013])
    """
    s, variance = _scores(np.ascontiguousarray(np.atleast_2d(floats(history))))
    z = ratio(s - np.sign(s), np.sqrt(variance))
    return KendallTest(s, variance, 2 * special.ndtr(-np.abs(z)))


@kernel
def kendall_score(series: Floats) -> tuple[float, float]:
    """S and its variance, for one series."""
    s = seen = tied = 0
    for later in range(series.size):
        value = series[later]
        if np.isnan(value):
            continue
        lower = higher = 0
        for earlier in range(later):
            lower += series[earlier] < value
            higher += series[earlier] > value
        # t(t - 1)(2t + 5) grows by 6k(k + 2) when a group of k ties gains a member.
        equal = seen - lower - higher
        tied += 6 * equal * (equal + 2)
        s += lower - higher
        seen += 1
    return float(s), (seen * (seen - 1) * (2 * seen + 5) - tied) / 18


@kernel
def _scores(history: Floats) -> Floats:
    scores = np.empty((2, len(history)))
    for row in range(len(history)):
        scores[0, row], scores[1, row] = kendall_score(history[row])
    return scores
