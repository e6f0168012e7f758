"""The forecast of the US Navy's Uniform Inventory Control Program, after the NPS thesis, section II.D."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from runout.arrays import Floats, floats
from runout.forecasting.trend import kendall_score
from runout.models.compiling import kernel

_RESET_PERIODS = 4


class UicpRules(NamedTuple):
    """The thesis gives only the smoothing weight. The other defaults are ours."""

    smoothing: float = 0.1
    filter_sds: float = 2.0
    sd_per_mad: float = 1.25
    trend_window: int = 8
    trend_significance: float = 0.06
    reset_mad: float = 1.386
    reset_power: float = 0.746
    periods_a_quarter: float = 1.0


class UicpForecast(NamedTuple):
    """Items by periods + 1: column t is the forecast of one period's demand, made from the first t periods."""

    mean: Floats
    sd: Floats


def uicp(history: ArrayLike, rules: UicpRules | None = None) -> UicpForecast:
    """Smooths the mean and its mean absolute deviation (MAD), and resets both after a step or a trend.

    The first four periods are averaged, as after a reset. NaN is passed over.

    >>> uicp([[10, 10, 10, 10, 50, 50]]).mean[0, -3:]
    array([10., 10., 30.])
    """
    rules = UicpRules._make(map(float, rules or UicpRules()))  # one set of types, so one compilation
    history = np.ascontiguousarray(np.atleast_2d(floats(history)))
    mean, mad = _follow(history, rules, -special.ndtri(rules.trend_significance / 2))
    return UicpForecast(mean, rules.sd_per_mad * mad)


@kernel
def _follow(history: Floats, rules: UicpRules, critical_z: float) -> Floats:
    path = np.zeros((2, len(history), history.shape[1] + 1))
    seen = np.empty(history.shape[1])
    for row in range(len(history)):
        mean = mad = last_side = 0.0
        count = 0
        for period, demand in enumerate(history[row]):
            if not np.isnan(demand):
                seen[count] = demand
                count += 1
                error = demand - mean
                side = np.sign(error) if abs(error) > rules.filter_sds * rules.sd_per_mad * mad + 1e-9 else 0.0
                recent = seen[max(count - int(rules.trend_window), 0) : count]
                changed = side == last_side if side else _trending(recent, critical_z)
                last_side = side
                if changed or count <= _RESET_PERIODS:
                    mean = seen[max(count - _RESET_PERIODS, 0) : count].mean()
                    quarterly_mad = rules.reset_mad * (mean * rules.periods_a_quarter) ** rules.reset_power
                    mad, last_side = quarterly_mad / np.sqrt(rules.periods_a_quarter), 0.0
                elif not side:
                    mean += rules.smoothing * error
                    mad += rules.smoothing * (abs(error) - mad)
            path[0, row, period + 1], path[1, row, period + 1] = mean, mad
    return path


@kernel
def _trending(recent: Floats, critical_z: float) -> bool:
    s, variance = kendall_score(recent)
    return variance > 0 and abs(s) - 1 > critical_z * np.sqrt(variance)
