"""Distributions fitted to one period's demand. Rows are items, and NaN is no observation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from runout.arrays import Bools, Floats, Ints, floats, ratio
from runout.models.distributions import Distribution


class Moments(NamedTuple):
    periods: Ints
    mean: Floats
    sd: Floats
    """The sample standard deviation; 0 for fewer than two periods."""


class GammaFit(NamedTuple):
    """NaN where demand does not vary, since no gamma distribution has that shape."""

    shape: Floats
    rate: Floats
    by_likelihood: Bools


def moments(history: ArrayLike) -> Moments:
    history = np.atleast_2d(floats(history))
    periods = (~np.isnan(history)).sum(axis=1)
    mean = ratio(np.nansum(history, axis=1), periods)
    sd = np.sqrt(np.nansum((history - mean[:, None]) ** 2, axis=1) / np.maximum(periods - 1, 1))
    return Moments(periods, mean, np.where(sd > 1e-12 * mean, sd, 0))


def fit_gamma(history: ArrayLike, maximum_likelihood: bool = False) -> GammaFit:
    """By moments, or by maximum likelihood for the rows without a zero: with one, the likelihood has no maximum.

    >>> fit_gamma([[2, 4, 6]]).shape
    array([4.])
    """
    history = np.atleast_2d(floats(history))
    _, mean, sd = moments(history)
    shape = ratio(mean, sd, np.nan) ** 2
    likely = maximum_likelihood & (sd > 0) & ~(history <= 0).any(axis=1)
    if likely.any():
        excess = history[likely] / mean[likely, None] - 1
        shape[likely] = _likeliest_shape(np.nanmean(excess - np.log1p(excess), axis=1))
    return GammaFit(shape, ratio(shape, mean, np.nan), likely)


def _likeliest_shape(spread: Floats) -> Floats:
    """Solves log(shape) - digamma(shape) = spread, by Newton's method from Minka's (2002) approximation."""
    shape = (3 - spread + np.sqrt((spread - 3) ** 2 + 24 * spread)) / (12 * spread)
    rough = shape < 1e4  # beyond that the approximation is better than the arithmetic of a step
    for _ in range(4):
        guess = shape[rough]
        miss = np.log(guess) - special.digamma(guess) - spread[rough]
        shape[rough] = guess - miss / (1 / guess - special.polygamma(1, guess))
    return shape


def distances(history: Floats, *fitted: Distribution) -> list[Floats]:
    """Kolmogorov's distance of each distribution: the widest gap between its cdf and the history's.

    A history in whole units is compared at whole units, so that continuous and count distributions can be ranked.
    """
    ordered = np.sort(history, axis=1)
    periods = (~np.isnan(ordered)).sum(axis=1)
    row, column = np.nonzero((ordered != np.roll(ordered, 1, axis=1)) | (np.arange(ordered.shape[1]) == 0))
    known = column < periods[row]
    row, column = row[known], column[known]
    value = ordered[row, column]
    below = column / periods[row]
    up_to = np.where(row == np.roll(row, -1), np.roll(below, -1), 1)
    up_to[-1:] = 1
    whole = (history > np.floor(history)).sum(axis=1)[row] == 0
    half = np.where(whole, 0.5, 1e-8 * (1 + value))
    # The values are taken in rounds, from the least up, until no later one can widen the gap: cdfs are slow.
    rounds = np.log2(1 + np.arange(row.size) - np.searchsorted(row, row)).astype(np.int64)
    by_round = [np.flatnonzero(rounds == number) for number in range(rounds.max(initial=0) + 1)]
    widest = np.zeros((len(fitted), len(history)))
    for gaps, distribution in zip(widest, fitted, strict=True):
        passed = np.zeros(len(history))
        for at in by_round:
            at = at[(gaps < 1 - passed + 1e-9)[row[at]]]
            each = distribution.take(row[at])
            after, before = each.cdf(value[at] + half[at]), each.cdf(value[at] - half[at])
            np.maximum.at(gaps, row[at], np.maximum(np.abs(after - up_to[at]), np.abs(before - below[at])))
            np.maximum.at(passed, row[at], np.minimum(np.where(whole[at], after, before), up_to[at]))
    return list(widest)
