"""Baseline forecasts made from past dates, on only what was known then, and what followed them."""

from typing import NamedTuple

import numpy as np

from runout.arrays import Floats, Ints
from runout.forecasting import runs, seasons
from runout.forecasting.baseline import LOOKBACK, Baseline, Context, ForecastConfig, baseline
from runout.forecasting.changes import find_changes
from runout.forecasting.forecast import Forecast
from runout.forecasting.scoring import Outcomes
from runout.models.seeds import Seeds, numbered, uniforms

HORIZON_YEARS = np.array([0.5, 1, 3, 6, 12, 24]) / 12
_MOST_EXAMPLES = 30_000
_MOST_CELLS = 3_000_000
_MOST_FAVOUR = 10
_RECENCY_YEARS = 2.0


class Examples(NamedTuple):
    """One entry an item and date."""

    row: Ints
    origin: Ints
    """The first period after the example's history."""
    luck: Seeds
    start: Baseline
    outcomes: Outcomes


def examples_from(
    history: Floats, swings: Floats | None, context: Context, config: ForecastConfig, seeds: Seeds, next_period: int
) -> Examples | None:
    """`history` keeps its leading zeros and its seasons, as hindsight on either would flatter the forecasts.

    Each example's luck comes from its item's seed and its period's number, counted back from `next_period`. So one
    item more or fewer leaves the others' examples as they were.
    """
    # Only an end that has come can show what happens before one, and the zeros after it need no forecast.
    ended = np.where(context.years_left <= 0, context.years_left * config.periods_a_year, np.inf)
    history = np.where(np.arange(-history.shape[1], 0) + 1 > ended[:, None], np.nan, history)[:, -2 * LOOKBACK :]
    row, origin, luck = _draw(history, config, seeds, next_period)
    if not row.size:
        return None
    periods, length = history.shape[1], min(history.shape[1], LOOKBACK)
    past = _stretch(history, row, origin - length, length)
    recorded = (~np.isnan(past)).sum(axis=1)
    past = runs.from_first_demand(past, runs.is_new(past) & context.is_undated[row])
    zeros_left_out = recorded - (~np.isnan(past)).sum(axis=1)
    season = np.ones((row.size, 1))
    if swings is not None:
        year = swings.shape[1]
        season = seasons.seasonal_factors(
            past, swings[row[:, None], (origin[:, None] - periods + np.arange(year)) % year]
        )
        past = seasons.without_season(past, season)
    years_left = (ended[row] + periods - origin) / config.periods_a_year
    known = Context._make(of[row] for of in context)._replace(years_left=years_left, zeros_left_out=zeros_left_out)
    start = baseline(past, find_changes(past, config.periods_a_year, config.significance), known, config)
    return Examples(
        row, origin, luck, start, _outcomes(history, row, origin, start.forecast.replace(season=season), config)
    )


def _draw(history: Floats, config: ForecastConfig, seeds: Seeds, next_period: int) -> tuple[Ints, Ints, Seeds]:
    """Rows, origins and seeds. Of too many, recent ones are preferred."""
    period = np.arange(history.shape[1])
    latest = np.maximum.accumulate(np.where(history > 0, period, -LOOKBACK), axis=1)
    row, origin = np.nonzero((period - latest < LOOKBACK)[:, :-1] & ~np.isnan(history[:, 1:]))
    age = (history.shape[1] - origin) / config.periods_a_year
    luck = numbered(seeds[row], next_period - history.shape[1] + origin)
    lot = -np.log(uniforms(luck, 1, 1, "sample").ravel()) * np.exp(np.minimum(age / _RECENCY_YEARS, 50))
    # Few of the dates are soon after a late first demand, and those are the hardest to forecast.
    first = (history > 0).argmax(axis=1)[row]
    lot /= np.clip((first - (~np.isnan(history)).argmax(axis=1)[row]) / (origin + 1 - first), 1, _MOST_FAVOUR)
    most = min(_MOST_EXAMPLES, _MOST_CELLS // min(history.shape[1], LOOKBACK))
    chosen = np.sort(np.argsort(lot, kind="stable")[:most])
    return row[chosen], origin[chosen] + 1, luck[chosen]


def _stretch(history: Floats, row: Ints, first: Ints, count: int) -> Floats:
    padded = np.pad(history, ((0, 0), (count, count)), constant_values=np.nan)
    return np.lib.stride_tricks.sliding_window_view(padded, count, axis=1)[row, first + count]


def _outcomes(history: Floats, row: Ints, origin: Ints, forecast: Forecast, config: ForecastConfig) -> Outcomes:
    ends = np.unique(np.maximum(np.round(HORIZON_YEARS * config.periods_a_year), 1)).astype(np.int64)
    starts = np.concatenate([[0], ends[:-1]])
    future = _stretch(history, row, origin, ends[-1])
    known = ~np.isnan(future)
    counted = known * forecast.season[:, np.arange(ends[-1]) % forecast.season.shape[1]]
    periods = np.add.reduceat(counted, starts, axis=1)
    time = np.add.reduceat(counted * np.arange(1.0, ends[-1] + 1), starts, axis=1) / np.maximum(periods, 1e-9)
    total = np.add.reduceat(np.nan_to_num(future), starts, axis=1).cumsum(axis=1)
    mean = forecast.level[:, None] * periods.cumsum(axis=1)
    error = forecast.level_cv[:, None] ** 2 + forecast.drift[:, None] * time / 2
    scale = np.sqrt(mean * forecast.dispersion[:, None] + mean**2 * error)
    weight = np.add.reduceat(known.astype(float), starts, axis=1) / (ends - starts)
    weight /= np.maximum(weight.mean(axis=0), 0.05)  # fewer long windows fit in the history, and they matter as much
    return Outcomes(periods, time, total, weight / weight.sum(axis=1).mean(), scale)
