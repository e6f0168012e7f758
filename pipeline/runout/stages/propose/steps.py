"""Demand and positions -> plan.policies, and the methods' own tables.

Methods and rules share one pass over each batch, because both need its distributions of demand, which no table holds.
"""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from runout.engine.context import StepContext
from runout.engine.step import Stage, Statements, Step
from runout.settings.methods import MethodSettings
from runout.stages.demand.loading import (
    PLANNING_TABLES,
    REFUSALS,
    SHARD_SETTINGS,
    fill,
    planning_shards,
    without_refused,
)
from runout.stages.demand.shard import Shard
from runout.stages.policy.tables import LAST_BUY_LEVELS, LAST_BUY_OPTIONS, LAST_BUY_YEARS, LEVEL_PREFIX, OTHER_SUPPLY
from runout.stages.propose.closures import Closures
from runout.stages.propose.minimums import OFFERS, OUTCOMES, PREFIX, UNDER_MINIMUMS, settle
from runout.stages.propose.policies import TABLES, offer_batch, plan_batch
from runout.warehouse import sql
from runout.warehouse.problems import problems_of
from runout.warehouse.table import KEY

_LEVELS = ", ".join(f"levels.{name} as {LEVEL_PREFIX}{name}" for name in LAST_BUY_LEVELS.columns if name not in KEY)
_ITEMS = f"(select items.*, {_LEVELS} from clean.items left join {LAST_BUY_LEVELS.name} as levels using (item, site))"
_OUTCOME = ", ".join(f"outcomes.{name} as {PREFIX}{name}" for name in OUTCOMES.columns if name not in KEY)
_MARKED = f"(select *, (item, site) in (select (item, site) from {UNDER_MINIMUMS.name}) as has_minimum from {_ITEMS})"
# The other sites of such a part come too, as they may be of its network.
_OFFERING = f"(from {_MARKED} as items semi join {UNDER_MINIMUMS.name} using (item))"
_SETTLED = (
    f"(select items.*, {_OUTCOME} from {_MARKED} as items left join {OUTCOMES.name} as outcomes using (item, site))"
)
_SHORT_OFFERS = "propose/short_offers"
_READS = (*PLANNING_TABLES, LAST_BUY_LEVELS.name, REFUSALS, "clean.closures")
_SETTINGS = (*SHARD_SETTINGS, "budget", *MethodSettings.model_fields)


def _shards(context: StepContext, items: str) -> Iterator[Shard]:
    return without_refused(context.db, planning_shards(context.db, context.settings, items))


def _gather_offers(context: StepContext) -> None:
    fill(context, partial(offer_batch, Closures.of(context.db)), _shards(context, _OFFERING))


def _meet_minimums(context: StepContext) -> None:
    offers = context.execute(_SHORT_OFFERS).df()
    rows = [row for _, own in offers.groupby("supplier") for row in settle(own)]
    context.append(OUTCOMES, pd.DataFrame(rows, columns=list(OUTCOMES.columns)))


def _propose(context: StepContext) -> None:
    items = _SETTLED if sql.value(context.db, f"select count(*) from {UNDER_MINIMUMS.name}") else _ITEMS
    fill(context, partial(plan_batch, closures=Closures.of(context.db)), _shards(context, items))


STAGE = Stage(
    "policies",
    "policies",
    "Deciding policies",
    (
        Statements("propose").table(UNDER_MINIMUMS, only_if=["clean.suppliers"]),
        Step(
            "supplier_offers",
            _gather_offers,
            (OFFERS,),
            reads=_READS,
            settings=_SETTINGS,
            only_if=(UNDER_MINIMUMS.name,),
        ),
        Step("minimums", _meet_minimums, (OUTCOMES,), (_SHORT_OFFERS,), only_if=(OFFERS.name,)),
        Step(
            "policies",
            _propose,
            (*TABLES, LAST_BUY_OPTIONS, LAST_BUY_YEARS, OTHER_SUPPLY, problems_of("policies")),
            reads=(*_READS, UNDER_MINIMUMS.name, OUTCOMES.name),
            settings=_SETTINGS,
        ),
    ),
    is_computing=True,
)
