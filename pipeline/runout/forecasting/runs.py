"""Runs of zeros that chance does not explain: a part that is new, or one whose demand has stopped."""

import numpy as np
from scipy import special

from runout.arrays import Bools, Floats

_IMPLAUSIBLE = 0.01


def chance_of_leading_zeros(history: Floats) -> Floats:
    """The chance of at least so many zeros before each row's first demand, were its periods in random order."""
    known = ~np.isnan(history)
    periods, demands = known.sum(axis=1), (history > 0).sum(axis=1)
    later = (known & np.logical_or.accumulate(history > 0, axis=1)).sum(axis=1)
    return np.exp(log_choose(later, demands) - log_choose(periods, demands))


def is_new(history: Floats) -> Bools:
    """Whether demand, once begun, is too frequent for the zeros before it. One demand shows no frequency."""
    return (chance_of_leading_zeros(history) < _IMPLAUSIBLE) & ((history > 0).sum(axis=1) >= 2)


def from_first_demand(history: Floats, rows: Bools) -> Floats:
    """`history`, with NaN for the leading zeros of those rows."""
    return np.where(rows[:, None] & ~np.logical_or.accumulate(history > 0, axis=1), np.nan, history)


def log_choose(total: np.ndarray, chosen: np.ndarray) -> Floats:
    return special.gammaln(total + 1) - special.gammaln(chosen + 1) - special.gammaln(total - chosen + 1)
