"""How corrections change a baseline forecast, and how the forecast's loss on what followed changes with them."""

from typing import NamedTuple

import numpy as np
from scipy import special

from runout.arrays import Floats
from runout.forecasting.forecast import Forecast

CORRECTIONS = 7
_PROBABILITIES = np.array([0.2, 0.5, 0.8, 0.9, 0.95, 0.99])[:, None, None]
_WEIGHTS = np.array([0.5, 0.7, 1, 1.5, 2, 4])[:, None, None]  # so that each quantile has about the same say
_MEAN_WEIGHT = 0.2
_FAR_MISS = 12  # standard deviations, beyond which a miss pulls the mean no harder
_ZERO_WEIGHT = 0.8
_LOWEST_Z = -2.0


class Outcomes(NamedTuple):
    """What followed some forecasts, one a row. Column j is a block of periods, and window j is blocks 0 to j."""

    periods: Floats
    """In each block."""
    time: Floats
    """Of each block's middle."""
    total: Floats
    """Demand in each window."""
    weight: Floats
    """Of each window; 0 where its last block is empty."""
    scale: Floats
    """The unit of each window's loss."""


class Loss(NamedTuple):
    value: Floats
    gradient: Floats
    """Forecasts by corrections."""


def corrected(forecast: Forecast, leeway: Floats, corrections: Floats) -> Forecast:
    """Corrections of 0 change nothing, and none can make steady demand vary."""
    level, growth, surge, dispersion, level_cv, drift, lump = corrections.T
    scaled = forecast.dispersion * np.exp(dispersion + leeway * level)
    odds = forecast.lump * np.exp(lump)
    return forecast.replace(
        level=forecast.level * np.exp(leeway * level),
        growth=forecast.growth + leeway * growth,
        surge=leeway * surge,
        dispersion=scaled,
        level_cv=forecast.level_cv * np.exp(level_cv),
        drift=forecast.drift * np.exp(2 * drift),
        lump=scaled * odds / (odds + forecast.dispersion - forecast.lump + 1e-300),
    )


def loss(forecast: Forecast, leeway: Floats, outcomes: Outcomes) -> Loss:
    """The loss of corrected forecasts, and its gradient. Retraces `Forecast.project` and `lumpy`, then goes back."""
    level, growth, damping, dispersion, level_cv, drift, lump = (
        getattr(forecast, name)[:, None]
        for name in ("level", "growth", "damping", "dispersion", "level_cv", "drift", "lump")
    )
    progress = 1 - damping**outcomes.time
    fallen = np.exp(np.minimum(growth * progress, 0))
    lingering = forecast.fading[:, None] ** outcomes.time
    flat = level * outcomes.periods * np.exp(forecast.surge[:, None] * lingering)
    block = flat * (fallen + np.maximum(growth * progress, 0))
    error = np.sqrt(level_cv**2 + drift * outcomes.time)
    mean, shared = block.cumsum(axis=1), (block * error).cumsum(axis=1)
    doubt = shared**2 / (lump * mean)
    exposure = mean / lump * np.log1p(doubt) / doubt
    own_cv2, shared_cv2 = dispersion / mean, (shared / mean) ** 2

    value, by_mean, per_cv2, by_exposure = _window_loss(mean, own_cv2 + shared_cv2, exposure, outcomes)

    # per_x is a derivative with respect to x, and by_x one with respect to its logarithm.
    by_doubt = by_exposure * (doubt / ((1 + doubt) * np.log1p(doubt)) - 1)
    by_shared = 2 * (by_doubt + per_cv2 * shared_cv2)
    by_mean = by_mean + by_exposure - by_doubt - per_cv2 * (own_cv2 + 2 * shared_cv2)
    by_lump = -(by_exposure + by_doubt).sum(axis=1)
    by_dispersion = (per_cv2 * own_cv2).sum(axis=1) + by_lump
    per_mean, per_shared = (of[:, ::-1].cumsum(axis=1)[:, ::-1] for of in (by_mean / mean, by_shared / shared))
    per_block, per_error = per_mean + per_shared * error, per_shared * block / error
    gradient = (
        leeway * ((per_block * block).sum(axis=1) + by_dispersion),
        leeway * (per_block * flat * fallen * progress).sum(axis=1),
        leeway * (per_block * block * lingering).sum(axis=1),
        by_dispersion,
        (per_error * level_cv**2).sum(axis=1),
        (per_error * drift * outcomes.time).sum(axis=1),
        by_lump * (1 - forecast.lump / forecast.dispersion),
    )
    return Loss(value.sum(axis=1), np.stack(gradient, axis=1))


def _window_loss(mean: Floats, cv2: Floats, exposure: Floats, outcomes: Outcomes) -> Floats:
    """Each window's loss, and its derivatives by log(mean), cv2 and log(exposure).

    cv2 is the variance over the squared mean, and no demand at all has the chance exp(-exposure).

    The loss is mostly the newsvendor's cost at several service levels, which no single large order can dominate.
    Two small terms hold the mean and the chance of no demand, of which those levels say little.
    """
    occurs = -np.expm1(-exposure)
    spread = np.sqrt(np.maximum((1 + cv2) * occurs - 1, 1e-9))
    beyond = (1 - _PROBABILITIES) / occurs
    z = np.maximum(-special.ndtri(np.minimum(beyond, 1)), _LOWEST_Z)
    root = np.maximum(1 - spread**2 / 9 + z * spread / 3, 0) * (z > _LOWEST_Z)  # Wilson and Hilferty's gamma quantile
    per_root = mean / occurs * root**2
    short = outcomes.total - per_root * root
    slope = _WEIGHTS * ((short < 0) - _PROBABILITIES) / outcomes.scale
    value, per_root = -(slope * short).sum(axis=0), slope * per_root
    by_mean = (per_root * root).sum(axis=0)
    per_spread2 = (per_root * (z / (2 * spread) - 1 / 3)).sum(axis=0)
    by_z = (per_root * beyond * np.exp(z * z / 2)).sum(axis=0) * spread * np.sqrt(2 * np.pi)
    by_occurs = by_z - by_mean + per_spread2 * (1 + cv2) * occurs

    miss = (mean - outcomes.total) / outcomes.scale
    softened = np.sqrt(1 + (miss / _FAR_MISS) ** 2)
    value += _MEAN_WEIGHT * _FAR_MISS**2 * (softened - 1)
    by_mean += _MEAN_WEIGHT * miss / softened * mean / outcomes.scale

    none = 1 - occurs
    surprise = none - (outcomes.total == 0)
    value += _ZERO_WEIGHT * surprise**2
    by_exposure = (by_occurs / occurs - _ZERO_WEIGHT * 2 * surprise) * none * exposure
    return outcomes.weight * np.stack([value, by_mean, per_spread2 * occurs, by_exposure])
