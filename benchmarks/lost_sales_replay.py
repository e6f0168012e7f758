"""Replays real demand where what can't be met is lost: as `lost_sales` plans it, as a backlog, and by a rule of thumb.

    python benchmarks/lost_sales_replay.py WORKSPACE... [--items 600] [--periods 12]

It takes the items of data/demand.csv that were used in most periods before the replay, with a lead time of two periods,
no order cost, 0.2 for each unit that a period closes with and 1 for each unit lost. Every period is forecast anew from
what came before. All start from the stock that the rule of thumb had built up, and count from their first delivery.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from workspaces import plan_frames

from runout.arrays import Floats
from runout.models.lost_sales import Pipeline
from runout.periods import period_number, period_start
from runout.settings import Settings
from runout.settings.loading import load_settings
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.loading import PLANNING_TABLES, planning_shards
from runout.stages.demand.shard import Shard
from runout.stages.policy.lost_demand import lost_sales_of
from runout.workspace import Workspace

HOLDING, PENALTY, WARM_UP = 0.2, 1.0, 8

Policy = Callable[[int, Floats, Floats], Floats]
"""From the period, the stock after its delivery and next period's delivery, to the order."""


def history(folder: Path, items: int, periods: int) -> tuple[pd.DataFrame, Settings]:
    """Items by period numbers."""
    settings, rows = load_settings(Workspace(folder)), pd.read_csv(folder / "data" / "demand.csv", dtype={"item": str})
    rows["item"] += "@" + rows.get("site", "")
    rows["period"] = period_number(rows["date"].to_numpy("datetime64[D]"), settings.period)
    table = rows.pivot_table("quantity", "item", "period", "sum", fill_value=0).clip(lower=0)
    table = table.reindex(columns=range(table.columns[0], period_number([settings.as_of], settings.period)[0]))
    busiest = (table.iloc[:, :-periods] > 0).sum(axis=1).nlargest(items).index
    return table.loc[busiest].fillna(0).sort_index(), settings


def forecasts(table: pd.DataFrame, settings: Settings, periods: int) -> Iterator[Shard]:
    defaults = {"unit_cost": 1, "order_cost": 0, "holding_cost": HOLDING, "lost_sale_cost": PENALTY}
    defaults[f"lead_time_{settings.period}s"] = 2
    rows = table.stack().rename("quantity").reset_index().query("quantity > 0")
    rows["date"] = period_start(rows["period"].to_numpy(), settings.period)
    for now in table.columns[-periods:-2]:
        files = {
            "items": table.index.to_frame(),
            "demand": rows.loc[rows["period"] < now, ["item", "date", "quantity"]],
        }
        then = {"as_of": str(period_start(now, settings.period)), "period": settings.period, "defaults": defaults}
        runner = plan_frames(files, then, PLANNING_TABLES)
        (shard,) = planning_shards(runner.db, runner.settings)
        yield shard


def policies(demand: Floats, shards: list[Shard], start: int) -> dict[str, Policy]:
    def four_periods(now: int, stock: Floats, coming: Floats) -> Floats:
        return np.maximum(np.round(4 * demand[:, now - 13 : now].mean(axis=1)) - stock - coming, 0)

    def backlog(now: int, stock: Floats, coming: Floats) -> Floats:
        level = Demand.of(shards[now - start]).over(0, 3).quantile(PENALTY / (PENALTY + HOLDING))
        return np.maximum(np.ceil(level) - stock - coming, 0)

    def lost_sales(now: int, stock: Floats, coming: Floats) -> Floats:
        shard = shards[now - start]
        model = lost_sales_of(ItemArrays.of(shard.items, shard.settings.clock), Demand.of(shard))
        return model.order(Pipeline(stock, np.arange(stock.size), np.ones(stock.size), coming)).quantity

    return {"four periods' average use": four_periods, "backlog": backlog, "lost_sales": lost_sales}


def costs(demand: Floats, start: int, warm_up: Policy, policy: Policy) -> Floats:
    """Holding and lost sales, by item."""
    stock, coming, *paid = np.zeros((4, len(demand)))
    for now in range(start - WARM_UP, demand.shape[1]):
        order = (warm_up if now < start else policy)(now, stock, coming) if now < demand.shape[1] - 2 else 0
        left = np.maximum(stock - demand[:, now], 0)
        if now >= start + 2:
            paid[0] += HOLDING * left
            paid[1] += PENALTY * (demand[:, now] - stock + left)
        stock, coming = left + coming, order
    return np.array(paid)


def compare(demand: Floats, start: int, rivals: dict[str, Policy]) -> pd.DataFrame:
    """The last two columns are in percent of the first policy's. `per_item` counts costs over each item's mean use."""
    first = next(iter(rivals.values()))
    paid = {name: costs(demand, start, first, policy) for name, policy in rivals.items()}
    size = np.maximum(demand.mean(axis=1), 1)
    rows = {name: [*each.sum(axis=1), each.sum(), (each / size).sum()] for name, each in paid.items()}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["holding", "lost", "total", "per_item"])
    return table.assign(**{name: 100 * table[name] / table[name].iloc[0] for name in ("total", "per_item")})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspaces", nargs="+", type=Path)
    parser.add_argument("--items", type=int, default=600)
    parser.add_argument("--periods", type=int, default=12)
    arguments = parser.parse_args()
    for folder in arguments.workspaces:
        table, settings = history(folder, arguments.items, arguments.periods)
        used, start = table.to_numpy(dtype=float), table.shape[1] - arguments.periods
        rivals = policies(used, list(forecasts(table, settings, arguments.periods)), start)
        print(f"\n{folder.name}, {len(table)} items\n{compare(used, start, rivals).round(1).to_string()}")
