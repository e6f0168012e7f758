"""What forecasts would have cost, given what followed them."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from runout.arrays import Floats
from runout.forecasting.forecast import Forecast
from runout.models.compiling import kernel
from runout.models.distributions.lumpy import hurdle_moments

PROBABILITIES = np.array([0.2, 0.5, 0.8, 0.9, 0.95, 0.99])
_WEIGHTS = np.array([0.5, 0.7, 1.3, 2, 2, 3])  # so that each quantile has about the same say
_MEAN_WEIGHT = 1.0
_FAR_MISS = 6  # standard deviations, beyond which a miss pulls the mean no harder
_ZERO_WEIGHT = 0.8
_LOG_CVS, _LOG_TAILS, _KNOTS = (-5.0, 3.5), (np.log(1 - PROBABILITIES[-1]), 0.0), 128


class Outcomes(NamedTuple):
    """What followed some forecasts, one a row. Column j is a block of periods, and window j is blocks 0 to j."""

    periods: Floats
    """In each block, each counted at its seasonal factor."""
    time: Floats
    """Of each block's middle."""
    total: Floats
    """Demand in each window."""
    weight: Floats
    """Of each window; 0 where its last block is empty."""
    scale: Floats
    """The unit of each window's loss."""


def loss(forecast: Forecast, outcomes: Outcomes) -> Floats:
    """One entry a forecast: the newsvendor's cost at several service levels, which no single large order can dominate.

    Two more terms hold the mean and the chance of no demand, of which those levels say little.
    """
    mean, variance, level_sd = map(_by_window, forecast.at(outcomes.time, outcomes.periods))
    sd = np.sqrt(variance + level_sd**2)
    occurs, amount, spread = hurdle_moments(mean, sd, forecast.lump[:, None], forecast.dispersion[:, None])
    log_cv = np.log(spread / amount**2) / 2
    cells = (of.ravel("F") for of in (np.log(occurs), amount, np.sqrt(spread), log_cv, outcomes.total))
    cost = _newsvendor(_WEIGHTS, _gamma_scores(), *cells).reshape(mean.shape, order="F")
    miss = (mean - outcomes.total) / outcomes.scale
    of_mean = _MEAN_WEIGHT * _FAR_MISS**2 * (np.sqrt(1 + (miss / _FAR_MISS) ** 2) - 1)
    of_zeros = _ZERO_WEIGHT * (occurs - (outcomes.total > 0)) ** 2
    each = cost / outcomes.scale + of_mean + of_zeros
    return np.einsum("nw,nw->n", np.ascontiguousarray(outcomes.weight), np.ascontiguousarray(each))


def _by_window(blocks: Floats) -> Floats:
    """Running totals, in place. Along so short an axis, `cumsum` takes ten times as long."""
    for column in range(1, blocks.shape[1]):
        blocks[:, column] += blocks[:, column - 1]
    return blocks


@cache
def _gamma_scores() -> Floats:
    """Gamma quantiles in sds from the mean, by log cv and log chance of more. Reading them is 100 times quicker."""
    cv, tail = np.exp(np.linspace(*_LOG_CVS, _KNOTS))[:, None], np.exp(np.linspace(*_LOG_TAILS, _KNOTS))
    return (special.gammainccinv(cv**-2, np.minimum(tail, 0.99)) * cv**2 - 1) / cv


@kernel
def _newsvendor(
    weights: Floats, scores: Floats, log_occurs: Floats, amount: Floats, sd: Floats, log_cv: Floats, used: Floats
) -> Floats:
    """Of demand that is a gamma amount, if it occurs."""
    costs, rows, downs = np.zeros(used.size), np.empty(used.size, np.uint32), np.empty(used.size)
    for at in range(used.size):
        rows[at], downs[at] = _between_knots(log_cv[at], _LOG_CVS)
    corner, beside, below, opposite = scores[:-1, :-1], scores[:-1, 1:], scores[1:, :-1], scores[1:, 1:]
    for index, probability in enumerate(PROBABILITIES):
        weight, log_beyond = weights[index], np.log(1 - probability)
        for at in range(used.size):
            short, log_tail = used[at], log_beyond - log_occurs[at]
            if log_tail < 0:
                row, (column, across) = rows[at], _between_knots(log_tail, _LOG_TAILS)
                upper = corner[row, column] + across * (beside[row, column] - corner[row, column])
                lower = below[row, column] + across * (opposite[row, column] - below[row, column])
                short -= max(amount[at] + sd[at] * (upper + downs[at] * (lower - upper)), 0.0)
            costs[at] += weight * max(probability * short, (probability - 1) * short)
    return costs


@kernel
def _between_knots(value: float, ends: tuple[float, float]) -> tuple[np.uint32, float]:
    """The knot is unsigned, which spares each look-up the test for a negative index."""
    place = min(max((value - ends[0]) * ((_KNOTS - 1) / (ends[1] - ends[0])), 0.0), _KNOTS - 1.000001)
    return np.uint32(place), place - np.floor(place)
