"""Seasons: a pattern that repeats from year to year, in one item or in many."""

import numpy as np
from scipy import special

from runout.arrays import Floats, ratio
from runout.models.compiling import kernel

_MOST_YEARS = 6
_SIGNIFICANCE = 0.001
_FEWEST_DEMANDS = 8
_LOADING_SD = 0.5  # how much items differ in following their group's season
_LOWEST_FACTOR = 0.02
_OFF_SEASON = 0.25


def swings(history: Floats, year: int) -> Floats:
    """Items by years by periods: demand over the mean of the year around it, less 1. The last year ends with history.

    `year` is the number of periods in one. NaN where there is no history or that mean is 0.
    """
    return _swings(np.ascontiguousarray(history[:, -_MOST_YEARS * year :]), year).reshape(len(history), -1, year)


@kernel
def _swings(history: Floats, year: int) -> Floats:
    periods = history.shape[1]
    latest, padding = max(periods - year, 0), -periods % year
    swing = np.full((len(history), padding + periods), np.nan)
    totals, counts, means = np.zeros(periods + 1), np.zeros(periods + 1), np.empty(latest + 1)
    for row in range(len(history)):
        first = 0
        for period in range(periods):
            known = not np.isnan(history[row, period])
            totals[period + 1] = totals[period] + (history[row, period] if known else 0.0)
            counts[period + 1] = counts[period] + known
            first += counts[period + 1] == 0
        for start in range(latest + 1):
            stop = min(start + year, periods)
            means[start] = (totals[stop] - totals[start]) / max(counts[stop] - counts[start], 1.0)
        for period in range(first, periods):
            start = period - year // 2
            around = (means[min(max(start, first), latest)] + means[min(max(start + 1, first), latest)]) / 2
            if around != 0:
                swing[row, padding + period] = history[row, period] / around - 1
    return swing


def group_swings(swing: Floats, group: np.ndarray, groups: int) -> Floats:
    """The mean swing of each group's items, in which noisy items count for less. Items of group -1 are in none."""
    known = ~np.isnan(swing)
    noise = ratio(np.nansum(swing**2, axis=(1, 2)), known.sum(axis=(1, 2)))
    weight = known / (noise[:, None, None] + 0.1)
    totals, weights = np.zeros((2, groups + 1, *swing.shape[1:]))
    np.add.at(totals, group, weight * np.nan_to_num(swing))
    np.add.at(weights, group, weight)
    return ratio(totals, weights, np.nan)[:groups]


def repeating(swing: Floats) -> Floats:
    """Rows by periods: the part of the swings that repeats, or zeros where chance could explain it.

    Each year is split into harmonics. One is kept to the extent that its mean over the years stands out from its
    scatter between them, so a wandering level or a single shock to every item is no season.
    """
    year = swing.shape[2]
    whole = np.isnan(swing).mean(axis=2) <= 0.1
    years = whole.sum(axis=1)
    rows = np.flatnonzero(years >= 2)
    whole, years = whole[rows, :, None], years[rows, None]
    waves = np.fft.rfft(np.nan_to_num(swing[rows]), axis=2)[:, :, 1:] * whole
    mean = waves.sum(axis=1) / years
    scatter = (np.abs(waves - mean[:, None]) ** 2 * whole).sum(axis=1) / (years - 1)
    noise = np.maximum(scatter, scatter.mean(axis=1, keepdims=True)) + 1e-9
    strength = years * np.abs(mean) ** 2 / noise
    freedom = (years[:, 0] - 1) * (year - 1)
    smooth = special.fdtrc(2, freedom, strength[:, 0])
    spiky = special.fdtrc(year - 1, freedom, strength.mean(axis=1))
    kept = np.maximum(1 - 1.5 / np.maximum(strength, 1), 0) * (np.minimum(smooth, spiky) < _SIGNIFICANCE)[:, None]
    pattern = np.zeros((len(swing), year))
    pattern[rows] = np.fft.irfft(np.pad(mean * kept, ((0, 0), (1, 0))), year, axis=1)
    return pattern


def seasonal_factors(history: Floats, shared: Floats) -> Floats:
    """Each item's factors, averaging 1, for the year after `history`. `shared` is its group's repeating swing.

    An item follows its group as far as its own history agrees, and adds what repeats in the remainder.
    """
    year = shared.shape[1]
    swing = swings(history, year)
    known = ~np.isnan(swing)
    expected = shared[:, None] * known
    power, periods = (expected**2).sum(axis=(1, 2)), known.sum(axis=(1, 2))
    agreement = np.nansum(expected * swing, axis=(1, 2))
    unexplained = np.maximum(np.nansum(swing**2, axis=(1, 2)) - ratio(agreement**2, power), 0)
    doubt = np.where(periods > year / 2, unexplained / np.maximum(periods - 2, 1), 1e6) / _LOADING_SD**2
    followed = shared * ratio(agreement + doubt, power + doubt)[:, None]
    frequent = (history[:, -_MOST_YEARS * year :] > 0).sum(axis=1) >= _FEWEST_DEMANDS
    factors = 1 + followed
    factors[frequent] += repeating(swing[frequent] - followed[frequent, None])
    factors = np.maximum(factors, _LOWEST_FACTOR)
    factors /= factors.mean(axis=1, keepdims=True)
    off_season = np.nansum(history * (_in_history(factors, history) < _OFF_SEASON), axis=1)
    fits = (off_season <= np.nansum(history, axis=1) / 4) & (np.ptp(factors, axis=1) > 0.02)
    return np.where(fits[:, None], factors, 1)


def without_season(history: Floats, factors: Floats) -> Floats:
    """`history` over its factors. A period deep in the off season says too little, and becomes NaN."""
    past = _in_history(factors, history)
    return np.where(past < _OFF_SEASON, np.nan, history / past)


def _in_history(factors: Floats, history: Floats) -> Floats:
    return factors[:, np.arange(-history.shape[1], 0) % factors.shape[1]]
