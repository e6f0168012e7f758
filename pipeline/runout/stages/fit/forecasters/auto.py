"""Forecaster auto: the catalogue corrects an item's own history, unless the item names a distribution."""

import numpy as np

from runout.arrays import Floats, ratio
from runout.forecasting.baseline import LOOKBACK, baseline
from runout.forecasting.changes import Shape
from runout.forecasting.fits import fit_gamma
from runout.forecasting.forecast import Forecast
from runout.settings import Settings
from runout.stages.fit.forecasters import Described, Past
from runout.stages.fit.learning import CatalogueModel, config_of

_OWN_WORDS = {
    Shape.FLAT: "the mean of its history",
    Shape.STEP: "its mean since a step",
    Shape.TREND: "its damped trend",
    Shape.STOPPED: "its demand, decaying since it stopped",
}
_NOTABLE_BORROWING = 0.05


def forecast(past: Past, learnt: CatalogueModel, settings: Settings) -> Described:
    own = _from_own_history(past, settings)
    rows = (past.items["distribution"] == "auto").to_numpy() & (past.series[:, -LOOKBACK:] > 0).any(axis=1)
    pooled, words = _with_catalogue(past.take(rows), learnt, settings), np.array(own.words)
    moved = np.full((rows.size, 2), np.nan)
    words[rows], moved[rows] = pooled.words, pooled.moved
    return Described(own.forecast.put(rows, pooled.forecast), words, moved)


def _from_own_history(past: Past, settings: Settings) -> Described:
    """Where nothing has changed, this is exactly the fitted distribution."""
    items, series, change, _ = past
    dispersion, damping = ratio(change.variance, change.level), config_of(settings).damping
    if settings.gamma_fit == "maximum_likelihood":
        rows = (items["distribution"] == "gamma").to_numpy() & (change.shape == Shape.FLAT) & (dispersion > 0)
        dispersion[rows] = 1 / fit_gamma(series[rows], maximum_likelihood=True).rate
    own = Forecast.flat(change.level, dispersion).replace(
        growth=ratio(change.slope, change.level) * damping / (1 - damping), damping=np.full(len(items), damping)
    )
    return Described(own, np.array([_OWN_WORDS[shape] for shape in Shape], dtype=object)[change.shape])


def _with_catalogue(past: Past, learnt: CatalogueModel, settings: Settings) -> Described:
    config = config_of(settings)
    start = baseline(past.series[:, -LOOKBACK:], past.change, past.context, config)
    words = np.where(np.abs(start.forecast.growth) > 0.01, "its smoothed level and damped trend", "its smoothed level")
    words = words.astype(object)
    words[start.step != 0] += " since a step"
    words[np.abs(start.toward_family) > _NOTABLE_BORROWING] += ", drawn toward its family's"
    pooled, varies = start.forecast, start.leeway > 0
    if learnt.experience:
        pooled, is_familiar = learnt.experience.correct(start, config), learnt.experience.trust_for(start) > 0
        words[varies & is_familiar] += f", corrected by the past of {learnt.experience.items:,} items"
        words[varies & ~is_familiar] += ", with built-in margins, as other items teach nothing about a past like it"
    else:
        words[varies] += ", with built-in margins, as there is too little history to learn them from"
    year = round(config.periods_a_year)
    moved = ratio(_total(pooled, year), _total(start.forecast, year), 1.0) * np.exp(start.toward_family)[:, None]
    return Described(pooled, words, moved)


def _total(forecast: Forecast, periods: int) -> Floats:
    """Items by the mean and sd of the total over those periods."""
    mean, variance, level_sd = (of.sum(axis=1) for of in forecast.project(periods))
    return np.column_stack([mean, np.sqrt(variance + level_sd**2)])
