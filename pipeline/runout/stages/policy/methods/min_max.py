"""Method min_max: the long-run (s,S) of least cost, for the demand of today's lead time and review."""

import numpy as np

from runout.arrays import Floats
from runout.models.lattice import whole_periods
from runout.models.min_max import MinMaxTerms, evaluate_min_max, min_max
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.policy.fill_rate import FillLevels
from runout.stages.policy.method import Decision, PlanningBatch, Procedure, in_groups
from runout.stages.policy.methods.vetting import need_backorder_cost, need_holding_cost
from runout.stages.policy.windows import average_review, convolves, flag_rounding


def _vet(batch: PlanningBatch) -> None:
    need_holding_cost(batch, "min_max")
    need_backorder_cost(batch, "min_max")
    if batch.settings.min_max_counts_purchase:
        parts = batch.parts
        batch.results.refuse(
            parts.take(_shortage_cost(parts) <= 0),
            "method_needs_shortage_cost",
            "With min_max_counts_purchase, a unit short must cost more than buying it. Give a shortage_cost above 0.",
        )


def _shortage_cost(parts: ItemArrays) -> Floats:
    return np.where(np.isnan(parts.shortage_cost), parts.backorder_cost, parts.shortage_cost)


def _terms(batch: PlanningBatch) -> MinMaxTerms:
    parts, search_sds = batch.parts, batch.settings.min_max_search_sds or np.inf
    if not batch.settings.min_max_counts_purchase:
        return MinMaxTerms(parts.order_cost, parts.holding_cost, parts.backorder_cost, parts.lead_time, 0, search_sds)
    leftover, short = parts.holding_cost - parts.salvage_value, parts.unit_cost + _shortage_cost(parts)
    return MinMaxTerms(parts.order_cost, leftover, short, parts.lead_time, parts.unit_cost, search_sds)


def _decide(batch: PlanningBatch) -> Decision:
    return in_groups(batch, convolves(batch, whole_periods(batch.parts.lead_time) + 1), _decide_alike)


def _decide_alike(batch: PlanningBatch, convolved: bool) -> Decision:
    parts, reviews = batch.parts, whole_periods(batch.parts.lead_time) + 1
    review, protection = average_review(batch.demand, reviews), batch.demand.over(0, reviews, parts.lead_time_sd)
    if convolved:
        flag_rounding(batch, review)
    policy = min_max(review, _terms(batch), None if convolved else protection)
    gap = policy.order_up_to - policy.reorder_point - 1
    fill = FillLevels.of(batch, gap)
    if (rows := fill.applies).any():
        point, up_to = fill.instead_of(policy.reorder_point, -1), fill.instead_of(policy.order_up_to, gap)
        window = None if convolved else protection.take(rows)
        cost = evaluate_min_max(review.take(rows), _terms(batch.take(rows)), point[rows], up_to[rows], window)
        policy.expected_cost[rows] = cost
        policy = policy._replace(reorder_point=point, order_up_to=up_to)
    quantity = policy.order_quantity(parts.position)
    facts = (parts.position, policy.reorder_point, policy.order_up_to, protection.mean, protection.sd)
    grounds = fill.grounds(["costs least in the long run for a"] * len(parts), lead="is ")
    reasons = [
        f"position {position} is {'at or below' if due else 'above'} the minimum {low}, which with a maximum of {high} "
        f"{ground} use of {mean} (sd {sd}) "
        f"over {count} {parts.clock.review}{'s' * (count > 1)}"
        for position, low, high, mean, sd, count, due, ground in zip(
            *map(parts.format_units, facts), reviews.tolist(), (quantity > 0).tolist(), grounds, strict=True
        )
    ]
    safety_stock = np.maximum(policy.reorder_point + 1 - protection.mean, 0)
    return Decision(policy.reorder_point, policy.order_up_to, quantity, safety_stock, policy.expected_cost, reasons)


PROCEDURE = Procedure(_decide, vet=_vet)
