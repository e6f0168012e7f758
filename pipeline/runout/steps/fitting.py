"""clean.* -> plan.fits and plan.forecast_models."""

from functools import partial

from runout.planning.fitting import fit_shard
from runout.shards import map_shards
from runout.steps.sharding import item_shards
from runout.steps.step import Run, Step
from runout.warehouse import writing
from runout.warehouse.tables.fits import FITS, FORECAST_MODELS


def fit(run: Run) -> None:
    span, programme = (
        run.db.execute(f"from {name} order by all").df() for name in ("clean.history", "clean.programme")
    )
    work = partial(fit_shard, span=span, programme=programme, settings=run.settings)
    writing.create(run.db, FITS)
    writing.create(run.db, FORECAST_MODELS)
    for fitted in map_shards(work, item_shards(run.db, ["clean.usage"]), run.settings):
        writing.append(run.db, FITS, fitted.fits)
        writing.append(run.db, FORECAST_MODELS, fitted.models)


_HISTORY = ("clean.items", "clean.usage", "clean.history", "clean.programme")

STEPS = (
    Step(
        "fits",
        "forecasts",
        "Fitting distributions and forecasts",
        fit,
        (FITS, FORECAST_MODELS),
        {FITS.name: _HISTORY, FORECAST_MODELS.name: (*_HISTORY, FITS.name)},
    ),
)
