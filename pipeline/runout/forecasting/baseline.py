"""What an item's own history, and its family, lead one to expect. The catalogue's experience then corrects it."""

from typing import NamedTuple

import numpy as np

from runout.arrays import Bools, Floats, ratio
from runout.forecasting.changes import Change, Shape, find_changes
from runout.forecasting.curves import Curve, clean_trends
from runout.forecasting.forecast import Forecast
from runout.forecasting.kinds import kind_of
from runout.forecasting.relevance import Relevant, relevant
from runout.forecasting.room import VOUCHING_YEARS, Room, room_for, wander_of
from runout.models.compiling import kernel

LOOKBACK = 208
"""Periods of an item's history that its baseline sees."""
_HALF_LIVES = np.array([0.7, 1.5, 3, 6, 12, 24, 48, np.inf])
_PRIOR_ODDS = np.array([0.1, 0.2, 0.4, 1, 2, 3, 3, 3])
_KEEP = 0.5 ** (1 / _HALF_LIVES)
_FAST, _MIDDLE, _SLOW = 3, 4, 6

_SIZE_CV2 = 0.5  # of demands, until an item shows its own: between constant sizes and exponential ones
_YEARLY_DRIFT = 0.2
_SURGE_HALF_LIFE = 0.25  # years
_MOST_WANDER, _TREND_CVS = 0.25, (0.03, 0.25)  # a year
_GROWTHS = (-4, 2)
_CLEAN_TREND_CV = 0.11  # a year: even a clean trend may quicken
_LASTING_FALL = 4  # a clean fall is damped this many times more slowly
_STEADY_AFTER = 6  # periods without variation, after which none is expected


class ForecastConfig(NamedTuple):
    periods_a_year: float
    damping: float
    """Of a trend, per period."""
    significance: float
    """Of the tests for a change."""


class Context(NamedTuple):
    """What is known of each item beside its history."""

    family_level: Floats
    """Mean log demand a period of the family's other items."""
    family_precision: Floats
    """One over the variance of that log among them; 0 without a family."""
    years_left: Floats
    """Until the end date; infinite without one."""
    is_undated: Bools
    """Without a start date, the zeros before a first demand may be from before the item existed."""
    zeros_left_out: Floats
    """Such zeros that are no part of its history, because it is taken for a new part."""

    @classmethod
    def alone(cls, years_left: Floats) -> "Context":
        """Without a family, and with all of its history known to be its own."""
        nothing = np.zeros(years_left.size)
        return cls(nothing, nothing, years_left, nothing > 0, nothing)


class Baseline(NamedTuple):
    forecast: Forecast
    leeway: Floats
    """From 0 for steady demand to 1 for erratic."""
    room: Room
    kind: Floats
    """See `kind_of`."""
    step: Floats
    """See `Relevant`."""
    has_clean_trend: Bools
    toward_family: Floats
    """Logarithm of the factor by which the family has moved the level."""
    features: Floats
    """Items by features, all of the order of 1. The last is the nearness of its end."""


class _Summary(NamedTuple):
    levels: Floats
    """Items by half-lives: exponentially weighted means."""
    frequencies: Floats
    """The same of whether there was demand."""
    errors: Floats
    """The same of the squared errors of the next period's forecast: each level's own, relative to the demand."""
    dispersions: Floats
    """The same of the best level's squared error, over that of the demand."""
    periods: Floats
    demands: Floats
    silence: Floats
    """Periods since the last demand."""
    size: Floats
    size_cv2: Floats
    largest: Floats


def baseline(history: Floats, change: Change, context: Context, config: ForecastConfig) -> Baseline:
    """Averages smoothed levels, fast to slow, by how well each has forecast the item. Every row needs some demand."""
    periods_a_year, damping = config.periods_a_year, config.damping
    kept = relevant(history, context.is_undated, context.zeros_left_out, periods_a_year)
    change = _since_step(change, kept, config)
    by_half_life, totals = _summarise(kept.history, _KEEP)
    past = _Summary(*by_half_life, *totals)
    weight = _weights(past)
    smoothed = (weight * past.levels).sum(axis=1)
    smoothed = np.maximum(smoothed, 1e-3 * past.levels[:, -1])
    gain = (weight * (1 - _KEEP)).sum(axis=1)
    frequency = past.frequencies[:, _MIDDLE]

    # A test that only just passes, or passes on sparse demand, moves the forecast little: levels must not jump.
    trust = np.clip(-np.log10(change.p_value + 1e-12) / 2 - 1, 0, 1) * frequency**2 * (change.shape == Shape.TREND)
    level = np.maximum(smoothed + trust * (change.level - smoothed), smoothed / 4)
    slope = np.minimum(change.slope, _steepest_rise(kept.history, trust * change.slope > 0, periods_a_year))
    growth = np.clip(trust * slope / level * damping / (1 - damping), *_GROWTHS)

    dispersion = _dispersion(past, level)
    dispersion += trust * (np.minimum(ratio(change.variance, change.level, np.inf), dispersion) - dispersion)
    noise = dispersion / level
    leeway = np.minimum(2 * np.sqrt(noise), 1)
    sampling = np.log1p(noise * np.maximum(gain / 2, 1 / past.periods))
    toward_family = _toward_family(past, noise, context) * (change.shape != Shape.STOPPED)
    level, dispersion = level * np.exp(toward_family), dispersion * np.exp(toward_family)

    wander = wander_of(kept.history, dispersion, periods_a_year)
    yearly_drift = _YEARLY_DRIFT**2 * leeway + np.minimum(growth**2, 1) / 16 + np.minimum(wander, _MOST_WANDER)
    drift = yearly_drift / periods_a_year + gain**2 * np.minimum(noise, 1) / 2
    # Doubt about the slope can double a ten-year buy, so it takes more than a chance swing.
    clear_wander = wander_of(kept.history, dispersion, periods_a_year, sds=2.5)
    size_cv2 = (past.size_cv2 * past.demands + 2 * _SIZE_CV2) / (past.demands + 2)
    forecast = Forecast.flat(level, dispersion).replace(
        growth=growth,
        damping=np.full(level.size, damping),
        fading=np.full(level.size, 0.5 ** (1 / (_SURGE_HALF_LIFE * periods_a_year))),
        level_cv=np.sqrt(sampling),
        drift=drift,
        trend_cv=np.clip(3 * np.sqrt(clear_wander), *_TREND_CVS) * (leeway > 0) / periods_a_year,
        lump=dispersion / (1.1 + size_cv2),
    )
    curve = clean_trends(kept.history, change.p_value < config.significance, periods_a_year)
    forecast, wander = _along(curve, forecast, config), wander * ~curve.is_clean
    level, toward_family = forecast.level, toward_family * ~curve.is_clean
    more = np.stack([gain, trust, toward_family, kept.step, kept.lift, wander])
    features = _features(past, forecast, leeway, more, context, periods_a_year)
    recent = np.log((level + past.levels[:, _FAST]) / 2 / past.levels[:, -1]) + kept.step + kept.lift / past.demands
    kind = kind_of(noise, recent, past.demands, past.size)
    room = room_for(forecast, kept, wander, context.years_left, periods_a_year).after(toward_family)
    is_long = (past.periods >= VOUCHING_YEARS * periods_a_year) & (past.frequencies[:, -1] >= 0.75)
    is_steady = is_long & (clear_wander == 0) & (change.shape == Shape.FLAT)
    room = room._replace(drift=room.drift * ~(is_steady | curve.is_clean))
    return Baseline(forecast, leeway, room, kind, kept.step, curve.is_clean, toward_family, features)


def _along(curve: Curve, forecast: Forecast, config: ForecastConfig) -> Forecast:
    """A clean trend is no wandering. What is in doubt is how long it lasts."""
    rows = np.flatnonzero(curve.is_clean)
    level, slope, dispersion = curve.level[rows], curve.slope[rows] / curve.level[rows], curve.dispersion[rows]
    own, noise, year = forecast.take(rows), dispersion / level, config.periods_a_year
    damping = config.damping ** np.where(slope < 0, 1 / _LASTING_FALL, 1)
    damping = np.minimum(damping, _GROWTHS[0] / (_GROWTHS[0] + np.minimum(slope, 0)))  # keeps a steep slope
    least_doubt = np.minimum(own.trend_cv * year, _CLEAN_TREND_CV)
    clean = own.replace(
        level=level,
        growth=np.clip(slope * damping / (1 - damping), *_GROWTHS),
        damping=damping,
        dispersion=dispersion,
        level_cv=np.sqrt(np.log1p(2 * noise / year)),
        drift=(_YEARLY_DRIFT**2 * np.minimum(2 * np.sqrt(noise), 1) + np.minimum((slope * year) ** 2, 1) / 16) / year,
        trend_cv=np.clip(np.abs(slope) * year / 2, least_doubt, _TREND_CVS[1]) / year,
        lump=dispersion * ratio(own.lump, own.dispersion),
    )
    return forecast.put(rows, clean)


def _toward_family(past: _Summary, noise: Floats, context: Context) -> Floats:
    """The further an item lies from its family, the less it is one of their kind. At most a factor of two."""
    apart = context.family_level - np.log(past.levels[:, -1])
    precision = context.family_precision / (1 + context.family_precision * (apart / 3) ** 2)
    pull = np.log1p(noise / past.periods) * precision
    return np.clip(apart * pull / (1 + pull), -np.log(2), np.log(2))


def _since_step(change: Change, kept: Relevant, config: ForecastConfig) -> Change:
    """Tested again without the step, which would pass for a trend."""
    rows = np.flatnonzero(kept.step)
    if rows.size:
        change = Change._make(of.copy() for of in change)
        again = find_changes(kept.history[rows], config.periods_a_year, config.significance)
        for old, new in zip(change, again, strict=True):
            old[rows] = new
    return change


def _steepest_rise(history: Floats, rows: Bools, periods_a_year: float) -> Floats:
    """Twice the slope between the medians of the last half year and of the same a year before.

    Least squares would take two high periods for a steep trend. Infinite for other rows, and without such medians.
    """
    half, steepest = max(round(periods_a_year / 2), 3), np.full(len(history), np.inf)
    recent, earlier = history[:, -half:], history[:, -3 * half : -2 * half]
    rows = rows & ~np.isnan(recent).all(axis=1) & ~np.isnan(earlier).all(axis=1)
    if rows.any():
        steepest[rows] = np.maximum(np.nanmedian(recent[rows], axis=1) - np.nanmedian(earlier[rows], axis=1), 0) / half
    return steepest


def _weights(past: _Summary) -> Floats:
    """Posterior odds under normal errors, with one observation a demand, since a zero says little."""
    errors = past.errors + 1e-12
    evidence = np.minimum(past.frequencies[:, _SLOW] * past.periods, 36) - 1
    odds = _PRIOR_ODDS * (errors / errors.min(axis=1, keepdims=True)) ** (-np.maximum(evidence, 0)[:, None] / 2)
    return odds / odds.sum(axis=1, keepdims=True)


def _dispersion(past: _Summary, level: Floats) -> Floats:
    """Variance over mean, from forecast errors. While demands are few, it is drawn toward that of typical ones."""
    typical = past.size * (1 + _SIZE_CV2 - past.frequencies[:, -1])
    recent = past.frequencies[:, _MIDDLE] ** 2
    own = recent * past.dispersions[:, _MIDDLE] + (1 - recent) * past.dispersions[:, -1]
    own += typical * np.maximum((_STEADY_AFTER - past.periods) / (_STEADY_AFTER - 1), 0) ** 2
    own[own < 1e-14 * level] = 0
    trust = past.demands / (past.demands + 1)
    return own**trust * typical ** (1 - trust)


def _features(
    past: _Summary, forecast: Forecast, leeway: Floats, more: Floats, context: Context, periods_a_year: float
) -> Floats:
    level, dispersion, scale = forecast.level, forecast.dispersion + 1e-12, leeway + 1e-6
    gain, trust, toward_family, step, lift, wander = more
    columns = [
        *(2 * np.log((past.levels.T / level + 0.2) / 1.2) / scale),
        *(4 * past.frequencies.T[[_FAST, _MIDDLE, -1]] - 2),
        *np.log((past.dispersions.T[[_FAST, _SLOW]] / dispersion + 0.1) / 1.1),
        np.log(dispersion / level + 1e-4) / 2,
        np.log1p(past.silence * past.frequencies[:, -1]),
        np.log1p(past.silence / periods_a_year),
        3 / np.sqrt(past.demands) - 1,
        3 / np.sqrt(past.periods) - 0.5,
        np.log1p(past.size_cv2) * 2 - 0.5,
        np.log(past.largest / past.size) / scale - 0.5,
        2 / (1 + past.size) ** 0.5 - 0.5,
        np.log(gain + 0.01) + 2.5,
        trust,
        step,
        lift / 2,
        lift / past.demands,
        np.log(past.size) / 2 - 1,
        np.sqrt(np.minimum(wander, 1)) / scale,
        2 * forecast.growth / scale,
        3 * toward_family / scale,
        3 * np.maximum(1 - context.years_left, 0),
    ]
    return np.clip(np.stack(columns, axis=1), -4, 4)


@kernel
def _summarise(history: Floats, keep: Floats) -> tuple[Floats, Floats]:
    """The fields of `_Summary`: those by half-life, and the others."""
    smoothed, totals = np.zeros((4, len(history), keep.size)), np.zeros((6, len(history)))
    weight, demand_mean = np.empty(keep.size), np.empty(keep.size)
    for row in range(len(history)):
        level, frequency, errors, squares = smoothed[0, row], smoothed[1, row], smoothed[2, row], smoothed[3, row]
        weight[:] = demand_mean[:] = 0
        periods = demands = silence = total = total_squares = largest = 0.0
        for demand in history[row]:
            if np.isnan(demand):
                continue
            best = keep.size - 1
            for k in range(keep.size - 2, -1, -1):
                if errors[k] < errors[best]:
                    best = k
            miss = np.square(demand - level[best]) if periods else 0.0
            scale = np.square(level[_FAST] + 0.1 * level[-1]) + 0.1 * np.square(demand)
            for k in range(keep.size):
                if demands:
                    errors[k] = 0.98 * errors[k] + np.square(demand - level[k]) / scale
                weight[k] = keep[k] * weight[k] + 1
                level[k] += (demand - level[k]) / weight[k]
                frequency[k] += ((demand > 0) - frequency[k]) / weight[k]
                if periods:
                    squares[k] = keep[k] * squares[k] + miss
                    demand_mean[k] = keep[k] * demand_mean[k] + demand
            periods, demands, silence = periods + 1, demands + (demand > 0), 0.0 if demand > 0 else silence + 1
            total, total_squares, largest = total + demand, total_squares + demand * demand, max(largest, demand)
        size = total / demands
        for k in range(keep.size):
            squares[k] /= demand_mean[k] + 0.1 * size
        size_cv2 = max(total_squares / (demands * np.square(size)) - 1, 0.0)
        for index, value in enumerate((periods, demands, silence, size, size_cv2, largest)):
            totals[index, row] = value
    return smoothed, totals
