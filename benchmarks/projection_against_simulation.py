"""Holds plan.projection's totals against a simulation of the same months from the same start.

    python benchmarks/projection_against_simulation.py WORKSPACE... [--futures 200]

Each workspace is planned in memory, with monthly periods and reviews, from the first of its month. The simulation is
that of `runout simulate`: it plans every item again at each review, draws demand from a process of its own, and shares
none of the projection's arithmetic. It draws each component's demand by itself, whatever its parents order.
It moves no surplus between sites, so `rebalance` is turned off.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from runout.engine.runner import Runner
from runout.evidence.levels import PLAN_TABLES, Frames, shards_with
from runout.evidence.trial import game_of, plans_of
from runout.settings.loading import load_settings
from runout.simulation import Window
from runout.stages.demand.shard import Shard
from runout.stages.order_of_work import STAGES
from runout.workspace import Workspace

_BESIDE = """
    with projected as (
        select *, row_number() over (partition by item, site order by period_start) - 1 as review from plan.projection
    )
    select
        coalesce(strftime(period_start, '%Y-%m'), 'all') as month,
        sum(projected.stock_value) / count(distinct review) as stock_value,
        sum(simulated.stock_value) / count(distinct review) as simulated_stock_value,
        100 * sum(fill_rate * projected.demand) / sum(projected.demand) as fill_rate,
        100 * sum(filled) / sum(simulated.demand) as simulated_fill_rate
    from projected
    join simulated using (item, site, review)
    -- The simulator plays no repair, broker or redesign review by review, and books a replaced part's stock twice.
    anti join (from plan.last_buy_options where is_chosen and option <> 'buy') using (item)
    anti join (from clean.items where replaced_by is not null and next_part is null) using (item, site)
    group by rollup (period_start)
    order by month
"""


def first_year(shard: Shard, published: Frames, seed: int) -> Iterator[pd.DataFrame]:
    """The simulation's means for each item and review from today."""
    year = round(shard.settings.clock.reviews_a_year)
    for plan, batch in plans_of(shard, published):
        parts, play = plan.parts, game_of(plan, batch, seed, np.full(len(plan.parts), year)).play
        for review in range(year):
            outcome = play(Window(review, review + 1))
            yield parts.items[["item", "site"]].assign(
                review=review,
                stock_value=outcome.stock_periods.mean(axis=1) * parts.unit_cost,
                **{name: getattr(outcome, name).mean(axis=1) * parts.step for name in ("demand", "filled")},
            )


def compare(runner: Runner) -> pd.DataFrame:
    """A row for each month, and one for their average, of a plan that the runner has made."""
    shards = list(shards_with(runner.db, runner.settings, PLAN_TABLES))
    runner.db.register("simulated", pd.concat(rows for shard in shards for rows in first_year(*shard, seed=0)))
    rows = runner.db.execute(_BESIDE).df().set_index("month")
    return rows.assign(
        stock_percent=100 * (rows["stock_value"] / rows["simulated_stock_value"] - 1),
        fill_points=rows["fill_rate"] - rows["simulated_fill_rate"],
    )


def planned(folder: Path, futures: int) -> Runner:
    workspace = Workspace(folder)
    monthly = ["period=month", "review=month", "horizon_months=12", "rebalance=false", f"simulation.futures={futures}"]
    settings = load_settings(workspace, load_settings(workspace).as_of.replace(day=1), monthly)
    runner = Runner(duckdb.connect(), settings, workspace)
    runner.run(STAGES)
    return runner


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workspaces", nargs="+", type=Path)
    parser.add_argument("--futures", type=int, default=200)
    arguments = parser.parse_args()
    for folder in arguments.workspaces:
        print(f"\n{folder}\n{compare(planned(folder, arguments.futures)).round(1).to_string()}")
