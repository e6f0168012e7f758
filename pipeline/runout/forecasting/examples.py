"""Baseline forecasts made from past dates, on only what was known then, and what followed them."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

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
_CELLS_AT_ONCE = 400_000
_MOST_FAVOUR = 10
_RECENCY_YEARS = 2.0

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Like `map`, but it may work on several pieces at once."""


class Examples(NamedTuple):
    """One entry an item and date."""

    row: Ints
    origin: Ints
    """The first period after the example's history."""
    luck: Seeds
    start: Baseline
    outcomes: Outcomes


class _Dates(NamedTuple):
    """Some examples as they stood then, and what followed."""

    past: Floats
    swings: Floats | None
    context: Context
    future: Floats


def examples_from(
    history: Floats,
    swings: Floats | None,
    context: Context,
    config: ForecastConfig,
    seeds: Seeds,
    next_period: int,
    mapped: Map,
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
    pasts, futures = _stretches(history, length), _stretches(history, _window_ends(config)[-1])
    known = Context._make(of[row] for of in context)
    known = known._replace(years_left=(ended[row] + periods - origin) / config.periods_a_year)

    def dates(some: Ints) -> _Dates:
        rows, origins, season = row[some], origin[some], None
        if swings is not None:
            year = swings.shape[1]
            season = swings[rows[:, None], (origins[:, None] - periods + np.arange(year)) % year]
        then = Context._make(of[some] for of in known)
        return _Dates(pasts[rows, origins], season, then, futures[rows, origins + futures.shape[2]])

    pieces = np.array_split(np.arange(row.size), -(-row.size * length // _CELLS_AT_ONCE))
    start, outcomes = map(_joined, zip(*mapped(partial(_tried, config), map(dates, pieces)), strict=True))
    # Fewer long windows fit in the history, and they matter as much.
    weight = outcomes.weight / np.maximum(outcomes.weight.mean(axis=0), 0.05)
    return Examples(row, origin, luck, start, outcomes._replace(weight=weight / weight.sum(axis=1).mean()))


def _tried(config: ForecastConfig, dates: _Dates) -> tuple[Baseline, Outcomes]:
    past = runs.from_first_demand(dates.past, runs.is_new(dates.past) & dates.context.is_undated)
    known = dates.context._replace(zeros_left_out=np.isnan(past).sum(axis=1) - np.isnan(dates.past).sum(axis=1))
    season = np.ones((len(past), 1))
    if dates.swings is not None:
        season = seasons.seasonal_factors(past, dates.swings)
        past = seasons.without_season(past, season)
    start = baseline(past, find_changes(past, config.periods_a_year, config.significance), known, config)
    return start, _outcomes(dates.future, start.forecast.replace(season=season), config)


def _joined(pieces: Sequence[Any]) -> Any:
    """Arrays, or the same records of arrays, end to end."""
    if isinstance(pieces[0], np.ndarray):
        return np.concatenate(pieces)
    fields = (piece if isinstance(piece, tuple) else vars(piece).values() for piece in pieces)
    return type(pieces[0])(*map(_joined, zip(*fields, strict=True)))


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


def _stretches(history: Floats, count: int) -> Floats:
    """Items by periods by the `count` periods before each. NaN lies before and after history."""
    padded = np.pad(history, ((0, 0), (count, count)), constant_values=np.nan)
    return np.lib.stride_tricks.sliding_window_view(padded, count, axis=1)


def _window_ends(config: ForecastConfig) -> Ints:
    return np.unique(np.maximum(np.round(HORIZON_YEARS * config.periods_a_year), 1)).astype(np.int64)


def _outcomes(future: Floats, forecast: Forecast, config: ForecastConfig) -> Outcomes:
    """A window's weight is the share of its last block that is known."""
    ends = _window_ends(config)
    starts = np.concatenate([[0], ends[:-1]])
    known = ~np.isnan(future)
    counted = known * forecast.season[:, np.arange(ends[-1]) % forecast.season.shape[1]]
    periods = np.add.reduceat(counted, starts, axis=1)
    time = np.add.reduceat(counted * np.arange(1.0, ends[-1] + 1), starts, axis=1) / np.maximum(periods, 1e-9)
    total = np.add.reduceat(np.nan_to_num(future), starts, axis=1).cumsum(axis=1)
    mean = forecast.level[:, None] * periods.cumsum(axis=1)
    error = forecast.level_cv[:, None] ** 2 + forecast.drift[:, None] * time / 2
    scale = np.sqrt(mean * forecast.dispersion[:, None] + mean**2 * error)
    weight = np.add.reduceat(known.astype(float), starts, axis=1) / (ends - starts)
    return Outcomes(periods, time, total, weight, scale)
