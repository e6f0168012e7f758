"""Loss rates, and the losses that a firm schedule will suffer."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Floats, floats, ratio
from runout.forecasting.projection import Projection

HIGHEST_RATE = 0.9
_PRIOR_ATTEMPTS = 50
_PRIOR_LOSS_PERIODS = 2


class LossRate(NamedTuple):
    rate: Floats
    """Chance that an attempt fails."""
    sd: Floats
    """Error of that chance."""
    batch: Floats
    """Variance of losses over that of units that fail one by one."""


def schedule_losses(good_units: ArrayLike, rate: ArrayLike, rate_sd: ArrayLike = 0, batch: ArrayLike = 1) -> Projection:
    """The extra units that it takes to get `good_units` (items by periods), when each attempt fails at `rate`.

    >>> schedule_losses([[90]], rate=0.1).mean.round(6)
    array([[10.]])
    """
    good = np.atleast_2d(floats(good_units))
    rate, rate_sd, batch = (floats(values).reshape(-1, 1) for values in (rate, rate_sd, batch))
    extra = good * rate / (1 - rate)
    return Projection(extra, batch * extra / (1 - rate), good * rate_sd / (1 - rate) ** 2)


def shrink_rate(losses: Floats, attempts: Floats, prior_rate: ArrayLike) -> Floats:
    """The rate after adding 50 attempts that fail at `prior_rate`."""
    return (losses + _PRIOR_ATTEMPTS * floats(prior_rate)) / (attempts + _PRIOR_ATTEMPTS)


def batchiness(losses: Floats, attempts: Floats) -> Floats:
    """The variance of each item's losses about its own rate, over the binomial variance; 0 without losses."""
    lost = losses.sum(axis=1)
    rate = ratio(lost, attempts.sum(axis=1))
    return ratio(((losses - rate[:, None] * attempts) ** 2).sum(axis=1), lost * (1 - rate))


def uncertain_rate(losses: Floats, attempts: Floats, prior_rate: Floats, prior_batch: float) -> LossRate:
    """Each item's rate from its own periods (items by periods, 0 for none) and from its family's rate.

    Losses that come in batches carry less information, so they widen the rate's error too.
    """
    lost, tried = losses.sum(axis=1), attempts.sum(axis=1)
    rate = np.minimum(shrink_rate(lost, tried, prior_rate), HIGHEST_RATE)
    # No batch is larger than a period's attempts.
    expected = np.minimum(prior_batch, ratio(tried, (attempts > 0).sum(axis=1), np.inf))
    evidence = (losses > 0).sum(axis=1)
    trust = evidence / (evidence + _PRIOR_LOSS_PERIODS)
    batch = np.maximum(trust * batchiness(losses, attempts) + (1 - trust) * expected, 1)
    return LossRate(rate, np.sqrt(rate * (1 - rate) / ((tried + _PRIOR_ATTEMPTS) / batch + 1)), batch)
