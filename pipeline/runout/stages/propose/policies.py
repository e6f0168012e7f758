"""Plans a batch of items: sizes last buys, lets each item's method decide, and applies the common rules."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, floats
from runout.methods import METHODS, Method
from runout.models.end_of_run import NEVER, is_unbounded
from runout.stages.demand.chains import as_echelons, as_sites, is_branch, is_chainable
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.results import BatchResults
from runout.stages.demand.shard import Shard
from runout.stages.policy.ends import expected_end
from runout.stages.policy.fill_rate import with_service_given
from runout.stages.policy.lost_demand import gap_before_late_lines
from runout.stages.policy.method import PlanningBatch
from runout.stages.policy.methods import chosen_methods, procedure_of
from runout.stages.policy.network import NETWORK, with_levels
from runout.stages.policy.run_end import RunEnd, costs_until, size_last_buys, weighed_rows
from runout.stages.policy.tables import END_OF_RUN
from runout.stages.policy.windows import protection
from runout.stages.propose.buyouts import Buyouts
from runout.stages.propose.cautions import flag_last_buys, flag_risks
from runout.stages.propose.closures import Closures
from runout.stages.propose.excess import find_excess
from runout.stages.propose.messages import advise_on_open_lines
from runout.stages.propose.minimums import OFFERS, apply_outcomes, has_outcome, offers_of, top_up_reviews
from runout.stages.propose.order import Order
from runout.stages.propose.own_customers import OwnCustomers
from runout.stages.propose.purchases import Purchases
from runout.stages.propose.risks import Risks
from runout.stages.propose.rules import apply_rules
from runout.stages.propose.sites import pooled_lanes
from runout.stages.propose.supplier_rules import apply_terms, has_terms, reviews_to_next_order
from runout.stages.propose.supply import Supply
from runout.stages.propose.tables import ADJUSTMENTS, EXCESS, MESSAGES, POLICIES, REBALANCING, TRANSFERS
from runout.stages.propose.transfers import Allocation, allocate
from runout.stages.propose.wording import clauses_of, reasons_of
from runout.warehouse.table import KEY

METHOD_TABLES = tuple({table.name: table for name in METHODS for table in procedure_of(name).tables}.values())
TABLES = (END_OF_RUN, *METHOD_TABLES, POLICIES, ADJUSTMENTS, TRANSFERS, REBALANCING, MESSAGES, EXCESS)
"""Every table that `plan_batch` fills, apart from its problems."""


class _Proposal(NamedTuple):
    """The planned items of a batch, after every rule but the minimum order values."""

    batch: PlanningBatch
    orders: list[Order]
    allocation: Allocation
    buyouts: Buyouts
    lines: pd.DataFrame

    def purchases(self, wanted: Bools) -> Iterator[Purchases]:
        return Purchases.each(self.orders, self.batch, self.allocation, self.lines, wanted)


def _propose(shard: Shard, parts: ItemArrays, results: BatchResults, closures: Closures | None) -> _Proposal | None:
    demand, in_chain = Demand.of(shard), is_chainable(parts.items)
    parts, demand = as_echelons(parts, demand, in_chain, results)
    chosen, buyouts = chosen_methods(parts), Buyouts()
    batch = PlanningBatch(parts, demand, _run_ends(parts, demand, results, buyouts), shard.settings, results)
    for name in np.unique(chosen):
        if vet := procedure_of(name).vet:
            vet(batch.take((chosen == name) & (in_chain | ~results.unplanned)))
    planned = ~results.unplanned
    if not planned.any():
        return None

    orders = [_decide(batch.take(planned & (chosen == name)), METHODS[name]) for name in np.unique(chosen[planned])]
    batch = replace(batch.take(planned), exposure=next(filter(None, (order.batch.exposure for order in orders)), None))
    proposal = _Proposal(batch, orders, allocate(batch, orders, shard.purchases), buyouts, shard.purchases)
    if closures is not None:
        for bought in proposal.purchases(has_terms(batch.parts, closures)):
            apply_terms(bought, closures)
    return proposal


def offer_batch(closures: Closures, shard: Shard) -> BatchResults:
    """The offers of the items that `has_minimum` marks. All else that proposing finds is left to `plan_batch`."""
    parts = ItemArrays.of(shard.items, shard.settings.clock)
    offers = BatchResults(parts)
    if proposal := _propose(shard, parts, BatchResults(parts), closures):
        for bought in proposal.purchases(proposal.batch.parts.items["has_minimum"].to_numpy(bool)):
            offers.add(OFFERS, offers_of(bought, closures))
    return offers


def plan_batch(shard: Shard, closures: Closures | None = None) -> BatchResults:
    """Without `closures`, none of the suppliers' terms applies."""
    parts = ItemArrays.of(shard.items, shard.settings.clock)
    results = BatchResults(parts)
    if not (proposal := _propose(shard, parts, results, closures)):
        return results
    batch, orders, allocation, buyouts, _ = proposal
    for bought in proposal.purchases(has_outcome(batch.parts.items)):
        apply_outcomes(bought)

    lanes = pooled_lanes(batch.parts)
    policies = pd.concat(map(_policies, orders)).sort_index()
    batch = with_service_given(batch, floats(policies["reorder_point"]), policies["is_last_buy"].to_numpy())
    policies["service_level"] = batch.parts.service_level
    supply = Supply.of(allocation.without_stranded(batch), shard.purchases)
    gap = reviews_to_next_order(batch, closures)
    risks = Risks.of(allocation.after_moves(batch), policies, supply, buyouts, gap)
    own = OwnCustomers.of(batch, allocation)
    policies = risks.told(policies, own.chance(floats(policies["order_quantity"])))
    batch = replace(batch, run_end=risks.run_end)
    shortage = own.in_shortage(supply.shortage(closures), shard.purchases, closures)
    shortage["short_before_arrival"] = np.maximum(shortage["short_before_arrival"], risks.while_owed(allocation.owed))
    rows = as_sites(policies, batch.parts).drop(columns=["method_quantity"])
    results.add(POLICIES, rows.assign(**_marginal_costs(allocation.after_moves(batch), policies), **shortage))
    buys = batch.parts.ends & ~is_branch(batch.parts)
    results.add(END_OF_RUN, batch.run_end.loc[buys, list(END_OF_RUN.columns)[len(KEY) :]])
    flag_last_buys(batch, policies)
    flag_risks(batch, policies, risks)
    advise_on_open_lines(batch, policies, supply, allocation, lanes, np.maximum(gap, top_up_reviews(batch.parts)))
    find_excess(batch, policies, allocation, lanes)
    return results


def _run_ends(parts: ItemArrays, demand: Demand, results: BatchResults, buyouts: Buyouts) -> pd.DataFrame:
    ending = parts.take(parts.ends & ~results.unplanned)
    results.refuse(
        ending.take(is_unbounded(costs_until(ending, expected_end(ending)))),
        "unbounded_last_buy",
        "Salvage repays the price and the holding of a leftover, so no last buy would be too large. "
        "Lower salvage_rate, or give a holding_rate.",
    )
    sized = parts.ends & ~results.unplanned
    return size_last_buys(parts.take(sized), demand.take(sized), buyouts.keep).reindex(parts.items.index)


def _decide(batch: PlanningBatch, method: Method) -> Order:
    decision = procedure_of(method.name).decide(batch)
    if decision.ceiling is not None:
        batch = replace(batch, run_end=batch.run_end.assign(ceiling=decision.ceiling))
    order = apply_rules(replace(batch, exposure=decision.exposure), method, decision)
    _flag_what_is_ignored(batch, method, order)
    return order


def _policies(order: Order) -> pd.DataFrame:
    batch, parts, method, decision = order.batch, order.parts, order.method, order.decision
    reorder_point = np.where(order.reorder_point <= NEVER, np.nan, order.reorder_point)
    for table, rows in decision.rows:
        if table is NETWORK:
            batch.results.add(table, with_levels(rows, parts.frame(point=reorder_point, up_to=order.order_up_to)))
            continue
        fills = "order_quantity" in table.columns and "order_quantity" not in rows
        batch.results.add(table, rows.assign(order_quantity=order.quantity) if fills else rows)
    clauses = [clauses_of(adjustment) for adjustment in order.adjustments]
    if clauses:
        batch.results.add(ADJUSTMENTS, _changes(order, clauses))
    return parts.frame(
        method=method.name,
        distribution=batch.demand.family,
        position=parts.position,
        reorder_point=reorder_point,
        order_up_to=order.order_up_to,
        order_quantity=order.quantity,
        computed_quantity=order.computed_quantity,
        safety_stock=decision.safety_stock,
        expected_cost=decision.expected_cost,
        is_last_buy=order.is_last_buy,
        rule=pd.array(order.rule, dtype="str"),
        reason=reasons_of(order, decision.reason, clauses),
        abc=parts.items["abc"],
        xyz=parts.items["xyz"],
        target_fill_rate=parts.items["customer_fill_rate"].mask(parts.is_budgeted),
        target_source=parts.items["target_source"].mask(parts.is_budgeted, "budget"),
        method_quantity=decision.quantity,
    )


def _changes(order: Order, clauses: list[list[str]]) -> pd.DataFrame:
    """The rows of plan.adjustments. A rule that only confirms the quantity has a clause in the reason, but no row."""
    made = order.adjustments
    rows = pd.DataFrame(
        {
            "rule": np.repeat([each.rule for each in made], [each.rows.size for each in made]),
            "quantity_before": np.concatenate([each.before for each in made]),
            "quantity_after": np.concatenate([each.after for each in made]),
            "reason": list(chain.from_iterable(clauses)),
        },
        index=order.parts.items.index[np.concatenate([each.rows for each in made])],
    )
    rows = rows[rows["quantity_before"] != rows["quantity_after"]]
    return rows.assign(sequence=rows.groupby(level=0).cumcount().to_numpy() + 1)


def _flag_what_is_ignored(batch: PlanningBatch, method: Method, order: Order) -> None:
    parts = batch.parts
    if not method.knows_reliability:
        batch.results.warn(
            parts.take((parts.items["supplier_reliability"] < 1).to_numpy()),
            "reliability_ignored",
            f"Method {method.name} takes deliveries to be sure, so supplier_reliability is not used. "
            "Use the method base_stock, or give the delays as lead_time_days and lead_time_sd_days.",
        )
    batch.results.warn(
        parts.take(parts.loses_sales & ~order.is_last_buy & (not method.knows_lost_sales)),
        "lost_sales_planned_as_backlog",
        f"Method {method.name} takes unmet demand to wait, at the lost_sale_cost for each {parts.clock.review}, so it "
        "also orders what will be lost before the order arrives. Only the method lost_sales does not, which `auto` "
        "gives to a site that is in no network.",
    )
    unserved = gap_before_late_lines(parts, batch.demand) - order.quantity
    stranded = parts.is_last_chance & (unserved >= 1)
    batch.results.warn(
        parts.take(stranded),
        "sales_lost_before_open_line",
        (
            f"The last buy counts on an open line that comes too late: about {units}, will be lost before it is due. "
            "Have it delivered sooner, or order that many more today."
            for units in parts.take(stranded).format_worth(unserved[stranded])
        ),
    )
    # A transfer is no last buy, and neither a planner's own decision nor a rule needs a second opinion.
    wanted = batch.at_end("order_quantity")
    short = parts.is_last_chance & ~parts.is_supplied & pd.isna(order.rule)
    short &= (wanted > order.quantity) & (not method.sizes_last_buy or np.isinf(order.reorder_point))
    batch.results.warn(
        parts.take(short),
        "last_buy_not_sized",
        (
            f"This is the last chance to order, and method {method.name} orders less than the last buy of {units}. "
            "Use the method auto or end_of_run."
            for units in parts.take(short).format_units(wanted[short])
        ),
    )


def _marginal_costs(batch: PlanningBatch, policies: pd.DataFrame) -> dict[str, Floats]:
    """Over the rest of the run for a last buy; otherwise in the review that today's order is meant to protect."""
    parts, quantity = batch.parts, policies["order_quantity"].to_numpy()
    weighed = policies["is_last_buy"].to_numpy() & weighed_rows(batch.run_end)
    last = policies["is_last_buy"].to_numpy() & ~weighed
    use = protection(batch, False)
    run = RunEnd.of(parts.take(last), batch.demand.take(last)) if last.any() else None

    is_own = parts.service_level == parts.own_service_level
    backorder_cost = np.where(is_own, parts.backorder_cost, parts.backorder_cost_for_service)

    def cost(extra: int) -> Floats:
        level = parts.position + quantity + extra
        costs = parts.holding_cost * level + (parts.holding_cost + backorder_cost) * use.shortfall(level)
        if run:
            bought = quantity[last] + extra
            costs[last] = run.outcome(bought).expected_cost - run.parts.order_cost * (bought > 0)
        return costs

    now = cost(0)
    margins = {"one_more_cost": cost(1) - now, "one_fewer_cost": cost(-1) - now}
    return {name: np.where(weighed, batch.run_end.get(name, np.nan), costs) for name, costs in margins.items()}
