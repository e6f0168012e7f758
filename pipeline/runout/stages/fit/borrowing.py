"""Gives each item with a like_item its share of that part's model, once all items have been fitted."""

from functools import partial

import numpy as np
import pandas as pd

from runout.arrays import Floats, floats, ratio
from runout.engine.context import StepContext
from runout.forecasting.forecast import Forecast
from runout.forecasting.likeness import blend, scaled
from runout.settings import Settings
from runout.shards import map_shards
from runout.stages.fit.learning import Catalogue, Observed
from runout.stages.fit.programme import activity
from runout.stages.fit.stored import forecast_columns, forecast_from_table
from runout.stages.fit.tables import FIT_ITEMS, FORECAST_MODELS, LIKENESSES
from runout.warehouse.sharding import item_shards

LENDERS_SQL = "fit/lenders"
_LENT = "lent"
_BORROWERS = f"(from {FIT_ITEMS.name} semi join {_LENT} using (item, site))"


def borrow(context: StepContext, catalogue: Catalogue) -> None:
    """A lender that borrows too is settled first."""
    db, models = context.db, FORECAST_MODELS.name
    work = partial(_borrow_shard, catalogue=catalogue, settings=context.settings)
    for (depth,) in db.execute(f"select distinct depth from {LIKENESSES.name} order by all").fetchall():
        context.execute(LENDERS_SQL, f"create or replace temp table {_LENT} as", depth=depth)
        shards = item_shards(db, ["clean.usage", models, _LENT], _BORROWERS)
        blended = list(map_shards(work, shards, context.settings))
        db.execute(f"delete from {models} where (item, site) in (select (item, site) from {_LENT}); drop table {_LENT}")
        for rows in blended:
            context.append(FORECAST_MODELS, rows)


def _borrow_shard(frames: dict[str, pd.DataFrame], catalogue: Catalogue, settings: Settings) -> pd.DataFrame:
    items, models, lent = frames[_BORROWERS], frames[FORECAST_MODELS.name], frames[_LENT]
    observed, clock = Observed.of(items, frames["clean.usage"], catalogue, settings.clock), settings.clock
    year = round(clock.periods_a_year)
    factor = floats(lent["factor"] * lent["lender_step"] / items["step"])
    own, like = (_with_season(forecast_from_table(rows), year) for rows in (models, lent))
    like = scaled(_as_lived(like, lent, clock.periods_a_year), factor)

    # Until a part is used, or has its start_date behind it, its zeros say nothing.
    history = np.where(items["start_date"].notna().to_numpy()[:, None], observed.series, np.nan)
    periods = (~np.isnan(history)).sum(axis=1)
    is_dated, launch = lent["is_dated"].to_numpy(dtype=bool), np.full(len(items), np.nan)
    launch[is_dated] = clock.periods_at(items["start_date"].to_numpy()[is_dated]) - observed.history.first
    forecast, share = blend(own, history, launch, like, clock.periods_a_year)

    names = lent["lender"] + (" at " + lent["lender_site"]).where(lent["lender_site"] != items["site"], "")
    words = [
        _words(name, *facts)
        for name, *facts in zip(
            names, lent["factor"], share, lent["lived_mean"].notna(), models["forecaster"], strict=True
        )
    ]
    requisitions = floats(lent["requisitions"]) * np.minimum(floats(lent["factor"]), 1)
    return models.drop(columns="row").assign(
        item=items["item"],
        site=items["site"],
        forecaster=words,
        history_periods=np.where(
            share > 0, np.maximum(lent["history_periods"], 1).clip(periods), models["history_periods"]
        ),
        reference_factor=np.where(periods > 0, models["reference_factor"], _first_activity(items, catalogue, settings)),
        requisitions=share * requisitions + (1 - share) * floats(models["requisitions"]),
        like_item=lent["lender"],
        like_site=lent["lender_site"],
        like_share=share,
        **forecast_columns(forecast),
    )


def _with_season(forecast: Forecast, year: int) -> Forecast:
    return forecast.replace(season=forecast.season * np.ones(year))


def _as_lived(forecast: Forecast, lent: pd.DataFrame, periods_a_year: float) -> Forecast:
    """The lender's annual_demand stands in place of its history. One that has ended lends the mean of its life."""
    step, annual = floats(lent["lender_step"]), floats(lent["annual_demand"])
    is_annual = annual > 0
    stated = np.nan_to_num(floats(lent["annual_demand_sd"]) ** 2 / step / np.where(is_annual, annual, 1), nan=1)
    level = np.where(is_annual, annual / periods_a_year, floats(lent["lived_mean"])) / step
    lived = ratio(np.maximum(floats(lent["lived_variance"]), 0) / step**2, level)
    flat = Forecast.flat(level, np.where(is_annual, stated, lived)).replace(
        gap=forecast.gap, season=np.where(is_annual[:, None], 1, forecast.season), lump=forecast.lump * ~is_annual
    )
    rows = ~np.isnan(level)
    return forecast.put(rows, flat.take(rows))


def _first_activity(items: pd.DataFrame, catalogue: Catalogue, settings: Settings) -> Floats:
    """What is borrowed is the rate at today's activity, or at the first of a programme that has yet to begin."""
    ahead = max(settings.clock.period_index(catalogue.programme["period_start"].to_numpy()).max(initial=0), 0)
    factors = activity(items, catalogue.programme, settings.clock, 0, ahead + 1)
    first = factors[np.arange(len(items)), (factors > 0).argmax(axis=1)]
    return np.where(first > 0, first, 1)


def _words(lender: str, factor: float, share: float, has_ended: bool, own: str) -> str:
    like = f"{factor:.4g} times the {'past ' * has_ended}demand of {lender}"
    if share in (0, 1):
        return like if share else own
    return f"{like}, with a weight of {share:.0%}" + ("" if own == "no history" else f", and {own}")
