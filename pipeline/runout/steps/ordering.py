"""From forecasts to policies and orders."""

from collections.abc import Callable
from functools import partial

from runout.planning.findings import Findings, frames_of
from runout.planning.methods import METHODS
from runout.planning.outlook import forecast_batch
from runout.planning.policies import plan_batch
from runout.planning.shard import Shard
from runout.shards import map_shards
from runout.steps import budgeting
from runout.steps.planning_shards import planning_shards
from runout.steps.step import Run, Step
from runout.warehouse import sql, writing
from runout.warehouse.table import Table
from runout.warehouse.tables.budget import BUDGET_ITEMS
from runout.warehouse.tables.outlook import FORECASTS, QUANTILES
from runout.warehouse.tables.policies import END_OF_RUN, ORDERS, POLICIES, SILVER, WORK_ORDERS
from runout.warehouse.tables.problems import PROBLEMS
from runout.warehouse.tables.supply import EXCESS, MESSAGES

_METHOD_TABLES = tuple(table for method in METHODS.values() for table in method.tables)
_OUTLOOK_TABLES = (FORECASTS, QUANTILES)
_POLICY_TABLES = (END_OF_RUN, *_METHOD_TABLES, POLICIES, MESSAGES, EXCESS)


def _fill(tables: tuple[Table, ...], work: Callable[[Shard], Findings], run: Run, *, budgeted: bool = True) -> None:
    for table in tables:
        writing.create(run.db, table)
    by_name = {table.name: table for table in (*tables, PROBLEMS)}
    results = map_shards(
        partial(frames_of, work), planning_shards(run.db, run.settings, budgeted=budgeted), run.settings
    )
    for frames in results:
        for name, frame in frames.items():
            writing.append(run.db, by_name[name], frame)


def _list_orders(run: Run) -> None:
    for table, procurement in ((ORDERS, "buy"), (WORK_ORDERS, "make")):
        writing.create(run.db, table)
        sql.execute(
            run.db, "plan/orders", f"insert into {table.name} by name", **run.parameters, procurement=procurement
        )
    run.report_from("outlier_drives_order")
    run.report_from("level_beyond_history")


_DEMAND = ("plan.forecast_models", "clean.schedule", "clean.forecast")
STEPS = (
    Step(
        "forecasts",
        "forecasts",
        "Forecasting",
        partial(_fill, _OUTLOOK_TABLES, forecast_batch, budgeted=False),
        _OUTLOOK_TABLES,
        {FORECASTS.name: _DEMAND, QUANTILES.name: _DEMAND},
    ),
    budgeting.STEP,
    Step(
        "policies",
        "policies",
        "Deciding policies",
        partial(_fill, _POLICY_TABLES, plan_batch),
        _POLICY_TABLES,
        {
            **{table.name: (FORECASTS.name,) for table in (END_OF_RUN, *_METHOD_TABLES)},
            SILVER.name: (FORECASTS.name, BUDGET_ITEMS.name),
            POLICIES.name: (QUANTILES.name, END_OF_RUN.name, *(table.name for table in _METHOD_TABLES)),
            MESSAGES.name: (POLICIES.name, "clean.purchases"),
            EXCESS.name: (POLICIES.name,),
        },
    ),
    Step(
        "orders",
        "orders",
        "Listing orders",
        _list_orders,
        (ORDERS, WORK_ORDERS),
        {ORDERS.name: (POLICIES.name,), WORK_ORDERS.name: (POLICIES.name,)},
    ),
)
