"""clean.* -> plan.fits and plan.forecast_models. The catalogue is learnt from once, and then each item is fitted."""

from contextlib import AbstractContextManager
from functools import partial

import pandas as pd

from runout.engine.context import StepContext
from runout.engine.step import Stage, Statements, Step
from runout.models.compiling import sparing_numba
from runout.settings.forecasting import ForecastingSettings
from runout.shards import map_shards
from runout.stages.fit.borrowing import LENDERS_SQL, borrow
from runout.stages.fit.fitting import fit_shard
from runout.stages.fit.learning import Catalogue, CatalogueModel, Observed, learn_from
from runout.stages.fit.tables import FAMILIES, FIT_ITEMS, FITS, FORECAST_MODELS, LENDERS, LIKENESSES, MODEL
from runout.warehouse import sql
from runout.warehouse.sharding import item_shards

SAMPLE_ITEMS = 5000
"""The most items that the catalogue's model is learnt from."""

_FEW_ITEMS = 10
_SQL = Statements("fit")
_SAMPLE, _SAMPLE_USAGE = "fit/sample", "fit/sample_usage"
_CATALOGUE = ("clean.history", "clean.programme", FAMILIES.name)
_SETTINGS = ("as_of", "period", "review", *ForecastingSettings.model_fields)


def _catalogue(context: StepContext) -> Catalogue:
    return Catalogue(*(context.db.execute(f"from {table} order by all").df() for table in _CATALOGUE))


def _for_items(count: int) -> AbstractContextManager[None]:
    return sparing_numba("runout.forecasting", is_little_work=count <= _FEW_ITEMS)


def _learn(context: StepContext) -> None:
    model = CatalogueModel(seasons=None, experience=None, loss_batch=1.0)
    items = context.execute(_SAMPLE, size=SAMPLE_ITEMS).df()
    if not items.empty:
        context.db.register("sample_items", items[["item", "site", "row"]])
        usage = context.execute(_SAMPLE_USAGE).df()
        context.db.unregister("sample_items")
        with _for_items(len(items)):
            model = learn_from(Observed.of(items, usage, _catalogue(context), context.settings.clock), context.settings)
    context.append(MODEL, pd.DataFrame({"json": [model.to_json()]}))


def _fit(context: StepContext) -> None:
    learnt = CatalogueModel.from_json(sql.value(context.db, f"from {MODEL.name}"))
    catalogue = _catalogue(context)
    work = partial(fit_shard, catalogue=catalogue, learnt=learnt, settings=context.settings)
    with _for_items(sql.value(context.db, f"select count(*) from {FIT_ITEMS.name}")):
        for fitted in map_shards(work, item_shards(context.db, ["clean.usage"], FIT_ITEMS.name), context.settings):
            context.append(FITS, fitted.fits)
            context.append(FORECAST_MODELS, fitted.models)
    borrow(context, catalogue)


STAGE = Stage(
    "fits",
    "fits",
    "Fitting distributions and forecasts",
    (
        _SQL.table(FIT_ITEMS),
        _SQL.table(FAMILIES),
        _SQL.table(LIKENESSES, only_if=["staging.launches"]),
        _SQL.table(LENDERS, only_if=[LIKENESSES.name]),
        Step("learn", _learn, (MODEL,), (_SAMPLE, _SAMPLE_USAGE), _CATALOGUE, _SETTINGS, is_dated_by_period=True),
        Step(
            "fit",
            _fit,
            (FITS, FORECAST_MODELS),
            (LENDERS_SQL,),
            reads=(FIT_ITEMS.name, "clean.usage", MODEL.name, *_CATALOGUE),
            settings=_SETTINGS,
            is_dated_by_period=True,
        ),
        _SQL.problems("high_loss_rate"),
        _SQL.problems("like_items", only_if=[LIKENESSES.name]),
    ),
    is_computing=True,
)
