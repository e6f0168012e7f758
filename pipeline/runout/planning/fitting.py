"""Fits one shard of items."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from runout.arrays import ratio
from runout.forecasting.changes import find_changes
from runout.forecasting.forecast import Forecast
from runout.planning.fits import describe
from runout.planning.history import History
from runout.planning.programme import activity
from runout.planning.statistical import forecast_columns
from runout.settings import Settings


class Fitted(NamedTuple):
    fits: pd.DataFrame
    models: pd.DataFrame


def fit_shard(
    frames: dict[str, pd.DataFrame], span: pd.DataFrame, programme: pd.DataFrame, settings: Settings
) -> Fitted:
    items, clock = frames["clean.items"], settings.clock
    history = History.of(items, frames["clean.usage"], span, clock)
    factors = activity(items, programme, clock, history.first, history.periods)
    reference = np.where(factors.max(axis=1) > 0, factors.mean(axis=1), 1)
    steps = history.matrix("quantity") * ratio(reference[:, None], factors, np.nan) / items["step"].to_numpy()[:, None]
    change = find_changes(steps, clock.periods_a_year, settings.trend_significance)
    forecast = Forecast.flat(change.level, ratio(change.variance, change.level))
    forecast.damping[:] = damping = settings.trend_damping ** (12 / clock.periods_a_year)
    forecast.growth[:] = ratio(change.slope, change.level) * damping / (1 - damping)
    forecast.gap[:] = history.gap
    lost, good = history.matrix("net_losses", 0).sum(axis=1), history.matrix("demand", 0).sum(axis=1)
    models = items[["item", "site"]].assign(
        forecaster="its own history",
        history_periods=(~np.isnan(steps)).sum(axis=1) * (steps > 0).any(axis=1),
        reference_factor=reference,
        requisitions=ratio(history.matrix("requisitions", 0).sum(axis=1), history.counts.sum(axis=1)),
        **forecast_columns(forecast),
        loss_rate=np.minimum(ratio(lost, lost + good), 0.9),
        loss_rate_sd=0.0,
        loss_batch=1.0,
    )
    return Fitted(describe(items, history, change, settings), models)
