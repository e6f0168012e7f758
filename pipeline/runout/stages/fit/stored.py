"""Between plan.forecast_models and the forecasts that its rows describe."""

import numpy as np
import pandas as pd

from runout.arrays import Floats
from runout.forecasting.forecast import NUMBERS, Forecast
from runout.periods import Clock
from runout.stages.fit.history import History


def forecast_from_table(frame: pd.DataFrame) -> Forecast:
    """From rows of plan.forecast_models, in their order."""
    seasonal = frame["season"].notna().to_numpy()
    factors = np.array(frame["season"][seasonal].tolist(), dtype=float, ndmin=2)
    season = np.ones((len(frame), max(factors.shape[1], 1)))
    if seasonal.any():
        season[seasonal] = factors
    return Forecast(**{name: frame[name].to_numpy(dtype=float) for name in NUMBERS}, season=season)


def forecast_columns(forecast: Forecast) -> dict[str, np.ndarray]:
    """The inverse of `forecast_from_table`."""
    season = np.full(forecast.level.size, None, dtype=object)
    seasonal = np.flatnonzero((forecast.season != 1).any(axis=1))
    season[seasonal] = pd.Series(forecast.season[seasonal].tolist(), dtype=object)
    return {name: getattr(forecast, name) for name in NUMBERS} | {"season": season}


def empirical_history(items: pd.DataFrame, usage: pd.DataFrame, history: pd.DataFrame, clock: Clock) -> Floats:
    """Items by periods, in steps; NaN where a period is not part of the item's history."""
    items = items.assign(start_date=items["start_date"].mask(items["takes_over_on"].notna()))  # as in staging.fit_items
    return History.of(items, usage, history, clock).quantity / items["step"].to_numpy(dtype=float)[:, None]
