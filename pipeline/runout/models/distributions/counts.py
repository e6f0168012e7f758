"""Demand in whole units: Poisson and negative binomial."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from runout.arrays import Bools, Floats, floats, round_down
from runout.models.distributions.base import Distribution, chances, smallest_level


@dataclass(frozen=True)
class Count(Distribution):
    @abstractmethod
    def _tail(self, units: Floats, size_biased: bool = False) -> Floats:
        """P(D > units) for whole units >= 0. Size-biased, it is E[D; D > units + 1] / E[D]."""

    @property
    def is_whole(self) -> Bools:
        return np.ones(self.mean.shape, dtype=bool)

    def cdf(self, level: ArrayLike) -> Floats:
        return 1 - self._beyond(round_down(level))

    def shortfall(self, level: ArrayLike) -> Floats:
        units = round_down(level)
        return np.maximum(self.mean * self._beyond(units - 1, True) - floats(level) * self._beyond(units), 0)

    def quantile(self, probability: ArrayLike) -> Floats:
        probability = np.maximum(self._each(chances(probability)), 1e-300)
        # Wilson and Hilferty's gamma quantile starts the search within a few units.
        spread = (self.sd / self.mean) ** 2 / 9
        guess = (
            self.mean
            * np.maximum(1 - spread + special.ndtri(np.minimum(probability, 1 - 1e-16)) * np.sqrt(spread), 0) ** 3
        )
        return smallest_level(lambda rows, level: self.take(rows).cdf(level) >= probability[rows], guess)

    def _beyond(self, units: Floats, size_biased: bool = False) -> Floats:
        return np.where(units < 0, 1.0, self._tail(np.maximum(units, 0), size_biased))


@dataclass(frozen=True)
class Poisson(Count):
    """Needs mean > 0, and sd its square root."""

    def _tail(self, units: Floats, size_biased: bool = False) -> Floats:
        return special.gammainc(units + 1, self.mean)


@dataclass(frozen=True)
class NegativeBinomial(Count):
    """Needs sd^2 > mean > 0."""

    def _tail(self, units: Floats, size_biased: bool = False) -> Floats:
        excess = self.sd**2 - self.mean
        failure = np.minimum(excess / self.sd**2, 1 - 1e-15)  # rounded to 1, it would put all the mass beyond any level
        return special.betainc(units + 1, self.mean**2 / excess + size_biased, failure)
