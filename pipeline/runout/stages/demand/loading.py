"""Loads shards from a working database or a release, and stores what is worked out on them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from runout.engine.context import StepContext
from runout.settings import Settings
from runout.shards import map_shards
from runout.stages.demand.item_arrays import PRICE_BREAKS
from runout.stages.demand.results import BatchResults, frames_of
from runout.stages.demand.shard import Shard
from runout.stages.demand.tables import CLASSES, DEPENDENT_DEMAND, ITEM_TERMS
from runout.warehouse.problems import PROBLEMS, problems_of
from runout.warehouse.sharding import item_shards

_DETAILS = ("plan.forecast_models", "clean.schedule", "clean.forecast", DEPENDENT_DEMAND.name)
_OWN_USE = "(select own_use.*, spike_period from clean.own_use left join plan.fits using (item, site))"
_NO_PURCHASES = f"(select item, site from {ITEM_TERMS.name} limit 0)"
_DEMAND = (*_DETAILS, "clean.own_use", "plan.fits", "clean.usage", "clean.programme", "clean.history")
DEMAND_TABLES = (ITEM_TERMS.name, *_DEMAND)
"""What a step declares to call `demand_shards`."""
POLICY_TABLES = (*DEMAND_TABLES, CLASSES.name)
"""The same for `policy_shards`."""
PLANNING_TABLES = ("clean.items", "clean.purchases", "clean.price_breaks", "plan.budget_items", CLASSES.name, *_DEMAND)
"""The same for `planning_shards`."""
REFUSALS = problems_of("forecasts").name
SHARD_SETTINGS = ("as_of", "period", "review", "excess_years", "forecast_level_cv")


def demand_shards(db: DuckDBPyConnection, settings: Settings, items: str = ITEM_TERMS.name) -> Iterator[Shard]:
    """The items without stock, orders or a budget's service levels. `items` may be a query for some of them."""
    return _shards(db, settings, items, _NO_PURCHASES, ())


def policy_shards(db: DuckDBPyConnection, settings: Settings, items: str = ITEM_TERMS.name) -> Iterator[Shard]:
    """`demand_shards` with the items' classes, and the targets that those give."""
    return _shards(db, settings, items, _NO_PURCHASES, (CLASSES.name,))


def planning_shards(db: DuckDBPyConnection, settings: Settings, items: str = "clean.items") -> Iterator[Shard]:
    """`items` may be a query that adds columns to clean.items."""
    breaks = db.execute(
        f"select item, site, min_quantity, unit_cost from clean.price_breaks semi join {items} using (item, site) "
        "order by all"
    ).df()
    prices = breaks[["min_quantity", "unit_cost"]].to_numpy()
    ladders = {key: prices[rows] for key, rows in breaks.groupby(["item", "site"]).indices.items()}
    targets = (CLASSES.name, "plan.budget_items") if settings.budget.governs else (CLASSES.name,)
    for shard in _shards(db, settings, items, "clean.purchases", targets):
        if ladders:
            keys = zip(shard.items["item"], shard.items["site"], strict=True)
            shard.items[PRICE_BREAKS] = pd.Series(map(ladders.get, keys), dtype=object)
        yield replace(shard, knows_stock=True)


def without_refused(db: DuckDBPyConnection, shards: Iterable[Shard]) -> Iterator[Shard]:
    """Leaves out the items whose demand could not be worked out. A step that calls it declares `REFUSALS`."""
    refused = db.execute(f"select item, site from {REFUSALS} where unplanned").fetchall()
    for shard in shards:
        if not refused:
            yield shard
        elif (kept := ~pd.MultiIndex.from_frame(shard.items[["item", "site"]]).isin(refused)).any():
            yield shard.take(np.flatnonzero(kept))


def fill(
    context: StepContext, work: Callable[[Shard], BatchResults], shards: Iterable[Shard], **problem: str | bool
) -> None:
    """Runs `work` on every batch, and adds its rows and problems to the step's tables.

    `problem` replaces those columns of every problem. A step that only prepares for proposing has no table of
    problems: an item whose arithmetic fails gets no row there, and proposing meets the same failure, and reports it.
    """
    tables = {table.name: table for table in context.step.writes}
    for frames in map_shards(partial(frames_of, work), shards, context.settings):
        for name, frame in frames.items():
            if name != PROBLEMS.name:
                context.append(tables[name], frame)
            elif context.step.problems:
                context.report(frame.assign(**problem))


def _shards(
    db: DuckDBPyConnection, settings: Settings, items: str, purchases: str, targets: tuple[str, ...]
) -> Iterator[Shard]:
    programme = db.execute("from clean.programme order by all").df()
    history = db.execute("from clean.history").df()
    usage = f"(from clean.usage semi join (from {items} where distribution = 'empirical') using (item, site))"
    details = (*_DETAILS, _OWN_USE, usage, purchases)
    for frames in item_shards(db, (*details, *targets), items):
        if CLASSES.name in targets:
            _give_classes(frames[items], frames[CLASSES.name])
        if "plan.budget_items" in targets:
            frames[items]["budget_service_level"] = frames["plan.budget_items"].set_index("row")["service_level"]
        models, schedule, forecast, dependent, own_use, used, lines = (frames[name] for name in details)
        yield Shard(
            settings, frames[items], models, schedule, forecast, own_use, dependent, used, lines, programme, history
        )


def _give_classes(items: pd.DataFrame, classes: pd.DataFrame) -> None:
    """A class's target takes the place of the default's."""
    classes = classes.set_index("row").reindex(items.index)
    items[["abc", "xyz"]] = classes[["abc", "xyz"]]
    if (follows := classes["target_class"].notna()).any():
        own = classes[follows].assign(backorder_cost=np.nan, target_source=lambda rows: "class " + rows["target_class"])
        for name in ("service_level", "fill_rate", "backorder_cost", "target_source"):
            items.loc[follows, name] = own[name]
