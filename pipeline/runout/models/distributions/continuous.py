"""Certain, normal and gamma demand."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from runout.arrays import Floats, floats, round_up
from runout.models.distributions.base import Distribution, chances


@dataclass(frozen=True)
class Certain(Distribution):
    """Demand is exactly its mean."""

    def cdf(self, level: ArrayLike) -> Floats:
        # A sum of shares, such as 100.00000000000001, is still covered by 100.
        return floats(floats(level) >= self.mean - 1e-9 - 1e-13 * self.mean)

    def shortfall(self, level: ArrayLike) -> Floats:
        return (self.mean - floats(level)) * (1 - self.cdf(level))

    def quantile(self, probability: ArrayLike) -> Floats:
        whole = round_up(self.mean)
        return np.where(np.abs(whole - self.mean) < 1e-9, whole, self.mean)


@dataclass(frozen=True)
class Normal(Distribution):
    """Needs sd > 0."""

    def cdf(self, level: ArrayLike) -> Floats:
        return special.ndtr((floats(level) - self.mean) / self.sd)

    def shortfall(self, level: ArrayLike) -> Floats:
        z = (floats(level) - self.mean) / self.sd
        return self.sd * np.maximum(np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * special.ndtr(-z), 0)

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.mean + self.sd * special.ndtri(chances(probability))


@dataclass(frozen=True)
class Gamma(Distribution):
    """Needs mean > 0 and sd > 0."""

    @property
    def shape(self) -> Floats:
        return (self.mean / self.sd) ** 2

    @property
    def rate(self) -> Floats:
        return self.mean / self.sd**2

    def cdf(self, level: ArrayLike) -> Floats:
        return special.gammainc(self.shape, self.rate * np.maximum(level, 0))

    def shortfall(self, level: ArrayLike) -> Floats:
        shape, scaled = self.shape, self.rate * np.maximum(level, 0)
        tail = _tail(shape, scaled)
        # The tail of the next shape differs by one term, which is quicker than a second incomplete gamma function.
        # For a large shape that term's logarithm would lose its digits.
        term = np.exp(np.minimum(special.xlogy(shape, scaled) - scaled - special.gammaln(shape + 1), 0))
        large = shape > 300
        term[large] = special.gammaincc(shape[large] + 1, scaled[large]) - tail[large]
        return np.maximum((self.mean - floats(level)) * tail + self.mean * term, 0)

    def quantile(self, probability: ArrayLike) -> Floats:
        return special.gammaincinv(self.shape, chances(probability)) / self.rate


def _tail(shape: Floats, scaled: Floats) -> Floats:
    """Up to about 1, where lumpy demand mostly is, SciPy takes ten times as long for the tail as for the cdf."""
    shape, scaled = np.broadcast_arrays(shape, scaled)
    near, tail = scaled <= 1, np.empty(scaled.shape)
    tail[near] = 1 - special.gammainc(shape[near], scaled[near])
    tail[~near] = special.gammaincc(shape[~near], scaled[~near])
    return tail
