"""Chooses, period by period, what each item's demand rests on: schedule, forecast, parents, annual_demand, history."""

from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, floats, ratio
from runout.forecasting.forecast import Forecast
from runout.forecasting.losses import schedule_losses
from runout.forecasting.projection import Projection
from runout.models.demand_path import decline_factors
from runout.stages.demand.details import by_period, in_steps, periods_until
from runout.stages.demand.own_use import OwnUse
from runout.stages.demand.shard import Shard
from runout.stages.fit.programme import activity

SOURCES = ("none", "history", "annual_demand", "forecast", "parents")
NONE, HISTORY, ANNUAL, FORECAST, PARENTS = range(len(SOURCES))
SOURCE_NAMES = (*SOURCES, "schedule", *(f"schedule and {name}" for name in SOURCES[1:]))
"""Those of periods that a schedule speaks for come second."""


class Streams(NamedTuple):
    """The parts of uncertain demand, by item and calendar period."""

    own: Projection
    """From history or annual_demand."""
    stated: Projection
    """Planners' forecasts: the item's own, and its parents'."""
    planned: Projection
    """The losses on its parents' forecasts, and what their own losses and annual_demand need."""
    statistical: Projection
    """What its parents' forecasts from history need."""
    own_share: Floats
    """The share of history or annual_demand that no plan has replaced."""
    statistical_share: Floats
    """The same for its parents' forecasts from history."""
    activity: Floats
    """Of the item's programme or decline, relative to that at which its demand is stated."""


class Expected(NamedTuple):
    """Uncertain demand by item and calendar period, in steps. A firm schedule comes on top."""

    projection: Projection
    source: np.ndarray
    """Places in SOURCES: the largest part of each period."""
    scheduled: Bools
    """Periods that a schedule speaks for."""
    from_history: Floats
    """The part of the mean that the item's own history vouches for."""
    streams: Streams


def expected_demand(shard: Shard, statistical: Forecast, periods: int) -> Expected:
    items = shard.items
    declines = (items["decline_rate"].notna() & items["programme"].isna()).to_numpy()
    settles = np.fmin(statistical.settles, np.where(declines, statistical.gap + 1, np.nan))  # no trend beyond today
    forecast = statistical.replace(settles=settles).project(periods)
    noise = np.where(forecast.mean[:, 0] > 0, ratio(forecast.variance[:, 0], forecast.mean[:, 0]), 1)
    level_cv = np.where(items["distribution"] == "auto", shard.settings.forecast_level_cv, 0.0)[:, None]
    is_annual = items["annual_demand"].notna().to_numpy()
    whole, relative = _own_demand(shard, forecast, level_cv)
    own_source = np.select([is_annual, shard.models["history_periods"].to_numpy() > 0], [ANNUAL, HISTORY], NONE)
    source = np.repeat(own_source.astype(np.int8)[:, None], periods, axis=1)

    # For an item that runs out, a schedule speaks for all that is left.
    scheduled = periods_until(shard, items["schedule_until"], periods)
    scheduled[(items[["schedule_until", "end_date"]].notna().all(axis=1) & items["next_part"].isna()).to_numpy()] = True

    if shard.own_use.empty and shard.forecast.empty:
        nothing, all_of_it = (np.broadcast_to(value, source.shape) for value in (0.0, 1.0))
        none = Projection(nothing, nothing, nothing)
        streams = Streams(whole, none, none, none, all_of_it, all_of_it, relative)
        return Expected(whole, source, scheduled, whole.mean * ~is_annual[:, None], streams)

    covered = _own_forecast_span(shard, periods)
    use, mode = OwnUse.of(shard, periods), items["schedule_mode"].to_numpy()[:, None]
    left = np.where(mode == "add", whole.mean, use.left_by_plans(shard, whole.mean, relative))
    unconsumed = np.maximum(whole.mean - _firm(shard, shard.schedule, periods), 0)
    is_consumed = (mode == "consume") & periods_until(shard, items["schedule_until"], periods)
    beside = np.where(use.explained > 0, np.maximum(left, unconsumed), np.minimum(left, unconsumed))
    own = use.narrowed(whole, np.where(is_consumed, beside, left) * ~covered, relative)

    stated, lost = _planners_forecast(shard, scheduled, noise, level_cv)
    planned, inherited = (_from_parents(shard, kind, periods) for kind in ("planned", "statistical"))
    own_firm = _firm(shard, shard.schedule[shard.schedule["parent"].isna()], periods)
    stands = ~(covered | use.all_replaced)
    inherited_share = floats(stands)
    inherited_share *= np.where(mode == "consume", np.maximum(1 - ratio(own_firm, inherited.mean), 0), 1)
    streams = Streams(
        own,
        stated,
        together(lost, planned),
        Projection(*(values * inherited_share for values in inherited)),
        np.where(whole.mean > 0, ratio(own.mean, whole.mean), stands),
        inherited_share,
        relative,
    )

    source[(own.mean == 0) & ((whole.mean > 0) | (scheduled & (mode != "add")))] = NONE
    source[(covered & ~(scheduled & (mode == "replace"))) | (stated.mean > own.mean)] = FORECAST
    source[planned.mean + streams.statistical.mean > own.mean + stated.mean] = PARENTS
    total = together(streams.own, streams.stated, streams.planned, streams.statistical)
    return Expected(total, source, scheduled, own.mean * ~is_annual[:, None], streams)


def together(*parts: Projection) -> Projection:
    """The sum of demands whose errors are independent of each other."""
    means, variances, level_sds = zip(*parts, strict=True)
    return Projection(reduce(np.add, means), reduce(np.add, variances), reduce(np.hypot, level_sds))


def losses_on(good_units: Floats, models: pd.DataFrame) -> Projection:
    """The extra units that making `good_units` will take."""
    return schedule_losses(good_units, *(floats(models[name]) for name in ("loss_rate", "loss_rate_sd", "loss_batch")))


def _own_demand(shard: Shard, forecast: Projection, level_cv: Floats) -> tuple[Projection, Floats]:
    """From history or annual_demand, with the programme or decline_rate; and the activity that multiplies them."""
    items, clock, periods = shard.items, shard.settings.clock, forecast.mean.shape[1]
    mean, variance, level_sd = (np.array(values) for values in forecast)
    is_annual = items["annual_demand"].notna().to_numpy()
    for values, annual in zip((mean, variance), _annual(items[is_annual]), strict=True):
        values[is_annual] = annual[:, None] / clock.periods_a_year
    level_sd[is_annual] = level_cv[is_annual] * mean[is_annual]

    relative, following = np.ones(mean.shape), np.flatnonzero(items["programme"].notna())
    if following.size:
        factors = activity(items.iloc[following], shard.programme, clock, 0, periods)
        today = factors[np.arange(following.size), (factors > 0).argmax(axis=1)]  # or when an idle programme starts
        reference = np.where(is_annual[following], today, floats(shard.models["reference_factor"])[following])
        relative[following] = ratio(factors, reference[:, None])
    declining = np.flatnonzero(items["decline_rate"] > 0)
    edges = np.maximum(np.arange(periods + 1) - clock.now, 0) / clock.periods_a_year
    relative[declining] = decline_factors(floats(items["decline_rate"])[declining], edges)
    moving = np.union1d(following, declining)
    for values in (mean, variance, level_sd):
        values[moving] *= relative[moving]
    return Projection(mean, variance, level_sd), relative


def _annual(items: pd.DataFrame) -> tuple[Floats, Floats]:
    mean, sd = (floats(items[name] / items["step"]) for name in ("annual_demand", "annual_demand_sd"))
    return mean, np.where(np.isnan(sd), mean, sd**2) * (mean > 0)


def _own_forecast_span(shard: Shard, periods: int) -> Bools:
    """From the first row of the item's own forecast to the last."""
    rows = shard.forecast
    has_row = by_period(shard, rows, "period_start", rows["is_own"], periods) > 0
    is_beyond = rows["is_own"] & (shard.settings.clock.period_index(rows["period_start"]) >= periods)
    goes_on = np.bincount(rows["row"].to_numpy(dtype=np.int64), floats(is_beyond), len(shard)) > 0
    has_later_row = np.logical_or.accumulate(has_row[:, ::-1], axis=1)[:, ::-1] | goes_on[:, None]
    return np.logical_or.accumulate(has_row, axis=1) & has_later_row


def _planners_forecast(
    shard: Shard, scheduled: Bools, noise: Floats, level_cv: Floats
) -> tuple[Projection, Projection]:
    """The forecasts, and the losses on those of parents, which are in good units.

    A row without an sd is as noisy as the item's own history, or else as a Poisson count.
    """
    rows, periods = shard.forecast, scheduled.shape[1]
    quantity, sd = in_steps(shard, rows, "quantity"), in_steps(shard, rows, "sd")
    variance = np.where(np.isnan(sd), quantity * np.maximum(noise, 1)[rows["row"].to_numpy(dtype=np.int64)], sd**2)
    whole, variance, exploded = (
        by_period(shard, rows, "period_start", values, periods)
        for values in (quantity, variance, in_steps(shard, rows, "exploded"))
    )
    # Only the item's own forecast gives way: one parent's schedule says nothing of what another's forecast needs.
    own, mode = np.maximum(whole - exploded, 0), shard.items["schedule_mode"].to_numpy()[:, None]
    unconsumed = np.maximum(own - _firm(shard, shard.schedule, periods), 0)
    mean = exploded + np.select([~scheduled | (mode == "add"), mode == "consume"], [own, unconsumed], 0)
    lost = losses_on(exploded, shard.models)
    return Projection(mean, variance * ratio(mean, whole, 1.0), level_cv * (mean + lost.mean)), lost


def _from_parents(shard: Shard, kind: str, periods: int) -> Projection:
    """One kind of plan.dependent_demand, with the item's own losses on it."""
    rows = shard.dependent
    good, sd, level_sd = (
        by_period(shard, rows, "period_start", in_steps(shard, rows, kind + suffix), periods)
        for suffix in ("", "_sd", "_level_sd")
    )
    lost, attempts = losses_on(good, shard.models), 1 / (1 - floats(shard.models["loss_rate"]))[:, None]
    return together(Projection(good, (sd * attempts) ** 2, level_sd * attempts), lost)


def _firm(shard: Shard, rows: pd.DataFrame, periods: int) -> Floats:
    """What these rows of the schedule take in each period, losses included, to be set against a forecast."""
    # Dated rows in this period are set against only the days that are left of it.
    today = ~rows["whole_period"].to_numpy(dtype=bool) & (shard.settings.clock.period_index(rows["date"]) == 0)
    quantity = in_steps(shard, rows, "quantity") / np.where(today, 1 - shard.settings.clock.now, 1)
    firm = by_period(shard, rows, "date", quantity, periods)
    return firm + losses_on(firm, shard.models).mean
