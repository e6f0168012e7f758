"""Today's orders and the levels of later reviews -> plan.planned_orders and plan.projection."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial

from runout.engine.context import StepContext
from runout.engine.step import Stage, Statements, Step
from runout.methods import METHODS
from runout.models.compiling import sparing_numba
from runout.settings import Settings
from runout.settings.methods import MethodSettings
from runout.shards import map_shards
from runout.stages.demand.loading import POLICY_TABLES, SHARD_SETTINGS, fill, policy_shards
from runout.stages.demand.results import BatchResults
from runout.stages.demand.shard import LONGEST_COVER_YEARS, Shard
from runout.stages.demand.tables import BILL_NODES, ITEM_TERMS
from runout.stages.policy.methods import procedure_of
from runout.stages.policy.tables import BUDGET_ITEMS
from runout.stages.project import misleading
from runout.stages.project.course import Start
from runout.stages.project.horizon import Horizon
from runout.stages.project.levels import last_buys_to_come
from runout.stages.project.prospects import prospects_of
from runout.stages.project.rows import parent_orders, project
from runout.stages.project.tables import (
    BOUND_ITEMS,
    DATED_LINES,
    DEMAND_CAUSES,
    LATER_LAST_BUYS,
    LATER_TERMS,
    PARENT_ORDERS,
    PLANNED_ITEMS,
    PLANNED_ORDERS,
    PROJECTION,
    PROSPECTS,
    TIMED_LINKS,
)
from runout.stages.project.terms import outlooks_of
from runout.stages.propose.closures import Closures
from runout.warehouse import sql
from runout.warehouse.problems import problems_of
from runout.warehouse.sharding import item_shards

_FEW_REVIEWS = 200  # of all items together
_SQL = Statements("project")
_START, _NEEDS, _MOVES = "project/start", "project/needs", "project/moves"
_SCHEDULES = tuple(table.name for name in METHODS if (table := procedure_of(name).schedule))
_SCHEDULE = "({})".format(
    " union all ".join(f"select item, site, period_start, reorder_point, order_up_to from {n}" for n in _SCHEDULES)
)
_BREAKS = "(select item, site, min_quantity, unit_cost from clean.price_breaks)"
_FAILED = (
    "The item's numbers give no sound levels for later reviews, so the plan over time lacks its later orders. "
    "Look for a cost, quantity or lead time that is far out of scale with its others."
)
# An item whose later levels fail keeps today's order, so that is no error.
_NOT_PROJECTED: dict[str, str | bool] = {
    "code": "not_projected",
    "message": _FAILED,
    "severity": "warning",
    "unplanned": False,
}
_TERMS = ("clean.price_breaks", "clean.closures")
_SETTINGS = (*SHARD_SETTINGS, "horizon_months")
_PLANNED = f"{ITEM_TERMS.name} join {PLANNED_ITEMS.name} using (item, site)"
_COVER_YEARS = f"lead_time_days / 365 + {LONGEST_COVER_YEARS}"


@contextmanager
def _evaluated(context: StepContext, items: str) -> Iterator[str]:
    """Cutting shards runs the query of the items once for each detail, so its rows are held in a table meanwhile."""
    context.db.execute(f"create or replace temp table shard_items as {items}")
    yield "shard_items"
    context.db.execute("drop table shard_items")


def _fill(context: StepContext, work: Callable[[Shard], BatchResults], items: str) -> None:
    with _evaluated(context, items) as name:
        fill(context, work, policy_shards(context.db, context.settings, name), **_NOT_PROJECTED)


def _planned_items(settings: Settings, years: str, spare_periods: int = 0) -> str:
    """The planned items with a budget's service levels. Their demand reaches so many `years` beyond the horizon."""
    periods = Horizon.of(settings).periods + spare_periods
    return f"""
        select terms.*, budget.service_level as budget_service_level,
            ceil(({years}) * {settings.clock.periods_a_year}) + {periods} as reach
        from (from {_PLANNED}) as terms left join {BUDGET_ITEMS.name} as budget using (item, site)
    """


def _look_ahead(context: StepContext) -> None:
    # An order at the last review may cover as much as today's may.
    _fill(context, prospects_of, _planned_items(context.settings, _COVER_YEARS))


def _size_last_buys(context: StepContext) -> None:
    clock, reviews = context.settings.clock, Horizon.of(context.settings).reviews
    falls_due = f"least(last_order_date, last_timely_order_date) between '{clock.date_after(1)}' and"
    ending = (
        f"select item from {ITEM_TERMS.name} where end_date is not null and {falls_due} '{clock.date_after(reviews)}'"
    )
    # Below the top of a network, a site's own last day says little.
    linked = f"select item from {ITEM_TERMS.name} group by item having count(supplied_by) > 0 and count(end_date) > 0"
    _fill(context, last_buys_to_come, f"from {_PLANNED} where item in ({ending} union {linked})")


def _foresee_terms(context: StepContext) -> None:
    # The last review looks as far ahead as today's does.
    items = _planned_items(context.settings, f"greatest({_COVER_YEARS}, {context.settings.excess_years})", 2)
    _fill(context, partial(outlooks_of, Closures.of(context.db)), f"{items} where item in (from {BOUND_ITEMS.name})")


def _starts(context: StepContext, condition: str = "true") -> Iterator[Start]:
    details = (DATED_LINES.name, _SCHEDULE, f"({sql.statement(_NEEDS)})", _BREAKS)
    with _evaluated(context, f"from ({sql.statement(_START)}) where {condition}") as items:
        for frames in item_shards(context.db, details, items):
            yield Start(context.settings, frames[items], *(frames[name] for name in details))


def _rolling(context: StepContext) -> AbstractContextManager[None]:
    reviews = sql.value(context.db, "select count(*) from plan.policies") * Horizon.of(context.settings).reviews
    return sparing_numba("runout.models.kernels.projection", is_little_work=reviews <= _FEW_REVIEWS)


def _order_parents(context: StepContext) -> None:
    """From the top of the bills down, as each level's orders time the demand of the next."""
    parents = f"""
        select item, max(level) as level from {BILL_NODES.name}
        where item in (select parent from {TIMED_LINKS.name}) group by item
    """
    for (level,) in context.db.execute(f"select distinct level from ({parents}) order by level").fetchall():
        starts = _starts(context, f"item in (select item from ({parents}) where level = {level})")
        with _rolling(context):
            for orders in map_shards(parent_orders, starts, context.settings):
                context.append(PARENT_ORDERS, orders)


def _project(context: StepContext) -> None:
    context.insert(PLANNED_ORDERS, _MOVES)
    with _rolling(context):
        for orders, moves, projection in map_shards(project, _starts(context), context.settings):
            context.append(PLANNED_ORDERS, orders)
            context.append(PLANNED_ORDERS, moves)
            context.append(PROJECTION, projection)


STAGE = Stage(
    "projection",
    "orders",
    "Projecting stock",
    (
        _SQL.table(PLANNED_ITEMS),
        Step(
            "prospects",
            _look_ahead,
            (PROSPECTS, DEMAND_CAUSES, problems_of("prospects")),
            reads=(*POLICY_TABLES, PLANNED_ITEMS.name, BUDGET_ITEMS.name),
            settings=(*_SETTINGS, *MethodSettings.model_fields),
        ),
        Step(
            "later_last_buys",
            _size_last_buys,
            (LATER_LAST_BUYS, problems_of("later_last_buys")),
            reads=(*POLICY_TABLES, PLANNED_ITEMS.name),
            settings=_SETTINGS,
        ),
        _SQL.table(BOUND_ITEMS, only_if=_TERMS),
        Step(
            "later_terms",
            _foresee_terms,
            (LATER_TERMS, problems_of("later_terms")),
            reads=(*POLICY_TABLES, PLANNED_ITEMS.name, BUDGET_ITEMS.name, "clean.closures"),
            settings=_SETTINGS,
            only_if=(BOUND_ITEMS.name,),
        ),
        _SQL.table(DATED_LINES),
        _SQL.table(TIMED_LINKS, only_if=[DEMAND_CAUSES.name]),
        Step(
            "parent_orders",
            _order_parents,
            (PARENT_ORDERS,),
            (_START, _NEEDS),
            reads=(DATED_LINES.name, *_SCHEDULES, BILL_NODES.name),
            settings=(*_SETTINGS, "rebalance"),
            only_if=(TIMED_LINKS.name,),
        ),
        Step(
            "projection",
            _project,
            (PLANNED_ORDERS, PROJECTION),
            (_START, _NEEDS, _MOVES),
            reads=(DATED_LINES.name, *_SCHEDULES),
            settings=(*_SETTINGS, "rebalance"),
        ),
        misleading.STEP,
    ),
    is_computing=True,
)
