"""Models, bills, schedules and stated forecasts -> plan.dependent_demand, plan.forecasts and plan.quantiles.

The last two tables are for people. Later stages need demand over windows of their own, and so load the same shards.
"""

from runout.engine.context import StepContext
from runout.engine.step import Stage, Statements, Step
from runout.stages.clean.parameters import parameters
from runout.stages.demand import classes
from runout.stages.demand.explosion import Explosion
from runout.stages.demand.forecast_tables import forecast_batch
from runout.stages.demand.loading import DEMAND_TABLES, SHARD_SETTINGS, demand_shards, fill
from runout.stages.demand.tables import (
    BILL_NODES,
    DEMAND_SUMMARY,
    DEPENDENT_DEMAND,
    FORECASTS,
    ITEM_TERMS,
    LAST_YEAR,
    NEXT_PERIODS,
    QUANTILES,
)
from runout.warehouse.problems import problems_of

_SQL = Statements("demand", parameters)
_LINKS, _BLIND = "demand/bill_links", "demand/blind_forecasts"


def _explode(context: StepContext) -> None:
    nodes = context.db.execute(f"from {BILL_NODES.name} order by id").df()
    in_bills = f"(from {ITEM_TERMS.name} where item in (select item from {BILL_NODES.name}))"
    shards = list(demand_shards(context.db, context.settings, in_bills))
    links, blind = (context.execute(statement).df() for statement in (_LINKS, _BLIND))
    context.append(DEPENDENT_DEMAND, Explosion(nodes, links, blind, shards, context.settings.clock).rows())


def _forecast(context: StepContext) -> None:
    fill(context, forecast_batch, demand_shards(context.db, context.settings))


STAGE = Stage(
    "forecasts",
    "forecasts",
    "Forecasting",
    (
        _SQL.table(ITEM_TERMS),
        _SQL.table(BILL_NODES, only_if=["staging.links"]),
        Step(
            "dependent_demand",
            _explode,
            (DEPENDENT_DEMAND,),
            (_LINKS, _BLIND),
            reads=DEMAND_TABLES,
            settings=SHARD_SETTINGS,
            parameters=parameters,
            only_if=(BILL_NODES.name,),
        ),
        Step(
            "forecasts",
            _forecast,
            (FORECASTS, QUANTILES, NEXT_PERIODS, problems_of("forecasts")),
            reads=DEMAND_TABLES,
            settings=(*SHARD_SETTINGS, "demand_includes_losses"),
        ),
        *classes.STEPS,
        _SQL.table(DEMAND_SUMMARY),
        _SQL.table(LAST_YEAR),
        _SQL.problems("plan_stops_early", only_if=["staging.requirements"]),
        _SQL.problems("doubtful_demand", only_if=["clean.programme", DEPENDENT_DEMAND.name]),
    ),
)
