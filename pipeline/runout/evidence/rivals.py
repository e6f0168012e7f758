"""The policies that Runout is compared with. They differ from it in forecast and method, and share all its rules."""

from dataclasses import replace

import numpy as np
import pandas as pd

from runout.arrays import Floats, floats, ratio, round_up
from runout.evidence.levels import Levels, planned_levels
from runout.forecasting.forecast import Forecast
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.network import Network
from runout.stages.demand.shard import Shard
from runout.stages.fit.forecasters.uicp import uicp_forecast
from runout.stages.fit.stored import empirical_history, forecast_columns

SMOOTHING = 0.1
_FIRST_PERIODS = 12


def past_usage(shard: Shard, usage: pd.DataFrame) -> Floats:
    """All that each item used, by period and in steps; NaN outside its history."""
    usage = usage.assign(quantity=usage["demand"] + usage["net_losses"])
    return empirical_history(shard.items, usage, shard.history, shard.settings.clock)


def site_by_site(shard: Shard, lanes: Network, series: Floats) -> tuple[Shard, Floats]:
    """The sites, and the usage to forecast for each, where each is planned as if its source never ran short.

    A site that feeds others sees their demand added to its own, which is steadier than their orders would be. It ships
    only at reviews, so its lead time is rounded up to one.
    """
    site, member = lanes.echelons
    summed, known = np.zeros((2, *series.shape))
    np.add.at(summed, site, np.nan_to_num(series[member]))
    np.add.at(known, site, ~np.isnan(series[member]))
    days, clock = shard.items["lead_time_days"], shard.settings.clock
    rounded = round_up(floats(days) / clock.review_days) * clock.review_days
    items = shard.items.assign(lead_time_days=days.mask(lanes.feeds, rounded))
    return replace(shard, items=items), np.where(known > 0, summed, np.nan)


def smoothed(series: Floats) -> tuple[Floats, Floats]:
    """The level, and the smoothed square of its errors. Both start from the first twelve periods."""
    known = ~np.isnan(series)
    first = known & (known.cumsum(axis=1) <= _FIRST_PERIODS)
    level = ratio(np.where(first, series, 0).sum(axis=1), first.sum(axis=1))
    square = ratio(np.where(first, (series - level[:, None]) ** 2, 0).sum(axis=1), first.sum(axis=1))
    for seen, counts in zip(series.T, (known & ~first).T, strict=True):
        error = np.where(counts, seen - level, 0)
        square += SMOOTHING * counts * (error**2 - square)
        level += SMOOTHING * error
    return level, square


def textbook(shard: Shard, series: Floats) -> Shard:
    """Silver's method on a flat forecast is the textbook's: a normal reorder level, and an economic lot on top."""
    shard = replace(shard, settings=shard.settings.model_copy(update={"cycle_buffer": 0.0}))
    level, square = smoothed(series)
    return _on_forecast(shard, Forecast.flat(level, ratio(square, level)), method="silver", distribution="normal")


def navy(shard: Shard, series: Floats) -> Shard:
    """UICP weighs its own risk, so a fill_rate counts only in its last buy."""
    shard = _on_forecast(shard, uicp_forecast(series, shard.settings), method="uicp", distribution="auto")
    items = shard.items
    is_ignored = items["fill_rate"].notna() & ~ItemArrays.of(items, shard.settings.clock).is_last_chance
    items = items.assign(
        service_level=items["service_level"].mask(is_ignored, items["fill_rate"]),
        fill_rate=items["fill_rate"].mask(is_ignored),
    )
    return replace(shard, items=items)


def rival_levels(shard: Shard) -> Levels:
    """A rival knows the end of the run as well as Runout does, and makes a last buy on its own forecast."""
    items = shard.items
    is_last = ItemArrays.of(items, shard.settings.clock).is_last_chance
    return planned_levels(replace(shard, items=items.assign(method=items["method"].mask(is_last, "end_of_run"))))


def _on_forecast(shard: Shard, forecast: Forecast, **choices: str) -> Shard:
    items = shard.items.drop(columns="budget_service_level", errors="ignore").assign(**choices)
    for column in ("annual_demand", "decline_rate", "programme", "schedule_until", "supplied_by"):
        items[column] = items[column].where(np.zeros(len(items), dtype=bool))
    models = shard.models.assign(**forecast_columns(forecast))
    plans = {name: getattr(shard, name).iloc[:0] for name in ("schedule", "forecast", "own_use", "dependent")}
    return replace(shard, items=items, models=models, **plans)
