"""Demand that comes in lumps: none at all with some chance, and otherwise a gamma amount in whole units."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Bools, Floats, floats, round_down
from runout.models.distributions.base import Distribution
from runout.models.distributions.composed import combine
from runout.models.distributions.continuous import Gamma
from runout.models.distributions.moments import count_or_gamma

_ROUNDING_VARIANCE = 1 / 6
_WIDEST_WHOLE_SD = 1000  # beyond it a unit is too small to matter, and differences of shortfalls lose their digits


@dataclass(frozen=True)
class Hurdle(Distribution):
    """`amount` with the chance `occurs`, and otherwise 0."""

    occurs: Floats
    amount: Distribution

    def cdf(self, level: ArrayLike) -> Floats:
        return np.where(floats(level) < 0, 0, 1 - self.occurs * (1 - self.amount.cdf(level)))

    def shortfall(self, level: ArrayLike) -> Floats:
        return self.occurs * self.amount.shortfall(np.maximum(level, 0)) - np.minimum(level, 0)

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.amount.quantile(np.clip(1 - (1 - floats(probability)) / self.occurs, 0, 1))


@dataclass(frozen=True)
class Rounded(Distribution):
    """A continuous demand from 0 up, rounded with the odds that keep its mean. Shortfalls agree at whole levels."""

    unrounded: Distribution

    @property
    def is_whole(self) -> Bools:
        return np.ones(self.mean.shape, dtype=bool)

    def cdf(self, level: ArrayLike) -> Floats:
        units = round_down(level)
        beyond = self.unrounded.shortfall(units) - self.unrounded.shortfall(units + 1)
        return np.where(units < 0, 0, np.clip(1 - beyond, 0, 1))

    def shortfall(self, level: ArrayLike) -> Floats:
        units = np.floor(level)
        share, below = floats(level) - units, self.unrounded.shortfall(units)
        return below + share * (self.unrounded.shortfall(units + 1) - below) if share.any() else below

    def quantile(self, probability: ArrayLike) -> Floats:
        wanted = np.clip(self._each(probability), 1e-15, 1 - 1e-12)
        # The cdf at n is the mean of the unrounded one from n to n + 1, which leaves only one level in doubt.
        level = np.ceil(self.unrounded.quantile(wanted))
        rows = np.flatnonzero(level > 0)
        level[rows] -= self.take(rows).cdf(level[rows] - 1) >= wanted[rows]
        return level


def lumpy(mean: ArrayLike, sd: ArrayLike, lump: ArrayLike, dispersion: ArrayLike) -> Distribution:
    """A total with the given mean and sd, of demand that comes `lump` units at a time.

    `dispersion`, at least `lump`, is the variance over the mean that the lumps alone cause. Any further variance is
    taken to be doubt about their rate, which makes their number negative binomial; that gives the chance of none.
    The mean is exact, and the sd is to within a unit's rounding. Without lumps this is `count_or_gamma`.

    >>> lumpy(mean=2, sd=5, lump=10, dispersion=12).quantile([0.8])
    array([0.])
    """
    mean, sd, lump, dispersion = np.broadcast_arrays(np.atleast_1d(floats(mean)), floats(sd), lump, dispersion)
    lumped = (lump > 0) & (mean > 1e-12) & (sd > 1e-6 * mean)
    plain = count_or_gamma(mean[~lumped], sd[~lumped])
    return combine([(~lumped, plain), (lumped, _lumped(*(of[lumped] for of in (mean, sd, lump, dispersion))))])


def hurdle_moments(mean: Floats, sd: Floats, lump: Floats, dispersion: Floats) -> tuple[Floats, Floats, Floats]:
    """The chance of any demand, and the mean and variance of its amount if there is some."""
    own = np.minimum(dispersion, sd**2 / mean)
    size = own * np.minimum(lump / dispersion, 1)
    doubt = np.maximum((sd**2 / mean - own) / size, 1e-12)
    occurs = -np.expm1(-mean / size * np.log1p(doubt) / doubt)
    amount = mean / occurs
    return occurs, amount, np.maximum((sd**2 - (1 - occurs) * mean * amount) / occurs, 1e-12 * amount**2)


def _lumped(mean: Floats, sd: Floats, lump: Floats, dispersion: Floats) -> Distribution:
    occurs, amount, variance = hurdle_moments(mean, sd, lump, dispersion)
    # Demand that varies less than this does not come in whole units.
    whole = (sd**2 >= np.minimum(0.25, mean / 2)) & (sd < _WIDEST_WHOLE_SD)
    variance = np.where(whole, np.maximum(variance - _ROUNDING_VARIANCE, variance / 20), variance)
    hurdle = Hurdle(mean, sd, occurs, Gamma(amount, np.sqrt(variance)))
    return combine([(whole, Rounded(mean[whole], sd[whole], hurdle.take(whole))), (~whole, hurdle.take(~whole))])
