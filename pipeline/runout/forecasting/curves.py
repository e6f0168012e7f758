"""Clean trends: years of demand that one line, or one rate of growth or decline, explains down to its noise."""

from typing import NamedTuple

import numpy as np

from runout.arrays import Bools, Floats, ratio

_YEARS, _FEWEST_YEARS, _FEWEST_PERIODS = 3, 2, 12
_LEAST_CLARITY = 50.0  # squares that the curve explains, over one period's noise: a slope of seven standard errors
_MOST_MISFIT, _MOST_LATEST_MISFIT = 3.0, 9.0  # squared standard errors of a quarter: on average, and in the latest
_NEWTON_STEPS = 6


class Curve(NamedTuple):
    """One entry an item. The numbers mean nothing where the trend is not clean."""

    is_clean: Bools
    level: Floats
    """In the last period, as is the slope."""
    slope: Floats
    dispersion: Floats


def clean_trends(history: Floats, candidates: Bools, periods_a_year: float) -> Curve:
    """A line through a steady percentage decline ends too low and too steep, so both shapes are tried."""
    recent = history[:, -round(_YEARS * periods_a_year) :]
    periods = (~np.isnan(recent)).sum(axis=1)
    enough = periods >= max(_FEWEST_YEARS * periods_a_year, _FEWEST_PERIODS)
    rows = np.flatnonzero(candidates & enough & (4 * (recent > 0).sum(axis=1) >= 3 * periods))
    found = Curve(np.zeros(len(history), dtype=bool), *np.zeros((3, len(history))))
    if rows.size:
        for everyone, fitted in zip(found, _best_curve(recent[rows], periods_a_year), strict=True):
            everyone[rows] = fitted
    return found


def _best_curve(history: Floats, periods_a_year: float) -> Curve:
    known, demand = ~np.isnan(history), np.nan_to_num(history)
    time, periods = np.linspace(-1, 0, history.shape[1]), known.sum(axis=1)
    mean = demand.sum(axis=1, keepdims=True) / periods[:, None]
    line, logarithm = _line(time, demand, known), np.log(mean) + 0 * time
    for _ in range(_NEWTON_STEPS):  # Poisson regression
        expected = np.exp(logarithm)
        logarithm = _line(time, logarithm + np.minimum(demand / expected - 1, 3), known * expected)
        logarithm = np.clip(logarithm, np.log(mean) - 20, np.log(mean) + 20)

    def misses(curve: Floats) -> Floats:
        # Square roots are compared, because their noise depends less on the level.
        return known * (np.sqrt(demand) - np.sqrt(np.maximum(curve, 0)))

    straight = (misses(line) ** 2).sum(axis=1) < (misses(np.exp(logarithm)) ** 2).sum(axis=1)
    curve = np.where(straight[:, None], line, np.exp(logarithm))
    miss = misses(curve)
    # Noise is judged from neighbouring periods, which a wandering level moves together.
    pairs = known[:, 1:] & known[:, :-1]
    noise = ratio((pairs * np.diff(miss) ** 2).sum(axis=1), 2 * pairs.sum(axis=1)) + 1e-9 * mean[:, 0]
    starts = np.arange(0, history.shape[1], max(round(periods_a_year / 4), 1))  # counted back from the latest
    sums, counts = (np.add.reduceat(of[:, ::-1], starts, axis=1) for of in (miss, 1.0 * known))
    misfit = ratio(sums**2, counts) / noise[:, None]
    is_clean = (
        ((misses(mean) ** 2 - miss**2).sum(axis=1) > _LEAST_CLARITY * noise)
        & (misfit.sum(axis=1) < _MOST_MISFIT * ((counts > 0).sum(axis=1) - 2))
        & (misfit[:, 0] < _MOST_LATEST_MISFIT)
        & (curve[:, -1] > 4 * noise)  # the level stands clear of its own noise
    )
    weight = known * 0.5 ** (np.arange(history.shape[1])[::-1] / periods_a_year)
    dispersion = ratio((weight * (demand - curve) ** 2).sum(axis=1), (weight * np.abs(curve)).sum(axis=1))
    return Curve(is_clean, curve[:, -1], curve[:, -1] - curve[:, -2], dispersion * periods / (periods - 2))


def _line(time: Floats, values: Floats, weight: Floats | Bools) -> Floats:
    """Each row's fitted values, by weighted least squares."""
    share = weight / weight.sum(axis=1, keepdims=True)
    apart = time - (share * time).sum(axis=1, keepdims=True)
    slope = ratio((share * apart * values).sum(axis=1), (share * apart**2).sum(axis=1))
    return (share * values).sum(axis=1, keepdims=True) + slope[:, None] * apart
