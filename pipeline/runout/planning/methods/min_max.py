"""Method min_max: the long-run (s,S) of least cost, for the demand of today's lead time and review."""

import numpy as np

from runout.arrays import Floats
from runout.models.lattice import whole_periods
from runout.models.min_max import MinMaxTerms, min_max
from runout.planning.method import Case, Decision, Method, in_groups
from runout.planning.methods.vetting import need_backorder_cost, need_holding_cost
from runout.planning.parts import Parts
from runout.planning.windows import average_review, convolves, flag_rounding


def _vet(case: Case) -> None:
    need_holding_cost(case, "min_max")
    need_backorder_cost(case, "min_max")
    if case.settings.min_max_counts_purchase:
        parts = case.parts
        case.findings.refuse(
            parts.take(_shortage_cost(parts) <= 0),
            "method_needs_shortage_cost",
            "With min_max_counts_purchase, a unit short must cost more than buying it. Give a shortage_cost above 0.",
        )


def _shortage_cost(parts: Parts) -> Floats:
    return np.where(np.isnan(parts.shortage_cost), parts.backorder_cost, parts.shortage_cost)


def _terms(case: Case) -> MinMaxTerms:
    parts, search_sds = case.parts, case.settings.min_max_search_sds or np.inf
    if not case.settings.min_max_counts_purchase:
        return MinMaxTerms(parts.order_cost, parts.holding_cost, parts.backorder_cost, parts.lead_time, 0, search_sds)
    leftover, short = parts.holding_cost - parts.salvage_value, parts.unit_cost + _shortage_cost(parts)
    return MinMaxTerms(parts.order_cost, leftover, short, parts.lead_time, parts.unit_cost, search_sds)


def _decide(case: Case) -> Decision:
    return in_groups(case, convolves(case, whole_periods(case.parts.lead_time) + 1), _decide_alike)


def _decide_alike(case: Case, convolved: bool) -> Decision:
    parts, reviews = case.parts, whole_periods(case.parts.lead_time) + 1
    review, protection = average_review(case.demand, reviews), case.demand.over(0, reviews, parts.lead_time_sd)
    if convolved:
        flag_rounding(case, review)
    policy = min_max(review, _terms(case), None if convolved else protection)
    quantity = policy.order_quantity(parts.position)
    facts = (parts.position, policy.reorder_point, policy.order_up_to, protection.mean, protection.sd)
    reasons = [
        f"position {position} is {'at or below' if due else 'above'} the minimum {low}, which with a maximum of {high} "
        f"costs least in the long run for a use of {mean} (sd {sd}) "
        f"over {count} {parts.clock.review}{'s' * (count > 1)}"
        for position, low, high, mean, sd, count, due in zip(
            *map(parts.say, facts), reviews.tolist(), (quantity > 0).tolist(), strict=True
        )
    ]
    safety_stock = np.maximum(policy.reorder_point + 1 - protection.mean, 0)
    return Decision(policy.reorder_point, policy.order_up_to, quantity, safety_stock, policy.expected_cost, reasons)


METHOD = Method("min_max", _decide, vet=_vet)
