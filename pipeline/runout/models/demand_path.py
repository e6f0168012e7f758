"""Demand whose mean changes over time."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Floats, Ints, floats, ratio
from runout.models.distributions import Distribution, normal


class DemandOverTime(Protocol):
    """Times count review periods from now, and may be fractional."""

    def __len__(self) -> int: ...

    def mean_until(self, times: Floats) -> Floats:
        """Cumulative mean demand. `times` has one entry, or one row, an item."""

    def over(self, start: ArrayLike, stop: ArrayLike, length_sd: ArrayLike = 0.0) -> Distribution:
        """Total demand in a window, whose length may itself be uncertain."""


class DemandPath:
    """Independent periods with these means and standard deviations: a row an item. Demand is zero after the last.

    >>> DemandPath([30, 20, 10], sd=3).over(0, 2.5).mean
    array([55.])
    """

    def __init__(
        self, mean: ArrayLike, sd: ArrayLike, family: Callable[[Floats, Floats], Distribution] = normal
    ) -> None:
        means, sds = np.broadcast_arrays(np.atleast_2d(floats(mean)), floats(sd))
        self._mean, self._variance, self._family = running_total(means), running_total(sds**2), family

    def __len__(self) -> int:
        return len(self._mean)

    def mean_until(self, times: Floats) -> Floats:
        return total_until(self._mean, np.arange(len(self)), times)

    def over(self, start: ArrayLike, stop: ArrayLike, length_sd: ArrayLike = 0.0) -> Distribution:
        rows = np.arange(len(self))
        start, stop, _ = np.broadcast_arrays(floats(start), floats(stop), rows)
        mean, variance = (
            np.maximum(total_until(totals, rows, stop) - total_until(totals, rows, start), 0)
            for totals in (self._mean, self._variance)
        )
        return self._family(mean, np.sqrt(variance + length_variance(mean, stop - start, length_sd)))


def decline_factors(rate: ArrayLike, years: ArrayLike) -> Floats:
    """The mean of (1 - rate)^t between each of `years` and the next: a row an item.

    >>> decline_factors([0.15], [0, 1, 2]).round(3)
    array([[0.923, 0.785]])
    """
    force, years = -np.log1p(-np.atleast_1d(floats(rate)))[:, None], floats(years)
    fall = force * np.diff(years)
    return np.exp(-force * years[..., :-1]) * ratio(-np.expm1(-fall), fall, 1.0)


def length_variance(mean: Floats, length: Floats, length_sd: ArrayLike) -> Floats:
    """What an uncertain lead time adds to the variance of a window's demand (NPS thesis, equation 3.3)."""
    return (ratio(mean, length) * floats(length_sd)) ** 2


def running_total(per_period: Floats) -> Floats:
    """Column t holds the sum of the first t periods."""
    totals = np.zeros((len(per_period), per_period.shape[1] + 1))
    np.cumsum(per_period, axis=1, out=totals[:, 1:])
    return totals


def total_until(totals: Floats, rows: Ints, times: Floats) -> Floats:
    """Reads a `running_total` at fractional times: one entry, or one row of them, for each of `rows`."""
    periods = totals.shape[1] - 1
    times = np.clip(times, 0, periods)
    whole = np.minimum(times.astype(np.int64), periods - 1)
    flat, cells = totals.ravel(), whole + (periods + 1) * (rows if times.ndim == 1 else rows[:, None])
    before = flat.take(cells)
    return before + (times - whole) * (flat[1:].take(cells) - before)
