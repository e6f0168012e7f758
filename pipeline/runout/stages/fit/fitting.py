"""Fits and forecasts one shard of items."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, ratio
from runout.forecasting import losses
from runout.forecasting.changes import find_changes
from runout.forecasting.forecast import Forecast
from runout.forecasting.seasons import without_season
from runout.forecasting.spikes import Spikes, find_spikes
from runout.methods import FORECASTERS
from runout.settings import Settings
from runout.stages.fit.describing import describe
from runout.stages.fit.forecasters import Past, chosen_forecasters, forecaster_of
from runout.stages.fit.learning import Catalogue, CatalogueModel, Observed, config_of, families_of
from runout.stages.fit.reconciling import pooled_sites, reconciled
from runout.stages.fit.stored import forecast_columns


class Fitted(NamedTuple):
    fits: pd.DataFrame
    models: pd.DataFrame


def fit_shard(
    frames: dict[str, pd.DataFrame], catalogue: Catalogue, learnt: CatalogueModel, settings: Settings
) -> Fitted:
    items, config = frames["staging.fit_items"], config_of(settings)
    observed = Observed.of(items, frames["clean.usage"], catalogue, settings.clock)
    used = (observed.series > 0).any(axis=1)
    chosen = chosen_forecasters(items, settings)
    finds_seasons = np.isin(chosen, [name for name, forecaster in FORECASTERS.items() if forecaster.finds_seasons])
    discounts = np.isin(chosen, [name for name, forecaster in FORECASTERS.items() if forecaster.discounts_spikes])
    auto = (items["distribution"] == "auto").to_numpy() & used

    spikes = _spikes(observed, auto & discounts, learnt, config.periods_a_year)
    recorded, observed = observed.series, replace(observed, series=spikes.discount(observed.series))
    season = learnt.seasons.factors(observed, auto & finds_seasons) if learnt.seasons else np.ones((len(items), 1))
    series = without_season(observed.series, season)
    change = find_changes(series, config.periods_a_year, config.significance)
    past = Past(items, series, change, observed.context)
    forecast, words, moved = _forecast(past, chosen, learnt, settings)
    if (pooled := pooled_sites(past, forecast)).any():
        # What is a one-off at one site may happen at some site every month.
        sites = past._replace(series=without_season(recorded, season)).take(pooled)
        forecast = forecast.put(pooled, reconciled(sites, forecast.take(pooled), config))
        words[pooled] += ", drawn toward the forecast of all its sites together"
    words[(season != 1).any(axis=1)] += ", with a season"
    words[items["programme"].notna().to_numpy()] += ", per unit of its programme"
    gap = observed.history.gap
    forecast = forecast.replace(gap=np.full(len(items), float(gap)), season=np.roll(season, -gap, axis=1))

    counts = observed.history.counts
    models = items[["item", "site"]].assign(
        forecaster=np.where(used, words, "no history"),
        history_periods=(~np.isnan(observed.series)).sum(axis=1) * used,
        reference_factor=observed.reference_factor,
        requisitions=ratio((observed.history.recorded("requisitions") * counts).sum(axis=1), counts.sum(axis=1)),
        **forecast_columns(forecast),
        **_loss_columns(observed, catalogue.families, learnt.loss_batch),
        catalogue_factor=moved[:, 0],
        catalogue_sd_factor=moved[:, 1],
    )
    return Fitted(describe(items, observed.history, change, spikes, settings), models)


def _spikes(observed: Observed, rows: Bools, learnt: CatalogueModel, periods_a_year: float) -> Spikes:
    """A young item's only peak is no spike if its group peaks then every year. Nor is what a correction states."""
    spikes = find_spikes(observed.series, periods_a_year)
    is_stated = observed.history.recorded("is_stated")[np.arange(rows.size), spikes.column] > 0
    spikes = spikes.only(rows & ~is_stated)
    if learnt.seasons and spikes.found.any():
        even = without_season(observed.series, 1 + learnt.seasons.shared(observed))
        spikes = spikes.only(find_spikes(even, periods_a_year).found)
    return spikes


def _forecast(
    past: Past, chosen: np.ndarray, learnt: CatalogueModel, settings: Settings
) -> tuple[Forecast, np.ndarray, Floats]:
    forecast, words = Forecast.flat(np.zeros(chosen.size), np.zeros(chosen.size)), np.empty(chosen.size, dtype=object)
    moved = np.empty((chosen.size, 2))
    for name in np.unique(chosen):
        rows = chosen == name
        own = forecaster_of(name)(past.take(rows), learnt, settings)
        forecast, words[rows], moved[rows] = forecast.put(rows, own.forecast), own.words, own.moved
    return forecast, words, moved


def _loss_columns(observed: Observed, families: pd.DataFrame, batch: float) -> dict[str, Floats]:
    lost, attempts = observed.losses_and_attempts
    family = families_of(observed.items, families)
    overall = ratio(families["losses"].sum(), families["attempts"].sum())
    prior = losses.shrink_rate(family["losses"].to_numpy(), family["attempts"].to_numpy(), overall)
    uncertain = losses.uncertain_rate(lost, attempts, prior, batch)
    as_observed = np.minimum(ratio(lost.sum(axis=1), attempts.sum(axis=1)), losses.HIGHEST_RATE)
    auto = (observed.items["distribution"] == "auto").to_numpy()
    return {
        "loss_rate": np.where(auto, uncertain.rate, as_observed),
        "loss_rate_sd": np.where(auto, uncertain.sd, 0.0),
        "loss_batch": np.where(auto, uncertain.batch, 1.0),
    }
