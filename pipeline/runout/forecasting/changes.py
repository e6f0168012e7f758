"""Whether an item's demand has changed, and where it stands today."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from runout.arrays import Floats, Ints, ratio
from runout.forecasting.fits import moments
from runout.forecasting.runs import chance_of_leading_zeros, log_choose
from runout.forecasting.smoothing import tsb
from runout.forecasting.trend import kendall
from runout.models.compiling import kernel

_WINDOW_YEARS = (1, 2, 5)
_SHORTEST_WINDOW, _LONGEST_WINDOW = 8, 156
_JUMP_PERIODS = (3, 4, 6)
_FEWEST_DEMANDS = 3  # that a new level may rest on; a new slope needs twice as many


class Shape(IntEnum):
    FLAT = 0
    STEP = 1
    TREND = 2
    STOPPED = 3


class Change(NamedTuple):
    """One entry an item. Without a change, `level` and `variance` are the whole history's."""

    direction: Ints
    """1 up, -1 down, 0 none."""
    p_value: Floats
    """The smallest of Kendall's tests."""
    shape: Ints
    level: Floats
    slope: Floats
    variance: Floats


def find_changes(history: Floats, periods_a_year: float, significance: float) -> Change:
    """Tests the last one, two and five years for a trend, and the latest periods for a jump or a stop.

    The tests use ranks alone, so that one large order is no trend. Sizes then come from least squares, because
    Sen's slope is 0 on a series that is mostly zeros.
    """
    _, mean, sd = moments(history)
    direction, window = np.zeros((2, len(history)), dtype=np.int64)
    p_value = np.ones(len(history))
    for length in _windows(history.shape[1], periods_a_year):
        test = kendall(history[:, -length:])
        found = test.p_value < significance
        direction[found], window[found] = np.sign(test.s[found]), np.maximum(window[found], length)
        p_value = np.minimum(p_value, test.p_value)
    year = max(round(periods_a_year), _SHORTEST_WINDOW)
    jump = _jumps(history[:, -2 * year :], significance)
    direction, window = np.where(jump, jump, direction), np.where(jump, np.maximum(window, 2 * year), window)

    level, slope, variance = _latest_segments(np.ascontiguousarray(history), window)
    changed = window > 0
    # A recent step may rest on a few periods that happen to agree, and the whole history's variance includes the step.
    dispersion = ratio(variance, np.maximum(level, ratio(np.nansum(history[:, -year:], axis=1), year)))
    shape = np.where(changed, np.where(slope == 0, Shape.STEP, Shape.TREND), Shape.FLAT)
    level, variance = np.where(changed, level, mean), np.where(changed, dispersion * level, sd**2)
    return _with_stops(history, Change(direction, p_value, shape, level, slope, variance), significance)


def _windows(periods: int, periods_a_year: float) -> list[int]:
    """Longest first, so that the most recent evidence has the last word on the direction."""
    lengths = np.clip(np.round(np.multiply(_WINDOW_YEARS, periods_a_year)), _SHORTEST_WINDOW, _LONGEST_WINDOW)
    return sorted({min(int(length), periods) for length in lengths} - {0}, reverse=True)


def _jumps(history: Floats, significance: float) -> Ints:
    """1 or -1 where the last few periods all lie above or below all those before, and chance would rarely do that."""
    jump = np.zeros(len(history), dtype=np.int64)
    periods = (~np.isnan(history)).sum(axis=1)
    for count in _JUMP_PERIODS:
        if history.shape[1] > count:
            before, after = history[:, :-count], history[:, -count:]
            rare = 2 * np.exp(-log_choose(np.maximum(periods, count), np.array(count))) < significance
            jump[rare & (after.min(axis=1) > np.fmax.reduce(before, axis=1))] = 1
            jump[rare & (after.max(axis=1) < np.fmin.reduce(before, axis=1))] = -1
    return jump


def _with_stops(history: Floats, change: Change, significance: float) -> Change:
    """After an implausible run of zeros, TSB's forecast: it loses about a third for each demand that fails to come."""
    demands = (history > 0).sum(axis=1)
    rows = np.flatnonzero((chance_of_leading_zeros(history[:, ::-1]) < significance) & (demands >= 2))
    past = history[rows]
    active = np.where(np.logical_or.accumulate(past[:, ::-1] > 0, axis=1)[:, ::-1], past, np.nan)
    periods, mean, sd = moments(active)
    level = np.minimum(tsb(past, 0.2, demands[rows] / periods / 3), mean)
    change.direction[rows], change.shape[rows], change.level[rows], change.slope[rows] = -1, Shape.STOPPED, level, 0
    change.variance[rows] = level * (ratio(sd**2, mean) + mean - level)  # demand as before, or none
    return change


@kernel
def _latest_segments(history: Floats, window: Ints) -> Floats:
    """Rows: level, slope and residual variance of each item's latest segment."""
    found = np.zeros((3, len(history)))
    for row in np.flatnonzero(window):
        recent = history[row, max(history.shape[1] - window[row], 0) :]
        known = np.flatnonzero(~np.isnan(recent))
        found[:, row] = _latest_segment((known - known[-1]).astype(np.float64), recent[known])
    return found


@kernel
def _latest_segment(time: Floats, demand: Floats) -> tuple[float, float, float]:
    """The best by Schwarz's criterion of one line, or of a line followed by another or by a flat level."""
    count, centre = demand.size, _mean(demand)
    sums = np.zeros((count + 1, 6))
    for index in range(count):
        t, y = time[index], demand[index] - centre
        for column, term in enumerate((1.0, t, t * t, y, t * y, y * y)):
            sums[index + 1, column] = sums[index, column] + term
    shortest = _FEWEST_DEMANDS * count / max((demand > 0).sum(), 1)
    exact = 1e-10 * sums[count, 5] + 1e-300
    level, slope, squares = _line(sums, 0, count, True)
    best, least = (level, slope, squares / max(count - 2, 1)), math.log(squares + exact)
    for split in range(2, count):
        earlier = _line(sums, 0, split, True)[2]
        for sloped in (False, True):
            if count - split >= shortest * (1 + sloped):
                level, slope, squares = _line(sums, split, count, sloped)
                score = math.log(earlier + squares + exact) + (2 + sloped) * math.log(count) / count
                if score < least:
                    variance = max((earlier + squares) / max(count - 4, 1), squares / (count - split - 1))
                    best, least = (level, slope, variance), score
    level, slope, variance = best
    # A line through sparse demand can end below zero while demand goes on.
    return max(level + centre, _mean(demand[-int(np.ceil(shortest)) :]) / 2), slope, variance


@kernel
def _mean(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value
    return total / values.size


@kernel
def _line(sums: Floats, first: int, stop: int, sloped: bool) -> tuple[float, float, float]:
    """The value at time 0, the slope and the residual sum of squares of a stretch, from running sums."""
    count = sums[stop, 0] - sums[first, 0]
    time, demand = (sums[stop, 1] - sums[first, 1]) / count, (sums[stop, 3] - sums[first, 3]) / count
    spread = sums[stop, 2] - sums[first, 2] - count * time * time
    shared = sums[stop, 4] - sums[first, 4] - count * time * demand
    slope = shared / spread if sloped and spread > 0 else 0.0
    squares = sums[stop, 5] - sums[first, 5] - count * demand * demand - slope * shared
    return demand - slope * time, slope, max(squares, 0.0)
