"""The policies that Runout is compared with. They differ from it in forecast and method, and share all its rules."""

from dataclasses import replace

import numpy as np
import pandas as pd

from runout.arrays import Floats, floats, ratio
from runout.evidence.levels import Levels, planned_levels
from runout.forecasting.forecast import Forecast
from runout.forecasting.uicp import UicpRules, uicp
from runout.planning.history import History
from runout.planning.parts import Parts
from runout.planning.shard import Shard
from runout.planning.statistical import forecast_columns

SMOOTHING = 0.1
_FIRST_PERIODS = 12


def past_usage(shard: Shard, usage: pd.DataFrame) -> Floats:
    """All that each item used, by period and in steps; NaN outside its history."""
    usage = usage.assign(quantity=usage["demand"] + usage["net_losses"])
    history = History.of(shard.items, usage, shard.history, shard.settings.clock)
    return history.quantity / floats(shard.items["step"])[:, None]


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
    return _on_forecast(shard, *smoothed(series), method="silver", distribution="normal")


def navy(shard: Shard, series: Floats) -> Shard:
    settings = shard.settings
    stated = {name: getattr(settings, f"uicp_{name}") for name in UicpRules._fields if name != "periods_a_quarter"}
    path = uicp(series, UicpRules(**stated, periods_a_quarter=settings.clock.periods_a_year / 4))
    return _on_forecast(shard, path.mean[:, -1], path.sd[:, -1] ** 2, method="uicp", distribution="auto")


def rival_levels(shard: Shard) -> Levels:
    """A rival knows the end of the run as well as Runout does, and makes a last buy on its own forecast."""
    items = shard.items
    is_last = Parts.of(items, shard.settings.clock).is_last_chance
    return planned_levels(replace(shard, items=items.assign(method=items["method"].mask(is_last, "end_of_run"))))


def _on_forecast(shard: Shard, mean: Floats, variance: Floats, **choices: str) -> Shard:
    items = shard.items.drop(columns="budget_service_level", errors="ignore").assign(**choices)
    for column in ("annual_demand", "programme", "schedule_until", "supplied_by"):
        items[column] = items[column].where(np.zeros(len(items), dtype=bool))
    models = shard.models.assign(**forecast_columns(Forecast.flat(mean, ratio(variance, mean))))
    return replace(
        shard, items=items, models=models, schedule=shard.schedule.iloc[:0], forecast=shard.forecast.iloc[:0]
    )
