"""Demand over a random lead time: exactly, by six approximations and by the bootstrap (Wangwatcharakul, chapter 3).

These functions study one item, and a pmf is an array whose entry k is the chance of k. X sums L demands D. With means
m, variances v and third central moments t:

    m = mD mL        v = mD^2 vL + mL vD        t = mD^3 tL + mL tD + 3 mD vD vL

`normal` and `gamma` take X's quantile from those moments. The other four fit demand of a known family under an
unreliable supplier, whose lead time is geometric, and solve that exactly. The formulas are the thesis's, corrected.

>>> from runout.models.distributions import poisson
>>> demand, lead_time = whole_unit_pmf(poisson(20)), geometric_lead_time(0.9)
>>> level = approximate_level("normal", lead_time_moments(demand, lead_time), critical_ratio=0.8)
>>> level, excess_cost(lead_time_demand(demand, lead_time), level, critical_ratio=0.8).round(2)
(30.0, array([9.38]))
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from runout.arrays import Floats, floats, ratio, round_up
from runout.models.base_stock import BaseStockTerms, base_stock
from runout.models.distributions import Distribution, gamma, normal, poisson
from runout.models.lattice import discrete, tabulate

APPROXIMATIONS = ("normal", "gamma", "poisson-geo", "uniform-geo", "normal-geo", "gamma-geo")
"""The thesis's Methods 1 to 6."""


class Moments(NamedTuple):
    mean: float
    variance: float
    third: float
    """The third central moment."""


class GeometricFit(NamedTuple):
    """The supplier and the one-period demand that would give X its moments."""

    reliability: float
    demand: Distribution


class FitError(ValueError):
    """No member of the family has these moments."""


def whole_unit_pmf(demand: Distribution) -> Floats:
    """One item's pmf, from 0."""
    if demand.mean.size != 1:
        raise ValueError("give the distribution of one item")
    table = tabulate(demand)
    return np.concatenate([np.zeros(table.first[0]), np.trim_zeros(table.mass, "b") / table.mass.sum()])


def geometric_lead_time(reliability: float) -> Floats:
    """The pmf of the periods up to and including the next delivery."""
    if not 0 < reliability <= 1:
        raise ValueError("reliability must be above 0 and at most 1")
    longest = math.ceil(math.log(1e-15) / math.log1p(-reliability)) if reliability < 1 else 1
    return np.concatenate([[0], reliability * (1 - reliability) ** np.arange(longest)])


def moments(pmf: ArrayLike) -> Moments:
    mass, mean = floats(pmf), float(discrete(pmf).mean[0])
    deviation = np.arange(mass.size) - mean
    return Moments(mean, float(mass @ deviation**2), float(mass @ deviation**3))


def lead_time_moments(demand: ArrayLike, lead_time: ArrayLike) -> Moments:
    each, count = moments(demand), moments(lead_time)
    return Moments(
        each.mean * count.mean,
        each.mean**2 * count.variance + count.mean * each.variance,
        each.mean**3 * count.third + count.mean * each.third + 3 * each.mean * each.variance * count.variance,
    )


def lead_time_demand(demand: ArrayLike, lead_time: ArrayLike) -> Distribution:
    """X, exactly, for any two pmfs."""
    demand, lead_time = floats(demand), floats(lead_time)
    discrete(demand), discrete(lead_time)  # both must be pmfs
    size = (demand.size - 1) * max(lead_time.size - 1, 1) + 1
    padded = fft.next_fast_len(size, real=True)
    mass = fft.irfft(np.polynomial.polynomial.polyval(fft.rfft(demand, padded), lead_time), padded)[:size]
    return discrete(np.where(mass > 1e-16, mass, 0))


def fit_geometric(family: str, target: Moments) -> GeometricFit:
    """Methods 3 to 6. Raises `FitError` where the thesis says that the fit fails."""
    if family not in APPROXIMATIONS[2:]:
        raise ValueError(f"family must be one of {', '.join(APPROXIMATIONS[2:])}")
    alpha = _fitted_reliability(family, target) if target.mean > 0 else math.nan
    if not 0 < alpha <= 1 + 1e-9:
        raise FitError(f"{family} has no reliability between 0 and 1 for these moments")
    alpha = min(alpha, 1.0)
    mean, variance = target.mean * alpha, alpha * (target.variance - target.mean**2 * (1 - alpha))
    if family == "poisson-geo":
        return GeometricFit(alpha, poisson(mean))
    if family == "uniform-geo":
        outcomes = round(2 * mean) + 1
        return GeometricFit(alpha, discrete(np.full(outcomes, 1 / outcomes)))
    if variance <= 0:
        raise FitError(f"{family} leaves demand no variance for these moments")
    return GeometricFit(alpha, (normal if family == "normal-geo" else gamma)(mean, math.sqrt(variance)))


def approximate_level(method: str, target: Moments, critical_ratio: float) -> float:
    """The base stock by one of `APPROXIMATIONS`. The critical ratio is b / (b + h)."""
    if method not in APPROXIMATIONS or not 0 < critical_ratio < 1:
        raise ValueError(f"method must be one of {', '.join(APPROXIMATIONS)}, and critical_ratio between 0 and 1")
    if method in ("normal", "gamma"):
        shape = (normal if method == "normal" else gamma)(target.mean, math.sqrt(target.variance))
        return float(round_up(shape.quantile(critical_ratio))[0])
    fit = fit_geometric(method, target)
    return float(base_stock(fit.demand, BaseStockTerms(1 - critical_ratio, critical_ratio, fit.reliability)).level[0])


def bootstrap_level(demand: ArrayLike, lead_time: ArrayLike, critical_ratio: float, seed: int = 0) -> float:
    """Draws 100 demands, then 100 times 200 lead times, sums that many of those demands, and pools the sums."""
    random = np.random.default_rng(seed)
    demands, lead_times = (
        random.choice(np.size(pmf), count, p=floats(pmf) / floats(pmf).sum())
        for pmf, count in ((demand, 100), (lead_time, 100 * 200))
    )
    owner = np.repeat(np.arange(lead_times.size), lead_times)
    totals = np.bincount(owner, random.choice(demands, owner.size), lead_times.size)
    return float(np.quantile(totals, critical_ratio, method="inverted_cdf"))


def excess_cost(exact: Distribution, level: ArrayLike, critical_ratio: float) -> Floats:
    """By how many percent each level costs more than the best one, where X is truly `exact`."""
    levels = np.append(floats(level), exact.quantile(critical_ratio))
    each = exact.take(np.zeros(levels.size, dtype=np.int64))
    costs = (1 - critical_ratio) * each.leftover(levels) + critical_ratio * each.shortfall(levels)
    return 100 * np.where(costs[:-1] == costs[-1], 0, ratio(costs[:-1], costs[-1], np.inf) - 1)


def _fitted_reliability(family: str, target: Moments) -> float:
    m, v, t = target
    if family == "poisson-geo":
        return 1 - (v - m) / m**2
    if family == "uniform-geo":
        return (3 * m**2 + m - 3 * v) / (2 * m**2)
    if family == "normal-geo":
        k = 1 + 3 * v / m**2
        discriminant = k**2 - 8 * t / m**3
        return 1 - (k - math.sqrt(discriminant)) / 4 if discriminant >= 0 else math.nan
    return 1 - (t * m - 2 * v**2) / (m**2 * (m**2 - v)) if v != m**2 else math.nan
