"""Draws the forecasts of a network's sites toward the forecast of their summed history.

A lumpy site's mean rests on few demands, and may be well off. Its own safety stock makes up for that.
A network's does not, because such errors add up over the sites while their noise cancels.
"""

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, Ints, ratio
from runout.forecasting.baseline import LOOKBACK, Baseline, Context, ForecastConfig, baseline
from runout.forecasting.changes import Shape, find_changes
from runout.forecasting.forecast import Forecast
from runout.forecasting.spikes import find_spikes
from runout.methods import AUTO, methods_that
from runout.stages.fit.forecasters import Past

SHARED_LEVEL_ERROR = 0.2
"""The correlation between two sites' errors of level. A part that sells better than forecast tends to at every site."""
_WIDEST_FACTOR = 2.0


def pooled_sites(past: Past, forecast: Forecast) -> Bools:
    """Sites of networks whose levels are in doubt, and whose past still says something of the others' future."""
    items, part = past.items, pd.factorize(past.items["item"])[0]
    in_network = items["is_linked"] & items["method"].isin([AUTO, *methods_that(lambda method: method.plans_chains)])
    goes_on = (past.change.shape != Shape.STOPPED) & (past.context.years_left > 0)
    pooled = in_network.to_numpy() & goes_on & (forecast.level_cv > 0)
    return pooled & (np.bincount(part, pooled)[part] > 1)


def reconciled(past: Past, forecast: Forecast, config: ForecastConfig) -> Forecast:
    """For `pooled_sites`, in order of item.

    A steady sum is believed outright. An erratic one is met half way, because the sites' forecasts also hold what the
    catalogue has taught. The difference is shared out by variance (Hyndman, Lee and Wang 2016), so one wild site moves
    no other.
    """
    part = pd.factorize(past.items["item"])[0]
    first, year = np.flatnonzero(np.diff(part, prepend=-1)), round(config.periods_a_year)
    whole, sites = _of_the_sum(past, first, config), forecast.project(year)
    summed, trust = np.add.reduceat(sites.mean, first), 1 - whole.leeway[:, None] / 2
    missing = whole.forecast.project(year).mean ** trust * summed ** (1 - trust) - summed
    variance = sites.variance.sum(axis=1) + sites.level_sd.sum(axis=1) ** 2
    share = ratio(variance, np.add.reduceat(variance, first)[part])[:, None]
    gap = np.log(np.clip(1 + ratio(share * missing[part], sites.mean), 1 / _WIDEST_FACTOR, _WIDEST_FACTOR))

    # A least-squares line through the year's gaps, against what is left of a surge.
    lingering = forecast.fading[:, None] ** np.arange(1, year + 1)
    centred = lingering - lingering.mean(axis=1, keepdims=True)
    surge = ratio((centred * gap).sum(axis=1), (centred**2).sum(axis=1))
    factor = np.exp((gap - surge[:, None] * lingering).mean(axis=1))
    moved = forecast.replace(level=forecast.level * factor, surge=forecast.surge + surge)
    wider = (_doubt_factor(moved, whole.forecast, first, year // 2) ** trust[:, 0])[part]
    return moved.replace(level_cv=moved.level_cv * wider, drift=moved.drift * wider**2)


def _doubt_factor(sites: Forecast, whole: Forecast, first: Ints, periods: int) -> Floats:
    """Where sites move together more than pooling assumes, their levels are in that much more doubt."""
    own, summed = sites.project(periods), whole.project(periods)
    level_sd = own.level_sd.sum(axis=1)
    noise, together, apart = (np.add.reduceat(v, first) for v in (own.variance.sum(axis=1), level_sd, level_sd**2))
    assumed = SHARED_LEVEL_ERROR * together**2 + (1 - SHARED_LEVEL_ERROR) * apart
    seen = summed.variance.sum(axis=1) + summed.level_sd.sum(axis=1) ** 2 - noise
    return np.sqrt(np.clip(ratio(seen, assumed), 1, _WIDEST_FACTOR**2))


def _of_the_sum(past: Past, first: Ints, config: ForecastConfig) -> Baseline:
    """A period outside a site's history counts as its mean, so that a site that opens makes no step in the sum."""
    unknown = np.isnan(past.series)
    filled: Floats = np.where(unknown, np.nanmean(past.series, axis=1, keepdims=True), past.series)
    series = np.where(np.logical_and.reduceat(unknown, first), np.nan, np.add.reduceat(filled, first))
    series = find_spikes(series, config.periods_a_year).discount(series)
    context = Context.alone(np.maximum.reduceat(past.context.years_left, first))
    change = find_changes(series, config.periods_a_year, config.significance)
    return baseline(series[:, -LOOKBACK:], change, context, config)
