"""Demand and a goal -> plan.budget_items and plan.budget_curve.

These steps run with the stage `policy`. They have a folder of their own because one of them tries out the later stages.
"""

from itertools import chain

import pandas as pd

from runout.engine.context import StepContext
from runout.engine.step import Step
from runout.errors import did_you_mean
from runout.settings.budget import title_of
from runout.shards import map_shards
from runout.stages.budget.curve import Curve
from runout.stages.budget.offers import offers_of
from runout.stages.budget.search import TRIAL_READS, TRIAL_SETTINGS, stops_of
from runout.stages.budget.tables import OFFERS, STOPS
from runout.stages.demand.loading import POLICY_TABLES, SHARD_SETTINGS, policy_shards
from runout.stages.demand.tables import ITEM_TERMS
from runout.stages.policy.tables import BUDGET_CURVE, BUDGET_ITEMS
from runout.warehouse.problems import problems_of

_SAMPLE = "budget/sample"
_SAMPLE_SIZE = 1500
_SETTINGS = (*SHARD_SETTINGS, "budget", "cycle_buffer")


def _offers(context: StepContext, items: str) -> list[pd.DataFrame]:
    shards = policy_shards(context.db, context.settings, items)
    return list(chain.from_iterable(map_shards(offers_of, shards, context.settings)))


def _gather_offers(context: StepContext) -> None:
    if context.settings.budget.governs:
        for offers in _offers(context, ITEM_TERMS.name):
            context.append(OFFERS, offers)


def _curves(context: StepContext) -> list[Curve]:
    return Curve.all_of(context.db.execute(f"from {OFFERS.name}").df(), context.settings.budget)


def _stops(context: StepContext) -> pd.DataFrame:
    return context.db.execute(f"from {STOPS.name}").df()


def _search(context: StepContext) -> None:
    if context.settings.budget.counts_stock:
        context.append(STOPS, stops_of(context, _curves(context)))


def _share_out(context: StepContext) -> None:
    goals = context.settings.budget.goals
    if not goals:
        return
    curves, messages = _curves(context), []
    for curve in curves:
        steps, shortcoming = curve.stop(_stops(context))
        context.append(BUDGET_ITEMS, curve.items(steps))
        messages += [f"{title_of(curve.name)} {shortcoming}"] if shortcoming else []

    families = context.db.execute(f"select distinct family from {ITEM_TERMS.name} order by all").fetchall()
    others = [family for (family,) in families if family and family not in context.settings.budget.families]
    messages += [
        f"{title_of(name)} governs no item that Silver plans, so it has no effect.{did_you_mean(name, others)}"
        for name in goals
        if name not in {curve.name for curve in curves}
    ]
    context.report(pd.DataFrame({"message": messages}).assign(severity="warning", code="budget", unplanned=False))


def _draw_curves(context: StepContext) -> None:
    """Without a goal no order rests on the curve, and a sample of a large catalogue draws it closely enough."""
    budget = context.settings.budget
    if budget.governs:
        curves = _curves(context)
    else:
        context.execute(_SAMPLE, "create or replace temp table sampled as", size=_SAMPLE_SIZE)
        offers = _offers(context, f"(from {ITEM_TERMS.name} join sampled using (item))")
        context.db.execute("drop table sampled")
        curves = Curve.all_of(pd.concat(offers), budget) if offers else []
    for curve in curves:
        context.append(BUDGET_CURVE, curve.points(curve.stop(_stops(context))[0]))


STEPS = (
    Step("budget_offers", _gather_offers, (OFFERS,), reads=POLICY_TABLES, settings=_SETTINGS),
    Step("budget_search", _search, (STOPS,), reads=TRIAL_READS, settings=TRIAL_SETTINGS, only_if=(OFFERS.name,)),
    Step(
        "budget",
        _share_out,
        (BUDGET_ITEMS, problems_of("budget")),
        reads=(OFFERS.name, STOPS.name, ITEM_TERMS.name),
        settings=("budget",),
    ),
    Step(
        "budget_curve",
        _draw_curves,
        (BUDGET_CURVE,),
        (_SAMPLE,),
        reads=(*POLICY_TABLES, OFFERS.name, STOPS.name),
        settings=_SETTINGS,
    ),
)
