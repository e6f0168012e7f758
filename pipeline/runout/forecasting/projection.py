"""Demand period by period, with its errors."""

from typing import NamedTuple

import numpy as np

from runout.arrays import Floats

_LEAST_YEARLY_CV = 0.05


class Projection(NamedTuple):
    """One row an item, one column a period.

    A total that takes the share w of each period has mean sum(w * mean) and
    variance sum(w * variance) + sum(w * level_sd)^2.
    """

    mean: Floats
    variance: Floats
    """Of the errors that are independent from period to period."""
    level_sd: Floats
    """Of the error that all periods share: level, drift and obsolescence."""


def with_least_doubt(projection: Projection, forecast: Floats, years: Floats) -> Projection:
    """Adds shared error, until a long total's sd is at least 5% of its `forecast` times the square root of its years.

    `forecast` is the part of each period's mean that history must vouch for, and `years` is when each period ends.
    The floor comes in over the second half year, so that a steady item's next few months stay as sure as they look.
    """
    # Lumpy demand is far above the floor by its noise alone.
    enough = 1.001 * _LEAST_YEARLY_CV**2 * years.max(initial=0) * forecast.sum(axis=1, keepdims=True) * forecast
    rows = np.flatnonzero((projection.variance < enough).any(axis=1))
    if not rows.size:
        return projection
    forecast, level_sd = forecast[rows], projection.level_sd.copy()
    reach = np.maximum.accumulate(years * (forecast > 0), axis=1)
    least = _LEAST_YEARLY_CV * np.sqrt(reach) * np.clip(2 * reach - 1, 0, 1) * forecast.cumsum(axis=1)
    needed = np.sqrt(np.maximum(least**2 - projection.variance[rows].cumsum(axis=1), 0))
    lacking = np.maximum.accumulate(np.maximum(needed - level_sd[rows].cumsum(axis=1), 0), axis=1)
    level_sd[rows] += np.diff(lacking, axis=1, prepend=0)
    return projection._replace(level_sd=level_sd)
