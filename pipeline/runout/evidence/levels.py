"""The levels that planning would set at later reviews, were nothing learnt meanwhile."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from runout.arrays import Floats, floats, ratio
from runout.settings import Settings
from runout.stages.demand.loading import planning_shards
from runout.stages.demand.results import frames_of
from runout.stages.demand.shard import Shard
from runout.stages.project.later import later
from runout.stages.propose.policies import plan_batch
from runout.warehouse.sharding import item_shards
from runout.warehouse.table import KEY

Frames = Mapping[str, pd.DataFrame]
PLAN_TABLES = ("plan.policies", "plan.reorder_quantity", "plan.network", "plan.rebalancing", "plan.lost_sales")


class Levels(NamedTuple):
    """In steps: one entry, or one row, an item. NaN if it is not planned; in a network, its echelon's."""

    reorder_point: Floats
    order_up_to: Floats
    lot_size: Floats
    use_mean: Floats
    """This and the next are a review's, for the method that orders on the stock at arrival."""
    use_sd: Floats
    reserve: Floats
    """This and the rest are plan.network's, and say how a shortage is shared."""
    own_mean: Floats
    own_sd: Floats
    cover_mean: Floats
    cover_sd: Floats
    own_rate: Floats
    pooled_rate: Floats
    holding_cost: Floats
    backorder_cost: Floats

    @classmethod
    def of(cls, shard: Shard, plan: Frames) -> "Levels":
        """From the rows of `PLAN_TABLES`."""

        def steps(table: str, column: str) -> Floats:
            return np.round(floats(by_item(shard, plan.get(table), column)) / floats(shard.items["step"]), 6)

        downstream = np.nan_to_num(steps("plan.network", "echelon_position") - steps("plan.policies", "position"))
        point, up_to = (steps("plan.policies", name) + downstream for name in ("reorder_point", "order_up_to"))
        lot = steps("plan.reorder_quantity", "lot_size")
        # A position with a fraction is due if it is below the next whole one. A rule that cut the lot leaves a level.
        levels = point + 1 - 1e-5, up_to, np.where(up_to >= point + lot, lot, np.nan)
        reviews = floats(shard.items["lead_time_days"]) / shard.settings.clock.review_days + 1
        before, use, sd = (
            steps("plan.lost_sales", name) for name in ("lead_time_demand", "review_demand", "review_sd")
        )
        # min_stock is a floor under the position, whatever will be lost.
        rate = np.where(shard.items["min_stock"] > 0, np.nan, (before + use) / reviews)
        claims = (steps("plan.network", name) for name in cls._fields[5:-2])
        costs = (
            floats(by_item(shard, plan.get("plan.network"), name) * shard.items["step"]) for name in cls._fields[-2:]
        )
        return cls(*levels, rate, sd * np.sqrt(ratio(rate, use)), *claims, *costs)


def shards_with(db: DuckDBPyConnection, settings: Settings, tables: Sequence[str]) -> Iterator[tuple[Shard, Frames]]:
    """Each shard, and its items' rows of other tables."""
    return zip(planning_shards(db, settings), item_shards(db, tables), strict=True)


def by_item(shard: Shard, rows: pd.DataFrame | None, column: str) -> pd.Series:
    """A column of a table with at most one row an item, in the order of the shard's items."""
    if rows is None or rows.empty:
        return pd.Series(np.nan, index=shard.items.index)
    if "row" in rows:
        return rows.set_index("row")[column].reindex(shard.items.index)
    return shard.items[list(KEY)].merge(rows[[*KEY, column]], how="left", on=list(KEY))[column]


def planned_levels(shard: Shard) -> Levels:
    return Levels.of(shard, frames_of(plan_batch, shard))


def levels_ahead(
    shard: Shard, today: Levels, reviews: int, moving: np.ndarray, plan: Callable[[Shard], Levels] = planned_levels
) -> Levels:
    """Items by reviews. The items marked `moving` are planned again at each review; the others keep today's levels."""
    ahead = Levels(*(np.repeat(values[:, None], reviews, axis=1) for values in today))
    if (rows := np.flatnonzero(moving)).size:
        shard = shard.take(rows)
        for review in range(1, reviews):
            for table, values in zip(ahead, plan(later(shard, review)), strict=True):
                table[rows, review] = values
    return ahead
